"""The compiled middle of the chain, from the composite channels to the rates and back.

``ascend`` fuses the whole chain with the optimiser for the commonest case, in which Python's
share of an evaluation would be as long as the evaluation itself.
"""

from typing import NamedTuple

from coopris.kernels import lbfgs
from coopris.kernels.measuring import Signals, Users, measure_adjoint, nats, propagate
from coopris.kernels.precoding.beamforming import Beamformer, Beams, beamform, beamform_adjoint
from coopris.kernels.runtime.jit import kernel
from coopris.kernels.runtime.lanes import load, real_zero, store
from coopris.kernels.surfaces import diagonal
from coopris.model.arrays import Array


class Downlink(NamedTuple):
    """The links after the composite channels, which lie in ``signals.rows``.

    ``beams`` views the optimiser's trial point, and ``by_beams`` its gradient. The forward pass
    writes ``rate``, (decoding, G), in nats summed over each group of blocks. The objective then
    gives ``by_rate`` and ``by_power``, and the backward pass writes the other slopes.
    """

    users: Users
    signals: Signals
    beamformer: Beamformer
    beams: Beams
    by_beams: Beams
    rate: Array
    by_rate: Array
    by_power: Array
    by_precoder: Array
    by_rows: Array


@kernel
def forward(link: Downlink) -> None:
    """Form the precoders, and measure the rates and the powers."""
    signals = link.signals
    beamform(signals.rows, link.beams, link.beamformer, signals.precoder)
    propagate(link.users, signals)
    users, groups = link.rate.shape[:2]
    for u in range(users):
        for group in range(groups):
            rate = nats(signals.feedback, u, group, groups)
            store(link.rate, (u, group), lbfgs.sum_if_tied(rate, link.beamformer.tied))


@kernel
def backward(link: Downlink) -> None:
    """Pass the objective's slopes back to the beams' variables and the composite channels."""
    signals = link.signals
    measure_adjoint(link.users, signals, link.by_rate, link.by_rows, link.by_precoder)
    beamform_adjoint(
        signals.rows,
        link.beams,
        link.beamformer,
        signals.precoder,
        link.by_precoder,
        link.by_power,
        link.by_beams,
        link.by_rows,
    )


@kernel
def ascend(
    element: diagonal.Mobius,
    paths: diagonal.Paths,
    link: Downlink,
    optimiser: lbfgs.Optimiser,
    tolerance: float,
    trace: Array,
) -> int:
    """Ascend one group's Σ by_rate · rate over Möbius elements and beams; return the steps made."""
    for count in range(len(trace)):
        diagonal.reflect(element, paths.coefficient)
        diagonal.compose(paths, link.signals.rows)
        forward(link)
        value = real_zero(trace)
        for u in range(len(link.rate)):
            value += load(link.rate, (u, 0)) * load(link.by_rate, (u, 0))
        store(optimiser.trial_value, (0,), value)
        backward(link)
        diagonal.compose_adjoint(paths, link.by_rows)
        diagonal.reflect_adjoint(element, paths.by_coefficient, optimiser.tied)
        if not lbfgs.advance(optimiser, count, tolerance, trace):
            return count + 1
    return len(trace)
