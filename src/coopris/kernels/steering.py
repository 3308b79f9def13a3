"""The steering rows: receivers toward or away from which any beam can be turned.

These kernels run before and after those of ``mimo``, and name their sizes as those do.
"""

from typing import NamedTuple

from coopris.kernels.mimo import Mimo
from coopris.kernels.runtime.buffers import add_to
from coopris.kernels.runtime.jit import kernel
from coopris.kernels.runtime.lanes import load, store
from coopris.model.arrays import Array


class SteeringRows(NamedTuple):
    """Both fields are plain, with one entry for each row.

    Attributes:
        receiver: its number among all receiving antennas.
        unit_price: its λ where its ``null_depth`` is 1. The λ is that times the fourth power, so
            that steps of the usual size reach a deep null.
    """

    receiver: Array
    unit_price: Array


@kernel
def add_rows(steering: SteeringRows, link: Mimo) -> None:
    """Give the beamformer the rows from every transmitter, and their λ."""
    inner, first = link.inner, len(link.user)
    for t in range(len(link.length)):
        for b in range(link.rows.shape[1]):
            for row in range(len(steering.receiver)):
                null_depth = load(inner.beams.null_depth, (t, row, b))
                price = null_depth * null_depth * null_depth * null_depth * steering.unit_price[row]
                store(inner.beamformer.uplink_power, (t, first + row, b), price)
                for j in range(link.length[t]):
                    at = link.station[t, j], b, steering.receiver[row], link.antenna[t, j]
                    store(inner.signals.rows, (t, b, first + row, j), load(link.rows, at))


@kernel
def add_rows_adjoint(steering: SteeringRows, link: Mimo) -> None:
    """Add to ``by_rows``, and write the gradient in the depths of the nulls."""
    inner, first = link.inner, len(link.user)
    for t in range(len(link.length)):
        for b in range(link.rows.shape[1]):
            for row in range(len(steering.receiver)):
                null_depth = load(inner.beams.null_depth, (t, row, b))
                rise = null_depth * null_depth * null_depth * (4.0 * steering.unit_price[row])
                by_price = load(inner.beamformer.by_uplink_power, (t, first + row, b))
                store(inner.by_beams.null_depth, (t, row, b), by_price * rise)
                for j in range(link.length[t]):
                    at = link.station[t, j], b, steering.receiver[row], link.antenna[t, j]
                    add_to(link.by_rows, at, load(inner.by_rows, (t, b, first + row, j)))
