"""The last link of the chain: from the users' rates and the stations' powers to one number."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, numeric
from coopris.model.objectives.differences import slope_in_covariance, slopes_in_totals
from coopris.model.signals.measures import NO_SLOPES, Measures


class Objective(ABC):
    """What a design is judged by. A subclass defines ``value``, and may define ``slopes``.

    Both get ``rate``, (ue,), in bit/s/Hz; ``power_w``, what each station sends and then each
    surface that amplifies, in watts; and ``weight``, (ue,), from the channels. The value should be
    smooth.

    If ``value`` has a parameter ``received_w``, both also get the power of all streams at each
    receiver, (ue,), in watts. If it has ``covariance``, they get that of all streams at the
    listeners' antennas, (listener, subcarrier, ue_antenna, ue_antenna), in watts. ``slopes`` then
    returns the derivatives by those too, in this order. That by a covariance C is the complex G for
    which the value changes by Re Σ conj(G) dC.

    Attributes:
        label: its name in figures and tables.
        units: its unit there.
        minimised: whether the value is to be made least, and not greatest.

    Example:
        >>> class RateLessCost(coopris.Objective):
        ...     def value(self, rate, power_w, weight):
        ...         return weight @ rate - 0.1 * power_w.sum()
        >>> coopris.check(RateLessCost())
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
    _has_kinks: ClassVar[bool] = False
    """Whether ``_ascended`` rounds off kinks, over a width in bit/s/Hz that it is given."""

    @abstractmethod
    def value(self, rate: Array, power_w: Array, weight: Array) -> Any:
        """Return the objective of one design, as a real number."""

    def slopes(self, rate: Array, power_w: Array, weight: Array, **further: Array) -> Any:
        """Return the derivatives by each rate and by each power; by default, central differences.

        One number may stand for equal derivatives.
        """
        measures = Measures(rate, power_w, **_swapped(further))

        def value(moved: Measures) -> Any:
            return value_of(self, moved, weight)

        slopes = slopes_in_totals(value, measures)
        if "covariance" in further:
            slopes = slopes._replace(covariance=slope_in_covariance(value, measures))
        return slopes.rate, slopes.power_w, *further_of(self, slopes).values()

    @property
    def _further(self) -> tuple[str, ...]:
        """The fields of ``Measures`` that ``value`` asks for, besides the rates and the powers."""
        return _further_parameters(type(self).value)

    def _counted(self, weight: Array) -> Array:
        """Tell which users' rates the value may depend on, (ue,)."""
        return np.ones(len(weight), bool)

    def _among(self, is_kept: Array, weight: Array) -> "Objective":
        """Return the objective of some users alone, where the others get no rate."""
        return _WithSilentUsers(self, is_kept, weight)

    def _with_elements(self, count: int) -> "Objective":
        """Return the objective of a network whose surfaces have this many elements in all."""
        return self

    def _sensitivity(self, measures: Measures, weight: Array) -> float:
        """Return about how much the value changes if all rates, or all powers, change by 100 %."""
        with np.errstate(all="ignore"):  # a rate of zero may have no finite slope
            return float(max(measures.change_with(slopes_of(self, measures.times(1), weight))))

    def _check_users(
        self, weight: Array, has_floors: bool, is_served: Array, listens: Array, typical: Measures
    ) -> None:
        """Raise if the objective has no meaning for these receivers.

        ``is_served`` tells the users who can get any rate, and ``has_floors`` counts all kinds.
        ``typical`` has measures of the right shapes and sizes.
        """
        for user in np.flatnonzero(~is_served):
            rate = 1.0 * (np.arange(len(weight)) != user)
            measures = typical.times(1)._replace(rate=rate)
            with np.errstate(all="ignore"):
                value = value_of(self, measures, weight)
            if not np.isfinite(value) and listens[user]:
                raise InputError(
                    f"receiver {user} is a listener, whose rate and weight are 0, so the objective "
                    f"is {value} for every design; let it count only the rates where weight > 0"
                )
            if not np.isfinite(value):
                raise InputError(
                    f"user {user} has no channel from its stations, so the objective is {value} "
                    "for every design; remove that user, or leave it out by a weight of 0"
                )

    def _ascended(
        self, measures: Measures, weight: Array, width: Any = 0
    ) -> tuple[Array, Measures]:
        """Return a function with the same best design, and its slopes, over a first axis of starts.

        It is to be made greatest.
        """
        sign, copied, slopes = -1 if self.minimised else 1, measures.times(1), measures.times(0)
        value = np.empty(len(measures.rate))
        for start in range(len(value)):
            design = copied.at(start)
            value[start] = value_of(self, design, weight)
            for field, slope in zip(slopes, slopes_of(self, design, weight), strict=True):
                field[start] = sign * slope
        return sign * value, slopes


