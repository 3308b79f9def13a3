"""From true channels to a designer's estimates of them, and back. See docs/knowledge.md."""

from dataclasses import replace
from typing import Any

import numpy as np

from coopris.model.arrays import Array
from coopris.model.channels.channels import Channels, channel_set, links_of
from coopris.model.randomness import Purpose, generator_of
from coopris.model.surfaces.base import RisModel
from coopris.scenario.propagation import complex_normal

_NODES = ("bs", "ris", "ue")


def _link_powers(channels: Channels) -> dict[str, Array]:
    """Return the mean power of the entries between each two nodes, with all axes kept."""
    return {
        name: (abs(link) ** 2).mean(
            axis=tuple(i for i, axis in enumerate(axes) if axis not in _NODES), keepdims=True
        )
        for name, (axes, link) in links_of(channels).items()
    }


def estimate(channels: Channels, error_db: float, seed: int, trial: int) -> Channels:
    """Add an independent CN(0, η p) to each entry of each link, whose mean power is p."""
    generator = generator_of(seed, trial, Purpose.ESTIMATE)
    noisy: dict[str, Any] = {}
    for name, power in _link_powers(channels).items():
        link, variance = getattr(channels, name), power * 10 ** (error_db / 10)
        noisy[name] = link + np.sqrt(variance) * complex_normal(generator, link.shape)
    return replace(channels, **noisy)


def mmse_estimate(
    channels: Channels, ris: RisModel, error_db: float, seed: int, trial: int
) -> Channels:
    """Return that ``estimate`` shrunk by 1 / (1 + η), with the error that this leaves in f.

    Each link then has an error of the variance v = p η / (1 + η). Through a lossless Θ at any
    setting, the error of an entry of f has the variance

        v_h + Σ over paths of (v_H ‖ĝ‖² + v_g ‖Ĥ‖² / N + M v_g v_H).
    """
    ratio, noisy = 10 ** (error_db / 10), estimate(channels, error_db, seed, trial)
    shrunk: dict[str, Any] = {name: x / (1 + ratio) for name, (_, x) in links_of(noisy).items()}
    deviations: dict[str, Any] = {
        name: np.broadcast_to(np.sqrt(power * ratio / (1 + ratio)), shrunk[name].shape)
        for name, power in _link_powers(channels).items()
    }
    known, unknown = replace(channels, **shrunk), replace(channels, **deviations)
    variance = (abs(unknown.direct) ** 2).reshape(*channels.direct.shape[:3], -1).mean(axis=3)
    if ris.reflects:
        known_g, unknown_g = (_per_element(ris, each) for each in (known, unknown))
        for path, error in zip(
            *(channel_set(each).paths for each in (known, unknown)), strict=True
        ):
            known_h, unknown_h = ((abs(x.incident) ** 2).mean(2).sum(1) for x in (path, error))
            variance[path.station] += (known_g + unknown_g)[path.surface] * unknown_h
            variance[path.station] += unknown_g[path.surface] * known_h
    return replace(known, error_variance=variance)


def _per_element(ris: RisModel, channels: Channels) -> Array:
    """Return the mean |g|² of the paths that a surface can use, (surface, ue, subcarrier)."""
    power = abs(ris.outgoing(channel_set(channels))) ** 2
    return np.asarray(power.reshape(*power.shape[:2], channels.sizes.ue, -1).mean(3).swapaxes(1, 2))


def true_channels(estimates: Channels, seed: int, trial: int) -> Channels:
    """Draw the truth behind channels with ``error_variance``. The error goes into h."""
    assert estimates.error_variance is not None
    direct, generator = estimates.direct, generator_of(seed, trial, Purpose.ESTIMATE)
    deviation = np.expand_dims(np.sqrt(estimates.error_variance), tuple(range(3, direct.ndim)))
    true = direct + deviation * complex_normal(generator, direct.shape)
    return replace(estimates, direct=true, error_variance=None)
