"""What all stations do at once in the paper's method; one call, since Python's are slow.

Each pass of a loop is one station. It reads only its own slice of every array, and the prices.
"""

from typing import NamedTuple

from coopris.kernels.measuring import Feedback, Users, listen, slopes, transmit, weigh_rates
from coopris.kernels.runtime.jit import kernel
from coopris.kernels.sca.proximal import (
    StreamView,
    proximal_precoder,
    proximal_setting,
    view_direct_links,
)
from coopris.kernels.sca.settled import still_settled, switches_are_settled
from coopris.kernels.sca.streams import radiate, trace_back
from coopris.kernels.surfaces.paths import PathScratch, Tuning
from coopris.model.arrays import Array

UNSCORED, SCORED, CHANGING = range(3)
"""A station has not formed ∂R/∂S yet, has kept one for proofs, or expects no proof to hold."""


class Links(NamedTuple):
    """h̄, (Q, B, U, N), and each station's arrays of ``surfaces.paths``; M is 0 without a surface.

    ``fraction`` and ``scratch`` serve all stations.
    """

    users: Users
    direct: Array
    incident: Array
    outgoing: Array
    table: Array
    fraction: Array
    scratch: PathScratch


class Iterate(NamedTuple):
    """The precoders, (U, B, N), the plain settings and routes, (Q, M), and their results."""

    precoder: Array
    setting: Array
    route: Array
    received: Array
    feedback: Feedback
    rate: Array


class Subproblems(NamedTuple):
    """The terms of the three subproblems, and the room in which one station solves them.

    Attributes:
        budget: each station's, in watts.
        cooperation: whether a station counts the other cells' prices.
        tau, setting_step: τ, and the step of a setting per unit of its gradient.
        low, high: the bounds of a setting.
        slope: E, (L, B, U).
        by_setting, gain: ∂R/∂setting, and ∂R/∂S on the present paths; plain, (M,).
    """

    budget: Array
    cooperation: bool
    tau: float
    setting_step: float
    low: float
    high: float
    slope: Array
    streams: StreamView
    by_setting: Array
    gain: Array


class SwitchMemory(NamedTuple):
    """Each station's arrays of ``settled``, its ``status``, and if its route is ``doubtful``."""

    waves: Array
    earlier: Array
    score: Array
    work: Array
    status: Array
    doubtful: Array


@kernel
def measure(links: Links, point: Iterate, start: int, stop: int) -> float:
    """Let the stations ``start:stop`` transmit anew and all users listen; return R."""
    for q in range(start, stop):
        own = slice(links.users.first[q], links.users.first[q + 1])
        precoder, received = point.precoder[own], point.received[own]
        transmit(links.direct[q], precoder, received)
        if links.incident.shape[3]:
            tuning = Tuning(links.fraction, links.table[q], point.setting[q], point.route[q])
            radiate(links.incident[q], links.outgoing[q], tuning, precoder, links.scratch, received)
    listen(point.precoder, point.received, links.users, point.feedback)
    return weigh_rates(point.feedback, links.users.weight, point.rate)


@kernel
def update(
    links: Links,
    point: Iterate,
    terms: Subproblems,
    memory: SwitchMemory,
    new_precoder: Array,
    new_setting: Array,
) -> None:
    """Propose every station's precoders and settings, and mark whose route may have to change."""
    users, price, tau = links.users, point.feedback.price, terms.tau
    for q in range(len(links.direct)):
        start, stop = users.first[q], users.first[q + 1]
        if start == stop:
            continue
        own, precoder, slope = (
            slice(start, stop),
            point.precoder[start:stop],
            terms.slope[: stop - start],
        )
        priced, waves = (0, len(price)) if terms.cooperation else (start, stop), memory.waves[q]
        slopes(point.received[own], start, users.weight, point.feedback, slope)
        view_direct_links(links.direct[q], slope, start, priced, terms.streams)
        if links.incident.shape[3]:
            trace_back(
                links.incident[q],
                links.outgoing[q],
                Tuning(links.fraction, links.table[q], point.setting[q], point.route[q]),
                precoder,
                start,
                priced,
                slope,
                links.scratch,
                terms.streams,
                waves,
                terms.by_setting,
                terms.gain,
            )
            step, low, high = terms.setting_step, terms.low, terms.high
            proximal_setting(point.setting[q], terms.by_setting, step, low, high, new_setting[q])
        proximal_precoder(
            terms.streams, precoder, price[own], tau, terms.budget[q], new_precoder[own]
        )
        if not len(waves):
            continue
        if memory.status[q] == UNSCORED:
            memory.doubtful[q] = not switches_are_settled(waves, terms.gain, tau)
        else:
            memory.doubtful[q] = memory.status[q] == CHANGING or not still_settled(
                waves,
                memory.earlier[q],
                memory.score[q],
                terms.gain,
                tau,
                point.route[q],
                memory.work,
            )
