"""What a figure shows. It is drawn from this, and so is its table of numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from coopris.model.arrays import Array
from coopris.report.axis import Axis
from coopris.study.figure_settings import FigureSettings
from coopris.study.published import Published
from coopris.study.schemes import Scheme
from coopris.study.statistics import Estimate


class Shape(Enum):
    """How the points of a curve are drawn."""

    JOINED = auto()
    APART = auto()  # side by side with the other curves' points, and without a line
    DENSE = auto()  # too many for a marker each
    STEPS = auto()
    LEVEL = auto()  # one value, across the whole panel
    MARKS = auto()  # published values, without a line


def exact(values: Array) -> Estimate:
    """Return values that have no interval."""
    values = np.asarray(values, float)
    return Estimate(values, np.full_like(values, np.nan), np.full_like(values, np.nan))


@dataclass(frozen=True)
class Curve:
    """One scheme's points, with their intervals.

    ``feasible`` is the share of trials that meet the floors at each point, in percent. ``part``
    is the title of the panel from which the curve has been moved into a common one.
    """

    scheme: str
    x: Estimate
    y: Estimate
    shape: Shape = Shape.JOINED
    feasible: Array | None = None
    part: str = ""


@dataclass(frozen=True)
class Panel:
    """Curves on one pair of axes, in the units of those axes. ``marks`` are published values."""

    title: str
    x: Axis
    y: Axis
    curves: Sequence[Curve]
    marks: Sequence[Curve] = ()

    @classmethod
    def of(
        cls, title: str, x: Axis, y: Axis, curves: Sequence[Curve], marks: Sequence[Curve] = ()
    ) -> "Panel":
        """Return the panel of curves and marks that are in the units of their quantities."""

        def converted(curve: Curve) -> Curve:
            across, up = map(x.convert, curve.x), map(y.convert, curve.y)
            return replace(curve, x=Estimate(*across), y=Estimate(*up))

        return cls(title, x, y, list(map(converted, curves)), list(map(converted, marks)))

    def _is_open(self, low: Array) -> Array:
        """Tell the lower ends that have no place on the axis: in decibels, or on a log scale."""
        return np.asarray(low <= 0 if self.y.scale == "log" else np.isneginf(low))

    @cached_property
    def floor(self) -> float | None:
        """Where the vertical axis is to end, if some interval has no lower end on it."""
        estimates = [curve.y for curve in (*self.curves, *self.marks)]
        ends = np.concatenate([np.ravel(each) for each in estimates])
        shown = ends[np.isfinite(ends) & ~self._is_open(ends)]
        if not (shown.size and any(self._is_open(each.low).any() for each in estimates)):
            return None
        if self.y.scale == "log":
            return float(shown.min() / 2)
        return float(shown.min() - 0.1 * (np.ptp(shown) or 1))

    def with_finite_bars(self, y: Estimate) -> Estimate:
        """Let each interval that has no lower end reach below the ``floor``, out of the panel."""
        if self.floor is None:
            return y
        beyond = self.floor / 2 if self.y.scale == "log" else 2 * self.floor - y.value
        return y._replace(low=np.where(self._is_open(y.low), beyond, y.low))


@dataclass(frozen=True)
class Chart:
    """A whole figure. ``panel_height`` is in inches. ``published`` names the panels' marks."""

    panels: Sequence[Panel]
    schemes: Sequence[Scheme]
    settings: FigureSettings
    panel_height: float = 1.75
    published: Mapping[str, Published] = field(default_factory=dict)
    is_main: bool = False

    def in_one_panel(self) -> "Chart":
        """Return the same curves on the axes of the first panel."""
        curves = [replace(c, part=panel.title) for panel in self.panels for c in panel.curves]
        marks = [replace(m, part=panel.title) for panel in self.panels for m in panel.marks]
        return replace(self, panels=[replace(self.panels[0], title="", curves=curves, marks=marks)])

    @property
    def has_lines(self) -> bool:
        """Whether lines join the points of its curves."""
        return self.panels[0].curves[0].shape is not Shape.APART

    @property
    def has_panel_of_shares(self) -> bool:
        """Whether it is the main figure of a study in which some trial is infeasible."""
        shares = (curve.feasible for panel in self.panels for curve in panel.curves)
        return self.is_main and any(x is not None and (x < 100).any() for x in shares)
