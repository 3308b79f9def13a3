"""The last link of the chain: from the users' rates and the stations' powers to one number."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, numeric

_RELATIVE_STEP = 1e-6
_RESOLVED = 1e-10
"""A change in the value below this share of it has lost too many digits to rounding."""


class Objective(ABC):
    """What a design is judged by. A subclass defines ``value``, and may define ``slopes``.

    Both get ``rate``, (ue,), in bit/s/Hz; ``power_w``, what each station sends and then each
    surface that amplifies, in watts; and ``weight``, (ue,), from the channels. The value should be
    smooth. It is made greatest, or least if ``minimised`` is set. ``label`` and ``units`` stand in
    figures and tables.
    """

    label: ClassVar[str] = "Objective"
    units: ClassVar[str] = ""
    minimised: ClassVar[bool] = False
    _weighted_label: ClassVar[str] = ""
    """Its text where the users have weights, if that is another."""
    _serves_all: ClassVar[bool] = False
    """Whether a start that leaves a user out is known to be no use."""
    _is_minimum: ClassVar[bool] = False
    """Whether it is the least weighted rate, in whose place a solver ascends a soft minimum."""
    _ascends_logarithm: ClassVar[bool] = False
    """Whether a solver ascends its logarithm, negated if it is minimised, and not its value."""

    @abstractmethod
    def value(self, rate: Array, power_w: Array, weight: Array) -> Any:
        """Return the objective of one design, as a real number."""

    def slopes(self, rate: Array, power_w: Array, weight: Array) -> tuple[Any, Any]:
        """Return the derivatives by each rate and by each power; by default, central differences.

        One number may stand for equal derivatives. The step is relative, as suits a logarithm. If
        that is too short to change the value, it goes forward by a share of the largest rate or
        power instead.
        """
        point, users = np.append(rate, power_w), len(rate)
        largest = np.repeat([max(rate.max(), 1), power_w.max() or 1], [users, len(power_w)])

        def value_with(index: int, change: float) -> Any:
            moved = point.copy()
            moved[index] += change
            return value_of(self, moved[:users], moved[users:], weight)

        found = np.zeros(len(point))
        for i, step in enumerate(_RELATIVE_STEP * point):
            up, down, width = value_with(i, step), value_with(i, -step), 2 * step
            longer = _RELATIVE_STEP * largest[i]
            if abs(up - down) <= _RESOLVED * abs(up) and 10 * width < longer:
                up, width = value_with(i, longer), longer + step
            found[i] = (up - down) / width if width else 0
        return found[:users], found[users:]

    def _counted(self, weight: Array) -> Array:
        """Tell which users' rates the value may depend on, (ue,)."""
        return np.ones(len(weight), bool)

    def _among(self, is_kept: Array, weight: Array) -> "Objective":
        """Return the objective of some users alone, where the others get no rate."""
        return _WithSilentUsers(self, is_kept, weight)

    def _with_elements(self, count: int) -> "Objective":
        """Return the objective of a network whose surfaces have this many elements in all."""
        return self

    def _sensitivity(self, rate: Array, power_w: Array, weight: Array) -> float:
        """Return about how much the value changes if all rates, or all powers, change by 100 %."""
        with np.errstate(all="ignore"):  # a rate of zero may have no finite slope
            by_rate, by_power = slopes_of(self, rate.copy(), power_w.copy(), weight)
            return float(max(np.nansum(abs(by_rate * rate)), np.nansum(abs(by_power * power_w))))

    def _check_users(
        self, weight: Array, floors: Array | None, is_reachable: Array, senders: int
    ) -> None:
        """Raise if the objective has no meaning for these users."""
        for user in np.flatnonzero(~is_reachable):
            rate = 1.0 * (np.arange(len(weight)) != user)
            with np.errstate(all="ignore"):
                value = value_of(self, rate, np.ones(senders), weight)
            if not np.isfinite(value):
                raise InputError(
                    f"user {user} has no channel from its stations, so the objective is {value} "
                    "for every design; remove that user, or leave it out by a weight of 0"
                )

    def _ascended(self, rate: Array, power_w: Array, weight: Array) -> tuple[Array, Array, Array]:
        """Return a function with the same best design, and its slopes, over a first axis of starts.

        It is to be made greatest.
        """
        sign, by_rate, by_power = -1 if self.minimised else 1, 0 * rate, 0 * power_w
        value = np.empty(len(rate))
        for i, design in enumerate(zip(rate.copy(), power_w.copy(), strict=True)):
            value[i] = value_of(self, *design, weight)
            by_rate[i], by_power[i] = slopes_of(self, *design, weight)
        return sign * value, sign * by_rate, sign * by_power


def value_of(objective: Objective, rate: Array, power_w: Array, weight: Array) -> Any:
    """Return the ``value`` in NumPy's types, whichever library the objective is written with."""
    value = objective.value(rate, power_w, weight)
    return (
        value if isinstance(value, float) else numeric(f"{type(objective).__name__}.value", value)
    )


def slopes_of(objective: Objective, rate: Array, power_w: Array, weight: Array) -> list[Array]:
    """Return its ``slopes`` in the same way."""
    name = f"{type(objective).__name__}.slopes"
    return [numeric(name, each) for each in objective.slopes(rate, power_w, weight)]


class _WithSilentUsers(Objective):
    """An objective of all users, as a function of the rates of those that are kept."""

    def __init__(self, whole: Objective, is_kept: Array, weight: Array) -> None:
        self._whole, self._is_kept, self._weight = whole, is_kept, weight
        vars(self)["minimised"] = whole.minimised

    def _of_all(self, rate: Array) -> Array:
        padded = np.zeros(len(self._is_kept))
        padded[self._is_kept] = rate
        return padded

    def value(self, rate: Array, power_w: Array, weight: Array) -> Any:
        return self._whole.value(self._of_all(rate), power_w, self._weight)

    def slopes(self, rate: Array, power_w: Array, weight: Array) -> tuple[Any, Any]:
        by_rate, by_power = slopes_of(self._whole, self._of_all(rate), power_w, self._weight)
        return np.broadcast_to(by_rate, self._is_kept.shape)[self._is_kept], by_power


class WeightedObjective(Objective):
    """One of ours: it takes any number of users, and ignores those whose weight is zero."""

    def _counted(self, weight: Array) -> Array:
        return weight > 0

    def _among(self, is_kept: Array, weight: Array) -> Objective:
        return self

    def _sensitivity(self, rate: Array, power_w: Array, weight: Array) -> float:
        return float(self.value(rate, power_w, weight))


class PositiveObjective(WeightedObjective):
    """One of ours that is above zero and takes many designs at once. Its logarithm is ascended."""

    _ascends_logarithm = True

    def _ascended(self, rate: Array, power_w: Array, weight: Array) -> tuple[Array, Array, Array]:
        sign, value = -1 if self.minimised else 1, self.value(rate, power_w, weight) + 1e-300
        by_rate, by_power = self.slopes(rate, power_w, weight)
        factor = sign / value[:, None]
        return sign * np.log(value), factor * by_rate, factor * by_power
