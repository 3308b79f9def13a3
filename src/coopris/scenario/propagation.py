"""Path loss, arrays and wideband fading."""

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array

LIGHT_M_PER_S = 299_792_458.0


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


def array_offsets(count: int, columns: int, axis: Array, spacing: float) -> Array:
    """Return positions (count, 3) in wavelengths: stacked rows of ``columns`` along ``axis``."""
    row, column = np.divmod(np.arange(count), columns)
    along = axis / np.linalg.norm(axis)
    return np.asarray(spacing * (np.outer(column, along) + np.outer(row, [0, 0, 1])))


def steering(offset_m: Array, positions: Array) -> Array:
    """Return exp(j 2π p·d), (..., count): a plane wave's phase lead toward direction d."""
    direction = offset_m / np.linalg.norm(offset_m, axis=-1, keepdims=True)
    return np.asarray(np.exp(2j * np.pi * direction @ positions.T))


def carrier_phase(offset_m: Array, carrier_hz: float) -> Array:
    """Return exp(-j 2π d / λ) for offsets (..., 3) in metres."""
    cycles = np.linalg.norm(offset_m, axis=-1) * carrier_hz / LIGHT_M_PER_S
    return np.asarray(np.exp(-2j * np.pi * cycles))


def spherical_wave(
    offset_m: Array, sender: Array, receiver: Array, carrier_hz: float, exponent: float
) -> Array:
    """Return (r / d)^(-exponent / 2) exp(-j 2π r / λ) for each pair of elements, (..., to, from).

    r is the distance between the two elements, and d that between the middles of their arrays,
    which ``offset_m``, (..., 3), joins. ``sender`` and ``receiver`` are (count, 3), in wavelengths.
    """
    apart = (receiver - receiver.mean(axis=0))[:, None] - (sender - sender.mean(axis=0))
    between_m = offset_m[..., None, None, :] + apart * LIGHT_M_PER_S / carrier_hz
    if not between_m.any(axis=-1).all():
        raise InputError("two elements at the ends of a link stand at the same point")
    gain = path_gain(between_m, 1, exponent) / path_gain(offset_m, 1, exponent)[..., None, None]
    return np.asarray(np.sqrt(gain) * carrier_phase(between_m, carrier_hz))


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
