"""Tell channels whose signal-to-noise ratio points to a wrong unit."""

from collections.abc import Sequence

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.channels.channels import Channels, channel_set, links_of

PLAUSIBLE_DB = (-60.0, 100.0)
"""The best link of a study lies well within these, whether its channels are physical or scaled."""
_HOPELESS_ERROR = 100
"""An error of so many times the strongest entry that f could have is taken for a slip."""
_UNITS = (
    "Check that the channels are complex amplitudes, that they and noise_power_w share one scale, "
    "that the noise is in watts per subcarrier, and that the power is in dBm"
)


def _best_gain(channels: ChannelSet) -> Array:
    """Return (‖h‖ + Σ_m |g_m| ‖H_m‖)², which ‖f‖² cannot exceed, (bs, receiver, subcarrier)."""
    amplitude = np.linalg.norm(channels.by_antenna(channels.direct), axis=-1)
    for station, surface, incident in channels.paths:
        paths = abs(channels.by_antenna(channels.ris_ue)[surface]) * np.linalg.norm(
            incident, axis=-1
        )
        amplitude[station] += paths.sum(axis=-1)
    return np.asarray(amplitude**2)


def _best_snr(channels: ChannelSet, power_w: float) -> float:
    """Return the highest SNR that any station could give any one user, with all paths in phase."""
    per_watt = _best_gain(channels) / channels.noise_power_w.repeat(channels.ue_antennas, axis=0)
    return float(per_watt.mean(axis=-1).max() * power_w / channels.sizes.subcarrier)


def _drowns_in_error(channels: ChannelSet) -> bool:
    variance = channels.error_variance
    if variance is None:
        return False
    return bool(variance.mean() > _HOPELESS_ERROR * _best_gain(channels).max())


def _looks_like_db(link: Array) -> bool:
    return not link.imag.any() and bool(link.real.max() < -10)


def require_amplitudes(trials: Sequence[Channels]) -> None:
    """Raise if the links of these trials or their error can only be in another unit."""
    for name in links_of(trials[0]):
        if all(_looks_like_db(getattr(trial, name)) for trial in trials):
            raise InputError(
                f"{name} holds only real numbers below -10, so it looks like gains in dB. Store "
                "complex amplitudes, whose magnitude is 10**(dB / 20)"
            )
    with np.errstate(over="ignore"):
        if all(_drowns_in_error(channel_set(trial)) for trial in trials):
            raise InputError(
                "error_variance is far above the power of every channel. It is in the unit of "
                "|h|², so multiply a normalised error by the channels' mean power"
            )


def doubt_about_snr(trials: Sequence[Channels], power_w: float) -> str | None:
    """Return what is odd about these trials at a budget of ``power_w`` per station, if anything."""
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        snr_db = 10 * np.log10(max(_best_snr(channel_set(trial), power_w) for trial in trials))
    if snr_db == -np.inf:
        return (
            f"the channels are all zeros on every path to a user, in the {len(trials)} trial(s) "
            "checked, so the rates are 0. Check that the arrays were filled before they were saved"
        )
    low, high = PLAUSIBLE_DB
    if low <= snr_db <= high:
        return None
    return (
        f"at {10 * np.log10(power_w) + 30:.3g} dBm the best link has an SNR of {snr_db:.0f} dB, "
        f"which is implausibly {'low' if snr_db < low else 'high'}. {_UNITS}"
    )
