"""What a surface that amplifies adds to the model: noise at the users, and a power of its own.

Each element adds the noise v, of power σ², before its gain. A user then hears σ² (gᴴΘ)(gᴴΘ)ᴴ, and
the surface sends Σ_k ‖Θ H W‖² + σ² ‖Θ‖².
"""

from dataclasses import replace

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, adjoint
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.design import SLACK, Design
from coopris.model.instance import Instance


def incident_waves(channels: ChannelSet, precoder: Array) -> Array:
    """Return Σ H W over the stations, (surface, subcarrier, element, stream), in √W."""
    _, streams, subcarriers, _ = precoder.shape
    waves = np.zeros((channels.surfaces, subcarriers, channels.sizes.element, streams), complex)
    for station, surface, incident in channels.paths:
        waves[surface] += incident @ precoder[station].transpose(1, 2, 0)
    return waves


def _leaving_by_user(problem: Instance, design: Design) -> Array:
    """Return gᴴΘ over (surface, subcarrier, ue, ue_antenna, element)."""
    channels = problem.channels
    leaving = problem.ris.leaving(channels, design)
    return leaving.reshape(*leaving.shape[:2], channels.sizes.ue, channels.ue_antennas, -1)


def surface_noise(problem: Instance, design: Design) -> Array | None:
    """Return the covariance of any surfaces' noise, (subcarrier, ue, ue_antenna, ue_antenna)."""
    if not problem.ris.noise_w:
        return None
    leaving = _leaving_by_user(problem, design)
    return np.asarray(problem.ris.noise_w * (leaving @ adjoint(leaving)).sum(axis=0))


def surface_noise_adjoint(problem: Instance, design: Design, by_covariance: Array) -> Array:
    """Return the slope in gᴴΘ, given dR = Σ tr(``by_covariance`` dN), which is Hermitian."""
    slope = 2 * problem.ris.noise_w * (by_covariance @ _leaving_by_user(problem, design)).conj()
    return np.asarray(slope.reshape(*slope.shape[:2], -1, slope.shape[-1]))


def surface_power(problem: Instance, design: Design) -> Array:
    """Return what each surface sends, (surface,), in watts; it is empty for passive ones."""
    ris, channels = problem.ris, problem.channels
    if not ris.amplifies:
        return np.zeros(0)
    assert design.setting is not None
    arriving = (abs(incident_waves(channels, design.precoder)) ** 2).sum(axis=3) + ris.noise_w
    return np.asarray((ris.power_gain(channels, design.setting) * arriving).sum(axis=(1, 2)))


def within_budget(problem: Instance, design: Design, is_held: bool = False) -> Design:
    """Return the design with each surface that sends too much turned down to its budget.

    If the surfaces are held, the precoders are turned down instead.
    """
    ris, budget_w = problem.ris, problem.ris.budget_w
    if budget_w is None:
        return design
    assert design.setting is not None
    sent_w = surface_power(problem, design)
    if not (is_held or ris.is_held):
        load = np.maximum(sent_w / budget_w, 1)
        return replace(design, setting=ris.attenuated(design.setting, load**-0.5))
    noise_w = surface_power(problem, replace(design, precoder=0 * design.precoder))
    is_over = sent_w > np.maximum(budget_w, noise_w)
    shares = (budget_w - noise_w[is_over]) / (sent_w - noise_w)[is_over]
    return replace(design, precoder=design.precoder * np.sqrt(shares.clip(0).min(initial=1)))


def check_surface_power(problem: Instance, design: Design) -> None:
    """Raise if a surface sends more than its budget."""
    budget_w = problem.ris.budget_w or 0
    for surface, sent in enumerate(surface_power(problem, design)):
        if sent > budget_w * (1 + SLACK):
            raise InputError(
                f"the design is infeasible: surface {surface} sends {sent:.7g} W, over its budget "
                f"of {budget_w:.7g} W"
            )
