"""The twin of ``model.listeners``, with its adjoint, and the listeners' part in the beams.

These kernels run before and after those of ``mimo``, and name their sizes as those do.
"""

from typing import NamedTuple

from coopris.kernels.lbfgs import sum_if_tied
from coopris.kernels.mimo import Mimo, decodable_nats
from coopris.kernels.precoding import cholesky
from coopris.kernels.precoding.beamforming import add_to
from coopris.kernels.runtime.jit import helper, kernel
from coopris.kernels.runtime.lanes import abs2, conj, load, real_zero, store
from coopris.model.arrays import Array


class Listeners(NamedTuple):
    """The buffers of those kernels.

    Attributes:
        receiver: the number of each antenna of each listener among all receivers, plain.
        unit_price: the λ of each such row where its ``shunning`` is 1, plain. It is that times the
            fourth power, so that steps of the usual size reach a deep null.
        eavesdropper: the numbers of the listeners whose leaked rates count, plain, (E,).
        noise_w: what a received power of 1 is in watts, (U, B).
        received, by_received: in watts, and its slope, (U, G).
        leaked, by_leaked: in nats summed over a group of blocks, and its slope, (E · U, G).
        factors: those of N at each eavesdropper for each user's streams, (E, U, B, A + 1, A).
    """

    receiver: Array
    unit_price: Array
    eavesdropper: Array
    noise_w: Array
    received: Array
    by_received: Array
    leaked: Array
    by_leaked: Array
    factors: Array


@kernel
def add_rows(listeners: Listeners, link: Mimo) -> None:
    """Give the beamformer each listener's rows from every transmitter, and their λ."""
    inner, first = link.inner, len(link.user)
    for t in range(len(link.length)):
        for b in range(link.rows.shape[1]):
            for row in range(len(listeners.receiver)):
                shunning = load(inner.beams.shunning, (t, row, b))
                price = shunning * shunning * shunning * shunning * listeners.unit_price[row]
                store(inner.beamformer.uplink_power, (t, first + row, b), price)
                for j in range(link.length[t]):
                    at = link.station[t, j], b, listeners.receiver[row], link.antenna[t, j]
                    store(inner.signals.rows, (t, b, first + row, j), load(link.rows, at))


@kernel
def add_rows_adjoint(listeners: Listeners, link: Mimo) -> None:
    """Add to ``by_rows``, and write the gradient in the shunning."""
    inner, first = link.inner, len(link.user)
    for t in range(len(link.length)):
        for b in range(link.rows.shape[1]):
            for row in range(len(listeners.receiver)):
                shunning = load(inner.beams.shunning, (t, row, b))
                rise = shunning * shunning * shunning * (4.0 * listeners.unit_price[row])
                by_price = load(inner.beamformer.by_uplink_power, (t, first + row, b))
                store(inner.by_beams.shunning, (t, row, b), by_price * rise)
                for j in range(link.length[t]):
                    at = link.station[t, j], b, listeners.receiver[row], link.antenna[t, j]
                    add_to(link.by_rows, at, load(inner.by_rows, (t, b, first + row, j)))


@kernel
def measure(listeners: Listeners, link: Mimo) -> None:
    """After ``mimo.forward``, write the received powers and the leaked rates."""
    users, blocks, _, count = link.received.shape[:4]
    groups, tied = listeners.received.shape[1], link.inner.beamformer.tied
    for u in range(users):
        for group in range(groups):
            total = real_zero(link.noise)
            for b in range(group, blocks, groups):
                power = real_zero(link.noise)
                for s in range(len(link.user)):
                    for i in range(count):
                        power += abs2(load(link.received, (u, b, s, i)))
                total += power * load(listeners.noise_w, (u, b))
            store(listeners.received, (u, group), sum_if_tied(total, tied))
            for e in range(len(listeners.eavesdropper)):
                receiver, total = listeners.eavesdropper[e], real_zero(link.noise)
                for b in range(group, blocks, groups):
                    total += decodable_nats(link, receiver, u, b, listeners.factors[e, u, b])
                store(listeners.leaked, (e * users + u, group), sum_if_tied(total, tied))


@helper
def _leak_adjoint(listeners: Listeners, link: Mimo, e: int, b: int) -> None:
    """Add 2 conj(T⁻¹z - [z is foreign] N⁻¹z) at one eavesdropper, for each user's streams."""
    users, _, streams, count = link.received.shape[:4]
    receiver, group = listeners.eavesdropper[e], b % listeners.received.shape[1]
    heard, everything = link.received[receiver], link.factors[1, receiver, b]
    for s in range(streams):
        cholesky.solve_for_channel(heard, b, s, everything)
        for u in range(users):
            twice = load(listeners.by_leaked, (e * users + u, group)) * 2.0
            rest = listeners.factors[e, u, b]
            cholesky.solve_for_channel(heard, b, s, rest)
            for i in range(count):
                harm = load(rest, (count, i)) * load(link.foreign, (u, s, b))
                slope = (load(everything, (count, i)) - harm) * twice
                add_to(link.further_slope, (receiver, b, s, i), slope)


@kernel
def measure_adjoint(listeners: Listeners, link: Mimo) -> None:
    """Before ``mimo.backward``, write the slope in z that those two bring."""
    users, blocks, _, count = link.received.shape[:4]
    link.further_slope.reshape(-1)[:] = 0
    for b in range(blocks):
        group = b % listeners.received.shape[1]
        for u in range(users):
            twice = load(listeners.by_received, (u, group)) * load(listeners.noise_w, (u, b)) * 2.0
            for s in range(len(link.user)):
                for i in range(count):
                    at = u, b, s, i
                    store(link.further_slope, at, conj(load(link.received, at)) * twice)
        for e in range(len(listeners.eavesdropper)):
            _leak_adjoint(listeners, link, e, b)
