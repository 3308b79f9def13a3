"""What all stations do at once in the paper's method; one call, since Python's are slow.

Each pass of a loop is one station. It reads only its own slice of every array, and the prices.
``channels`` holds ``first`` (see ``links``), then direct, incident, outgoing and table, each
with a leading axis of Q, and ``mobius``. A surface that is absent or held has M = 0.
``variables`` holds the precoders (U, B, N), the settings (Q, M) and the routes (Q, M).
"""

from coopris.kernels.jit import kernel
from coopris.kernels.links import INTERFERENCE, PRICE, listen, tally, transmit
from coopris.kernels.proximal import look, proximal_precoder, proximal_setting
from coopris.kernels.settled import still_settled
from coopris.kernels.streams import radiate, trace_back
from coopris.kernels.surface import switches_are_settled
from coopris.model.arrays import Array

Arrays = tuple[Array, ...]
UNSCORED, SCORED, RESTLESS = range(3)
"""A station has not formed ∂R/∂S yet, has kept one for proofs, or expects no proof to hold."""


@kernel
def sound(
    channels: Arrays,
    variables: Arrays,
    start: int,
    stop: int,
    noise: Array,
    worth: Array,
    scratch: Arrays,
    results: Arrays,
) -> float:
    """Let the stations ``start:stop`` transmit anew and all users listen; return the sum rate."""
    first, direct, incident, outgoing, table, mobius = channels
    precoder, setting, route = variables
    weights, work = scratch
    amplitude, report, rate = results
    for q in range(start, stop):
        own = slice(first[q], first[q + 1])
        transmit(direct[q], precoder[own], amplitude[own])
        if incident.shape[3]:
            surface = incident[q], outgoing[q], mobius, table[q], setting[q], route[q]
            radiate(surface, precoder[own], weights, work, amplitude[own])
    listen(amplitude, noise, worth, report)
    return tally(report, worth, rate)


@kernel
def update(
    channels: Arrays,
    variables: Arrays,
    amplitude: Array,
    report: Array,
    terms: tuple[Array, Array, bool, float, float, float, float],
    scratch: Arrays,
    memory: Arrays,
    proposal: Arrays,
    doubtful: Array,
) -> None:
    """Propose every station's precoders and settings, and mark whose route may have to change.

    Such a station's ∂R/∂S is the product of its ``factors``, as in ``surface.differentiate``.
    """
    first, direct, incident, outgoing, table, mobius = channels
    precoder, setting, route = variables
    worth, budget, cooperation, tau, step, low, high = terms
    weights, work, slope, sight, stream_work, sums, derivatives, proof_work = scratch
    factors, earlier, score, status = memory
    new_precoder, new_setting, _ = proposal
    price, gradient, gain = report[PRICE], derivatives[0], derivatives[1]
    for q in range(len(direct)):
        start, stop = first[q], first[q + 1]
        if start == stop:
            continue
        own, w = slice(start, stop), precoder[start:stop]
        heard = (0, len(price)) if cooperation else (start, stop)
        feedback = worth[own], report[INTERFERENCE, own]
        look(direct[q], amplitude[own], start, heard, feedback, price, slope, sight)
        if incident.shape[3]:
            surface = incident[q], outgoing[q], mobius, table[q], setting[q], route[q]
            buffers = weights, work, sums
            trace_back(surface, w, start, heard, slope, buffers, sight, factors[q], derivatives)
            proximal_setting(setting[q], gradient, step, low, high, new_setting[q])
        proximal_precoder(sight, w, price[own], tau, budget[q], stream_work, new_precoder[own])
        if not factors.shape[1]:
            continue
        if status[q] == UNSCORED:
            doubtful[q] = not switches_are_settled(factors[q], gain, tau)
        else:
            doubtful[q] = status[q] == RESTLESS or not still_settled(
                factors[q], earlier[q], score[q], gain, tau, route[q], proof_work
            )