@cache
def _further_parameters(value: Callable[..., Any]) -> tuple[str, ...]:
    parameters = list(inspect.signature(value).parameters)[4:]
    return tuple(name for name in Measures._fields[2:] if name in parameters)


def _swapped(further: dict[str, Array]) -> dict[str, Array]:
    """Turn any covariance from the layout of ``Measures`` into the documented one, or back."""
    if "covariance" in further and np.ndim(further["covariance"]):
        covariance = np.asarray(further["covariance"])
        return further | {"covariance": covariance[(None,) * (4 - covariance.ndim)].swapaxes(0, 1)}
    return further


def further_of(objective: Objective, measures: Measures) -> dict[str, Array]:
    """Return the measures that an objective asks for by name, in their documented layouts."""
    return _swapped({name: getattr(measures, name) for name in objective._further})


def value_of(objective: Objective, measures: Measures, weight: Array) -> Any:
    """Return the ``value`` in NumPy's types, whichever library the objective is written with."""
    further = further_of(objective, measures)
    value = objective.value(measures.rate, measures.power_w, weight, **further)
    return (
        value if isinstance(value, float) else numeric(f"{type(objective).__name__}.value", value)
    )


def slopes_of(objective: Objective, measures: Measures, weight: Array) -> Measures:
    """Return its ``slopes`` in the same way. They are 0 for what it does not ask for."""
    name, further = f"{type(objective).__name__}.slopes", further_of(objective, measures)
    stated = objective.slopes(measures.rate, measures.power_w, weight, **further)
    pairs = zip(("rate", "power_w", *further), stated, strict=True)
    return NO_SLOPES._replace(**_swapped({field: numeric(name, slope) for field, slope in pairs}))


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

    def slopes(self, rate: Array, power_w: Array, weight: Array, **further: Array) -> Any:
        slopes = slopes_of(self._whole, Measures(self._of_all(rate), power_w), self._weight)
        return np.broadcast_to(slopes.rate, self._is_kept.shape)[self._is_kept], slopes.power_w


class WeightedObjective(Objective):
    """One of ours: it takes any number of users, and ignores those whose weight is zero."""

    def _counted(self, weight: Array) -> Array:
        return weight > 0

    def _among(self, is_kept: Array, weight: Array) -> Objective:
        return self

    def _sensitivity(self, measures: Measures, weight: Array) -> float:
        return float(value_of(self, measures, weight))


class PositiveObjective(WeightedObjective):
    """One of ours that is above zero and takes many designs at once. Its logarithm is ascended."""

    _ascends_logarithm = True

    def _ascended(
        self, measures: Measures, weight: Array, width: Any = 0
    ) -> tuple[Array, Measures]:
        rate, power_w = measures[:2]
        sign, value = -1 if self.minimised else 1, self.value(rate, power_w, weight) + 1e-300
        by_rate, by_power = self.slopes(rate, power_w, weight)
        factor = sign / value[:, None]
        return sign * np.log(value), Measures(factor * by_rate, factor * by_power, 0.0, 0.0, 0.0)
