"""The twin of ``signals.amplification``, and its adjoint.

The noise of each element enters the rates as one more foreign stream. R counts the faces of the
surfaces, and all arrays have double precision.
"""

from typing import NamedTuple

from coopris.kernels.lbfgs import sum_if_tied
from coopris.kernels.mimo import Mimo
from coopris.kernels.runtime.buffers import add_to, clear
from coopris.kernels.runtime.jit import kernel
from coopris.kernels.runtime.lanes import abs2, complex_zero, conj, load, real_zero, store
from coopris.kernels.surfaces.diagonal import Paths
from coopris.model.arrays import Array


class Amplifier(NamedTuple):
    """Each face's quantities, in the scale of its H.

    Attributes:
        deviation: σ of an element's noise, plain, (R,).
        waves: x = Σ H w of each stream, (R, B, S, M).
        arriving: Σ |x|² + σ², (R, B, M).
        power, by_power: Σ |φ|² ``arriving``, and the objective's slope in it, (R,).
        by_coefficient: the slope in φ through the noise and the power, (R, B, M).
    """

    deviation: Array
    waves: Array
    arriving: Array
    power: Array
    by_power: Array
    by_coefficient: Array


@kernel
def deliver_noise(amplifier: Amplifier, paths: Paths, link: Mimo) -> None:
    """Write σ ḡ φ behind the streams that each user receives."""
    faces, blocks, streams, elements = amplifier.waves.shape[:4]
    count = link.received.shape[3]
    for r in range(faces):
        for b in range(blocks):
            for receiver in range(paths.outgoing.shape[2]):
                u, i = receiver // count, receiver % count
                for m in range(elements):
                    gain = load(paths.outgoing, (r, b, receiver, m)) * amplifier.deviation[r]
                    noise = gain * load(paths.coefficient, (r, b, m))
                    store(link.received, (u, b, streams + r * elements + m, i), noise)


@kernel
def measure_power(amplifier: Amplifier, paths: Paths, link: Mimo) -> None:
    """Write the waves and the power that the present precoders give."""
    waves, precoder, first = (
        amplifier.waves,
        link.inner.signals.precoder,
        link.inner.beamformer.first,
    )
    faces, blocks, streams, elements = waves.shape[:4]
    clear(waves)
    for p in range(len(paths.ends)):
        r = paths.ends[p, 1]
        for t in range(len(link.length)):
            for j in range(link.length[t]):
                for s in range(first[t], first[t + 1] * (link.station[t, j] == paths.ends[p, 0])):
                    for b in range(blocks):
                        sent, incident = load(precoder, (s, b, j)), paths.incident[p, b]
                        for m in range(elements):
                            add_to(
                                waves, (r, b, s, m), load(incident, (link.antenna[t, j], m)) * sent
                            )
    for r in range(faces):
        power = real_zero(waves)
        for b in range(blocks):
            for m in range(elements):
                arriving = real_zero(waves) + amplifier.deviation[r] ** 2
                for s in range(streams):
                    arriving += abs2(load(waves, (r, b, s, m)))
                store(amplifier.arriving, (r, b, m), arriving)
                power += arriving * abs2(load(paths.coefficient, (r, b, m)))
        store(amplifier.power, (r,), sum_if_tied(power, link.inner.beamformer.tied))


@kernel
def adjoint(amplifier: Amplifier, paths: Paths, link: Mimo) -> None:
    """Write ``by_coefficient``, and add the power's part to the slope in the precoders.

    The power changes by 2 Re Σ (arriving φ̄ dφ + |φ|² x̄ H dw).
    """
    waves, first, count = amplifier.waves, link.inner.beamformer.first, link.received.shape[3]
    faces, blocks, streams, elements = waves.shape[:4]
    for r in range(faces):
        twice = load(amplifier.by_power, (r,)) * 2.0
        for b in range(blocks):
            for m in range(elements):
                phi, by_noise = load(paths.coefficient, (r, b, m)), complex_zero(waves)
                for receiver in range(paths.outgoing.shape[2]):
                    at = receiver // count, b, streams + r * elements + m, receiver % count
                    by_noise += load(link.received, at) * load(paths.outgoing, (r, b, receiver, m))
                by_own = conj(phi) * (twice * load(amplifier.arriving, (r, b, m)))
                store(
                    amplifier.by_coefficient, (r, b, m), by_noise * amplifier.deviation[r] + by_own
                )
                for s in range(streams):  # each wave becomes its slope
                    store(
                        waves, (r, b, s, m), conj(load(waves, (r, b, s, m))) * (twice * abs2(phi))
                    )
    for p in range(len(paths.ends)):
        r = paths.ends[p, 1]
        for t in range(len(link.length)):
            for j in range(link.length[t]):
                for s in range(first[t], first[t + 1] * (link.station[t, j] == paths.ends[p, 0])):
                    for b in range(blocks):
                        slope, incident = complex_zero(waves), paths.incident[p, b]
                        for m in range(elements):
                            slope += load(waves, (r, b, s, m)) * load(
                                incident, (link.antenna[t, j], m)
                            )
                        add_to(link.inner.by_precoder, (s, b, j), slope)
