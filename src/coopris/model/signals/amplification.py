"""What a surface that amplifies adds to the model: noise at the users, and a power of its own.

Each element adds the noise v, of power σ², before its gain. A user then hears σ² (gᴴΘ)(gᴴΘ)ᴴ, and
the surface sends Σ_k ‖Θ H W‖² + σ² ‖Θ‖².
"""

from dataclasses import replace

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, adjoint
from coopris.model.channels.channels import Channels
from coopris.model.design import SLACK, Design
from coopris.model.surfaces.base import RisModel


def with_all_axes(channels: Channels, precoder: Array) -> Array:
    """Return any precoder over (bs, ue, subcarrier, stream, antenna)."""
    if precoder.ndim == 5:
        return precoder
    return np.asarray(channels._serves[:, :, None, None, None] * precoder[:, :, None])


def in_layout_of(channels: Channels, precoder: Array) -> Array:
    """Invert ``with_all_axes``: drop the stations and the one stream where designs have neither."""
    return precoder if channels._is_extended else precoder.sum(axis=(0, 3))


def incident_waves(channels: Channels, precoder: Array) -> Array:
    """Return Σ H W over the stations, (surface, subcarrier, element, ue · stream), in √W."""
    sent = with_all_axes(channels, precoder).transpose(0, 2, 4, 1, 3)
    sent, (count,) = sent.reshape(*sent.shape[:3], -1), channels._surface_axis.values()
    waves = np.zeros((count, sent.shape[1], channels.sizes.element, sent.shape[3]), complex)
    for station, surface, incident in channels._paths:
        waves[surface] += incident @ sent[station]
    return waves


def _by_user(channels: Channels, leaving: Array) -> Array:
    """Split the receivers of gᴴΘ: (surface, subcarrier, ue, ue_antenna, element)."""
    return leaving.reshape(*leaving.shape[:2], channels.sizes.ue, channels._antennas, -1)


def surface_noise(ris: RisModel, channels: Channels, design: Design) -> Array | None:
    """Return the covariance of any surfaces' noise, (subcarrier, ue, ue_antenna, ue_antenna)."""
    if not ris.noise_w:
        return None
    leaving = _by_user(channels, ris.leaving(channels, design))
    return np.asarray(ris.noise_w * (leaving @ adjoint(leaving)).sum(axis=0))


def surface_noise_adjoint(
    ris: RisModel, channels: Channels, design: Design, by_covariance: Array
) -> Array:
    """Return the slope in gᴴΘ, given dR = Σ tr(``by_covariance`` dN), which is Hermitian."""
    leaving = ris.leaving(channels, design)
    slope = 2 * ris.noise_w * (by_covariance @ _by_user(channels, leaving)).conj()
    return np.asarray(slope.reshape(leaving.shape))


def surface_power(ris: RisModel, channels: Channels, design: Design) -> Array:
    """Return what each surface sends, (surface,), in watts; it is empty for passive ones."""
    if not ris.amplifies:
        return np.zeros(0)
    assert design.setting is not None
    arriving = (abs(incident_waves(channels, design.precoder)) ** 2).sum(axis=3) + ris.noise_w
    return np.asarray((ris.power_gain(channels, design.setting) * arriving).sum(axis=(1, 2)))


def within_budget(ris: RisModel, channels: Channels, design: Design) -> Design:
    """Return the design with each surface that sends too much turned down to its budget.

    If the surfaces are held, the precoders are turned down instead.
    """
    if ris.budget_w is None:
        return design
    assert design.setting is not None
    sent_w = surface_power(ris, channels, design)
    if not ris.is_held:
        load = np.maximum(sent_w / ris.budget_w, 1)
        return replace(design, setting=ris.attenuated(design.setting, load**-0.5))
    noise_w = surface_power(ris, channels, replace(design, precoder=0 * design.precoder))
    is_over = sent_w > np.maximum(ris.budget_w, noise_w)
    shares = (ris.budget_w - noise_w[is_over]) / (sent_w - noise_w)[is_over]
    return replace(design, precoder=design.precoder * np.sqrt(shares.clip(0).min(initial=1)))


def check_surface_power(ris: RisModel, channels: Channels, design: Design) -> None:
    """Raise if a surface sends more than its budget."""
    for surface, sent in enumerate(surface_power(ris, channels, design)):
        if sent > (ris.budget_w or 0) * (1 + SLACK):
            raise InputError(
                f"the design is infeasible: surface {surface} sends {sent:.7g} W, over its budget "
                f"of {ris.budget_w:.7g} W"
            )
