"""Path loss, arrays and wideband fading."""

import numpy as np
from numpy.typing import ArrayLike

from coopris.errors import InputError
from coopris.model.arrays import Array

LIGHT_M_PER_S = 299_792_458.0
_X, _Y, _UP = np.eye(3)
_SKEW = 0.01
"""The cosine up to which two directions that were typed count as being at right angles."""


def subcarrier_frequencies(carrier_hz: float, bandwidth_hz: float, subcarriers: int) -> Array:
    """Return f_k = f_c + (k - (K - 1)/2) BW / K for k = 0 … K - 1, in Hz."""
    return (
        carrier_hz + (np.arange(subcarriers) - (subcarriers - 1) / 2) * bandwidth_hz / subcarriers
    )


def free_space_gain(carrier_hz: float) -> float:
    """Return the power gain (λ / 4π)² of free space at 1 m."""
    return float((LIGHT_M_PER_S / carrier_hz / (4 * np.pi)) ** 2)


def path_gain(offset_m: Array, reference_gain: float, exponent: float) -> Array:
    """Return the power gain PL0 (d / 1 m)^-exponent for offsets (..., 3) in metres."""
    return np.asarray(reference_gain * np.linalg.norm(offset_m, axis=-1) ** -exponent)


def complex_normal(generator: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Draw independent CN(0, 1) values."""
    return generator.standard_normal((*shape, 2)).view(complex)[..., 0] * 0.5**0.5


def tapped_fading(
    generator: np.random.Generator, shape: tuple[int, ...], tap_power: Array, subcarriers: int
) -> Array:
    """Draw c[..., k] = Σ_d t_d exp(-j 2π d k / K) with independent t_d ~ CN(0, tap_power[d]).

    Taps past K wrap around, so a subcarrier's mean power is Σ tap_power for every K.
    """
    taps = complex_normal(generator, (*shape, len(tap_power))) * np.sqrt(tap_power)
    folds = -(-len(tap_power) // subcarriers)
    return np.fft.fft(taps, n=folds * subcarriers)[..., ::folds]


def _unit(vector: ArrayLike) -> Array:
    return np.asarray(vector / np.linalg.norm(vector, axis=-1, keepdims=True))


def surface_axes(facing: ArrayLike | None, rows: ArrayLike | None) -> Array:
    """Return the unit vectors along a surface's rows and along its columns, (2, 3).

    Without ``rows`` they are level, and on a ceiling along y. Without ``facing`` the surface is
    upright. The columns never point down.
    """

    def level_across(direction: ArrayLike, otherwise: Array) -> Array:
        across = np.cross(_UP, np.asarray(direction))
        return across if across.any() else otherwise

    if rows is None:
        rows = _Y if facing is None else level_across(facing, _Y)
    normal = _unit(level_across(rows, _X) if facing is None else facing)
    if abs(_unit(rows) @ normal) > _SKEW:
        raise InputError(
            f"scenario.arrays.ris_axis {np.asarray(rows).tolist()} does not lie in a surface that "
            f"faces {np.asarray(facing).tolist()}; put it at right angles to that, or leave it out"
        )
    columns = _unit(np.cross(normal, _unit(rows)))
    return np.array([np.cross(columns, normal), -columns if columns[2] < 0 else columns])


def linear_offsets(count: int, axis: ArrayLike, spacing: float) -> Array:
    """Return the positions (count, 3) of antennas along ``axis``, in wavelengths."""
    return np.asarray(spacing * np.outer(np.arange(count), _unit(axis)))


def planar_offsets(count: int, columns: int, axes: Array, spacing: float) -> Array:
    """Return the positions (..., count, 3) of elements in rows of ``columns``, in wavelengths.

    ``axes`` are ``surface_axes``, (..., 2, 3).
    """
    row, column = np.divmod(np.arange(count), columns)
    return np.asarray(spacing * (np.c_[column, row] @ axes))


def element_gain(spacing: float) -> float:
    """Return min(1, (spacing / 0.5)²), an element's power gain on each of its two hops.

    A path gain is that of an element of half a wavelength squared. A smaller one collects and
    scatters in proportion to its area (Björnson and Sanguinetti, 2021).
    """
    return min(1.0, (spacing / 0.5) ** 2)


def steering(offset_m: Array, positions: Array, relative_frequency: Array) -> Array:
    """Return a plane wave's phase lead toward the direction d of ``offset_m``, (..., count, k).

    At ν times the carrier that is exp(j 2π (p̄ + ν (p - p̄))·d), where the ``positions`` p,
    (..., count, 3), are in the carrier's wavelengths and p̄ is their middle. So a beam squints.
    """
    lead = positions @ _unit(offset_m)[..., None]
    middle = lead.mean(axis=-2, keepdims=True)
    return np.asarray(np.exp(2j * np.pi * (lead + (relative_frequency - 1) * (lead - middle))))


def carrier_phase(offset_m: Array, carrier_hz: float) -> Array:
    """Return exp(-j 2π d / λ) for offsets (..., 3) in metres."""
    cycles = np.linalg.norm(offset_m, axis=-1) * carrier_hz / LIGHT_M_PER_S
    return np.asarray(np.exp(-2j * np.pi * cycles))


def plane_wave(
    offset_m: Array, sender: Array, receiver: Array, carrier_hz: float, frequency_hz: Array
) -> Array:
    """Return the line of sight between two distant arrays, (..., to, from, subcarrier).

    ``offset_m``, (..., 3), leads from one to the other. ``sender`` and ``receiver`` are
    (..., count, 3), in wavelengths. Delays count from the wave between the arrays' middles.
    """
    relative = frequency_hz / carrier_hz
    return np.asarray(
        carrier_phase(offset_m, carrier_hz)[..., None, None, None]
        * steering(-offset_m, receiver, relative)[..., :, None, :]
        * steering(offset_m, sender, relative)[..., None, :, :]
    )


def spherical_wave(
    offset_m: Array,
    sender: Array,
    receiver: Array,
    carrier_hz: float,
    frequency_hz: Array,
    exponent: float,
) -> Array:
    """Return the same at any distance: (r / d)^(-exponent / 2) exp(-j 2π (f_c d + f (r - d)) / c).

    r is the distance between two elements, and d that between the middles of their arrays.
    """
    to, start = (each - each.mean(axis=-2, keepdims=True) for each in (receiver, sender))
    apart_m = (to[..., :, None, :] - start[..., None, :, :]) * LIGHT_M_PER_S / carrier_hz
    middles_m = offset_m[..., None, None, :]
    r, d = (np.linalg.norm(x, axis=-1, keepdims=True) for x in (middles_m + apart_m, middles_m))
    if not r.all():
        raise InputError("two elements at the ends of a link stand at the same point")
    cycles = (carrier_hz * d + frequency_hz * (r - d)) / LIGHT_M_PER_S
    return np.asarray((r / d) ** (-exponent / 2) * np.exp(-2j * np.pi * cycles))


def isotropic_correlation(positions: Array) -> Array:
    """Return R = sin(2π r) / (2π r), with r the distances among ``positions`` in wavelengths.

    It is that of scattering from all directions (Björnson and Sanguinetti, 2021).
    """
    return np.asarray(np.sinc(2 * np.linalg.norm(positions[:, None] - positions, axis=-1)))


def exponential_correlation(count: int, columns: int, coefficient: float) -> Array:
    """Return R = coefficient^(rows apart + columns apart) among the elements of a planar array."""
    row, column = np.divmod(np.arange(count), columns)
    return np.asarray(coefficient ** (abs(row[:, None] - row) + abs(column[:, None] - column)))


def matrix_root(correlation: Array) -> Array:
    """Return the symmetric square root of a positive semidefinite matrix."""
    values, vectors = np.linalg.eigh(correlation)
    return np.asarray(vectors * np.sqrt(values.clip(0)) @ vectors.T)


def shadowing(generator: np.random.Generator, shape: tuple[int, ...], spread_db: float) -> Array:
    """Draw independent power gains whose level in dB is N(0, ``spread_db``²)."""
    return np.asarray(10 ** (spread_db * generator.standard_normal(shape) / 10))


def rician(scattered: Array, line_of_sight: Array, factor: float, power: float) -> Array:
    """Return (scattered + √(κ power) line_of_sight) / √(1 + κ); ``power`` is the fading's."""
    return np.asarray((scattered + (factor * power) ** 0.5 * line_of_sight) / (1 + factor) ** 0.5)
