"""The power of each stream, for beams that do not interfere within a cell."""

from collections import deque
from collections.abc import Callable

import numpy as np

from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.model.objectives.least_power import LeastPower

_MOST_ROUNDS, _HALVINGS = 300, 24
_MARGIN = 1e-8
"""The powers aim this share above the floors, so that the rounds reach them."""
_PLAIN_ROUNDS, _ROUNDS_BETWEEN_EXTRAPOLATIONS, _EXTRAPOLATED_SHARE = 100, 10, 0.9
"""After the first rounds, the powers go this share of the way to their limit every so often."""


def water_filling(height: Array, width: Array | float, volume: float) -> Array:
    """Return width · max(level - height, 0), at the level where these add up to ``volume``.

    With the heights σ² / (weight · gain) and the widths of the weights, these are the powers of
    the best weighted sum rate. An infinite height, or no width, gets nothing.
    """
    width, poured = np.broadcast_to(width, height.shape), np.zeros(height.shape)
    is_open = np.isfinite(height) & (width > 0)
    if is_open.any():
        above, widths = height[is_open] - height[is_open].min(), width[is_open]
        order = np.argsort(above)
        levels = (volume + np.cumsum((widths * above)[order])) / np.cumsum(widths[order])
        poured[is_open] = widths * np.maximum(levels.min() - above, 0)
    return poured


class _Cells:
    """``gain`` is |fᴴw|² of the unit beams, (ue, stream, subcarrier)."""

    def __init__(self, problem: Instance, gain: Array) -> None:
        self.problem, self.serving = problem, problem.channels.serving_bs
        self.own = np.einsum("uuk->uk", gain)
        self.foreign = gain * (self.serving[:, None] != self.serving)[..., None]
        if (variance := problem.channels.error_variance) is not None:
            self.foreign += variance[self.serving].swapaxes(0, 1)

    def heights(self, power_w: Array) -> Array:
        """Return the noise, any error's and the other cells' interference over each gain, in W."""
        heard = self.problem.channels.noise_power_w + (self.foreign * power_w).sum(axis=1)
        with np.errstate(divide="ignore"):
            return np.asarray(heard / self.own)

    def filled(self, height: Array, spare_w: Array) -> Array:
        """Water-fill each station's spare power over its streams."""
        power_w, weight = np.zeros_like(height), self.problem.channels.weight[:, None]
        for station in set(self.serving.tolist()):
            own = self.serving == station
            with np.errstate(divide="ignore"):
                power_w[own] = water_filling(
                    height[own] / weight[own], weight[own], spare_w[station]
                )
        return power_w

    def meeting(self, floors: Array, spent_share: float) -> Array | None:
        """Return powers that meet the floors and spend a share of what is left, if there are any.

        Each round takes the least powers for the present interference (Yates, 1995). A user's rate
        is the depth of water over the logarithms of its heights, so those are a water-filling too.
        """
        budget_w, power_w = self.problem.power_w, np.zeros_like(self.own)
        nats = floors * self.own.any(axis=1) * self.own.shape[1] * np.log(2)
        height, recent = self.heights(power_w), deque[Array](maxlen=3)
        for done in range(_MOST_ROUNDS):
            if done >= _PLAIN_ROUNDS and done % _ROUNDS_BETWEEN_EXTRAPOLATIONS == 0:
                height = self.heights(_extrapolated(*recent))
            aims = zip(np.log(height), nats * (1 + _MARGIN), strict=True)
            depth = np.array([water_filling(logarithms, 1, aim) for logarithms, aim in aims])
            with np.errstate(over="ignore"):
                power_w = np.where(depth > 0, height, 0) * np.expm1(depth)
            spare_w = budget_w - np.bincount(self.serving, power_w.sum(axis=1), len(budget_w))
            if spare_w.min() < 0:
                break
            power_w += self.filled(height + power_w, spent_share * spare_w)
            height = self.heights(power_w)
            if (np.log1p(power_w / height).sum(axis=1) >= nats).all():
                return power_w
            recent.append(power_w)
        return None


def _extrapolated(first: Array, second: Array, third: Array) -> Array:
    """Return powers near the limit of three that rise like a geometric series (Aitken's rule)."""
    earlier, later = (second - first).sum(), (third - second).sum()
    if not 0 < later < earlier:
        return third
    rest = (third - second) * later / (earlier - later)
    return np.asarray(np.maximum(third + _EXTRAPOLATED_SHARE * rest, 0))


def _at_largest_share(powers_at: Callable[[float], Array | None]) -> Array | None:
    """Return the powers at the largest share from 0 to 1 that has any, by bisection."""
    if (found := powers_at(1)) is not None or (found := powers_at(0)) is None:
        return found
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if (tried := powers_at(middle)) is None:
            high = middle
        else:
            low, found = middle, tried
    return found


def stream_powers(problem: Instance, gain: Array) -> Array:
    """Return each stream's power in watts, (ue, subcarrier), given (ue, stream, subcarrier) gains.

    Without floors, each station water-fills against the noise. With floors, the powers first meet
    those, against the other cells' interference too. For the sum rate they then spend as much of
    the rest as the floors allow. If the floors are out of reach, the largest share of them is met.
    """
    network, floors = _Cells(problem, gain), problem.min_rate
    if not problem.has_rate_floors:
        return network.filled(network.heights(np.zeros_like(network.own)), problem.power_w)
    most_spent = 0 if type(problem.objective) is LeastPower else 1
    power_w = _at_largest_share(lambda share: network.meeting(floors, share * most_spent))
    if power_w is None:
        power_w = _at_largest_share(lambda share: network.meeting(share * floors, 0))
    assert power_w is not None
    return power_w
