"""The local search of a station whose surface amplifies.

The surface's noise and budget exist only along the chain, where every user needs a station. So each
user of another cell gets a stand-in, which reaches that user alone. With S the user's signal and I
its MUI, the stand-in has the power gain S + I and sends S / (S + I) on each subcarrier. That
delivers S, and is the water-filling solution for its total power. A change in I therefore costs, to
first order, exactly the user's price.
"""

from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.amplification import surface_noise, within_budget
from coopris.model.signals.rates import amplitudes, composite
from coopris.solvers.common_start import start_design
from coopris.solvers.distributed.local import Surroundings
from coopris.solvers.options import Options
from coopris.solvers.search.backends.staged import StagedBackend
from coopris.solvers.search.moves.multistart import Multistart
from coopris.solvers.search.point import Effort, Point
from coopris.solvers.search.search import Search

_FROM_LAST = Effort(60, 1e-3)
_LEAST_POWER_W = 1e-9


class AmplifyingSearch:
    """A ``LocalSearch``. Each ascent goes on from the beams and multipliers of the one before."""

    def __init__(self, problem: Instance, options: Options, start: Design | None) -> None:
        self._problem, self._options = problem, options
        self._served = problem.channels.largest_cell
        self._generator = np.random.default_rng(options.seed)
        self._last: Point | None = None
        self.go_to(start or start_design(problem))

    @property
    def design(self) -> Design:
        """The own users' precoders, and the surface."""
        return self._design

    def go_to(self, design: Design, problem: Instance | None = None) -> None:
        """Go on from a design, with the surface turned down to its budget if need be."""
        self._problem = problem or self._problem
        self._design = within_budget(self._problem, design)

    def received_power(self) -> tuple[Array, Array | float]:
        """Return |z|², (stream, ue, subcarrier), and the surface's noise at each user, in watts."""
        problem, design = self._problem, self._design
        amplitude = amplitudes(problem, composite(problem, design), design.precoder)
        noise = surface_noise(problem, design)
        power = abs(amplitude.swapaxes(0, 1)[: self._served]) ** 2
        return power, 0.0 if noise is None else noise[..., 0, 0].real.T

    def _with_stand_ins(self, surroundings: Surroundings) -> tuple[Instance, Design]:
        """Return the network of this station, which is the first, and the stand-ins."""
        channels, others = self._problem.channels, slice(self._served, None)
        power, noise = self.received_power()
        total = (surroundings.signal + surroundings.rest + power.sum(axis=0) + noise)[others]
        sent, stand_in = surroundings.signal[others] / total, np.arange(len(total))
        at_user, further = (1 + stand_in, self._served + stand_in), [(0, len(total))] + [(0, 0)] * 4
        direct, serves = np.pad(channels.direct, further), np.pad(channels.serves, further[:2])
        precoder = np.pad(self._design.precoder, further[:4])
        direct[*at_user, :, 0, 0], precoder[*at_user, :, 0] = np.sqrt(total), np.sqrt(sent)
        serves[at_user] = True
        network = replace(
            channels,
            direct=direct,
            serves=serves,
            noise_power_w=surroundings.rest.copy(),
            weight=surroundings.weight.copy(),
        )
        power_w = np.append(self._problem.power_w, np.maximum(sent.sum(axis=1), _LEAST_POWER_W))
        problem = self._problem.sum_rate_on(network, power_w=power_w, cooperation=True)
        return problem, replace(self._design, precoder=precoder)

    def improve(self, surroundings: Surroundings, is_first: bool, anneal: bool) -> None:
        """Ascend along the chain: at first from random points, and then from the last result."""
        problem, design = self._with_stand_ins(surroundings)
        backend = StagedBackend(problem, self._options.precision)
        search = Search(backend, backend.load(design), self._options)
        search.generator = self._generator
        search.give_up_point()
        if self._last is None or is_first:
            search.run(Multistart(count=1))
        else:
            backend.begin_at(self._last._replace(design=design))
            search.ascend(_FROM_LAST)
        self._last, found = search.point, search.best.design
        self.go_to(replace(found, precoder=found.precoder[:1]))
