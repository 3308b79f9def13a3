"""What the error of a channel estimate adds to the noise.

Each entry of the true f is the estimate's plus an independent CN(0, ε). A receiver that takes what
this error delivers for noise hears, at each antenna and on each subcarrier,

    σ² + Σ_q ε[q] P[q],

where P[q] is the power that station q sends there. The rate in that noise can be achieved whatever
the error is (Hassibi and Hochwald, IEEE Trans. Inf. Theory, 2003).
"""

import numpy as np

from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.signals.power import subcarrier_power


def effective_noise(channels: ChannelSet, precoder: Array) -> Array:
    """Return σ² + Σ ε P, (ue, subcarrier), in watts. It is σ² for channels without an error."""
    if channels.error_variance is None:
        return channels.noise_power_w
    sent_w = subcarrier_power(precoder)
    return np.asarray(channels.noise_power_w + (channels.error_variance * sent_w[:, None]).sum(0))


def error_price(channels: ChannelSet, price: Array) -> Array:
    """Return what a watt costs by its error noise, Σ_u ε price, (bs, subcarrier).

    ``price`` is the cost of a watt of noise at each user, (ue, subcarrier).
    """
    if channels.error_variance is None:
        return np.zeros((channels.sizes.bs, channels.sizes.subcarrier))
    return np.asarray((channels.error_variance * price).sum(axis=1))


def effective_noise_adjoint(channels: ChannelSet, precoder: Array, by_noise: Array) -> Array:
    """Return the slope in w, in the sense dR = Re Σ by_w dw, given that in the effective noise."""
    return np.asarray(2 * error_price(channels, by_noise)[:, None, :, None] * precoder.conj())
