"""One base station: its users, its budget and its direct links, packed."""

import numpy as np

from coopris.kernels.layout import block_count, complex_buffer, pack
from coopris.model.arrays import Array
from coopris.model.problem import Problem


class Station:
    """``order`` sorts the network's users by station; ``own`` is this station's slice of them."""

    def __init__(self, problem: Problem, index: int, order: Array, own: slice) -> None:
        channels = problem.channels
        self.own, self.streams = own, own.stop - own.start
        self.budget = float(problem.power_w[index])
        self.worth = channels.weight[order][own] / np.log(2)
        self.direct = pack(channels.direct[index, order].conj().swapaxes(1, 2))
        self.slope = complex_buffer(
            self.streams, block_count(channels.sizes.subcarrier), len(order)
        )
