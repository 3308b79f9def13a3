"""Draw one panel of a chart on a pair of Matplotlib axes."""

import re
import textwrap
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, Formatter, FuncFormatter, LogLocator, NullLocator

from coopris.model.arrays import Array
from coopris.report.axis import Axis
from coopris.report.chart import Curve, Panel, Shape
from coopris.report.lettering import typeset
from coopris.report.looks import Look, Style
from coopris.report.text import whole_percent
from coopris.study.statistics import Estimate

Looks = Mapping[tuple[str, str], Look]
_MOST_TICKS = 8
_LETTER_WIDTH = 0.5
"""The usual width of a letter or a digit, as a share of the font's size."""
_SHORTEST_LINE = 6
_LABEL_OVERHANG = 1.25
"""How much wider than its panel the label of an axis may be."""
_SIDE_BY_SIDE = 0.3
"""How far to either side of a named tick the points of several curves are spread."""
_BAND_OPACITY = 0.15
_SHARE_SIZE = 0.75
"""The font size of a share of feasible trials, relative to that of an axis's label."""
_LEAST_PLAIN = 1e-3
"""A log scale that begins below this keeps Matplotlib's powers of ten."""
_FEW_DECADES = 50
"""A log scale whose ends are closer than this ratio has ticks at 2 and 5 too."""


def _placed(panel: Panel, curve: Curve, position: int) -> tuple[Array, Style]:
    """Return where a curve's points are drawn along x, and what its shape changes in its style."""
    if curve.shape is Shape.APART:
        shifts = np.linspace(-_SIDE_BY_SIDE, _SIDE_BY_SIDE, len(panel.curves) + 2)[1:-1]
        return curve.x.value + shifts[position], {}
    if curve.shape in (Shape.DENSE, Shape.STEPS):
        staggered = {"markevery": (0.045 * position, 0.25)} if len(curve.x.value) > 1 else {}
        steps = {"drawstyle": "steps-post"} if curve.shape is Shape.STEPS else {}
        return curve.x.value, staggered | steps
    return curve.x.value, {}


def _arms(estimate: Estimate) -> Array | None:
    """Return the lengths of the bars, or None if there is no bar."""
    is_finite = np.isfinite(estimate.arms)
    return np.where(is_finite, estimate.arms, np.nan) if is_finite.any() else None


def _draw_interval(axes: Axes, curve: Curve, x: Array, y: Estimate, colour: str, kind: str) -> None:
    shaded: Style = {"color": colour, "alpha": _BAND_OPACITY, "linewidth": 0}
    if curve.shape is Shape.LEVEL:
        if y.low[0] < y.high[0]:
            axes.axhspan(y.low[0], y.high[0], **shaded)
    elif kind == "band" and curve.shape is Shape.JOINED and len(x) > 1:
        axes.fill_between(x, y.low, y.high, **shaded)
    elif (arms := _arms(y)) is not None:
        bars: Style = {
            "ecolor": colour,
            "elinewidth": 0.6,
            "capsize": 2.6,
            "capthick": 0.5,
            "zorder": 3,
        }
        axes.errorbar(x, y.value, arms, _arms(curve.x), fmt="none", **bars)


def _mark_shares(axes: Axes, curve: Curve, x: Array, colour: str, position: int) -> None:
    """Write the share of feasible trials beside each point that lacks some.

    A point without any has no mean, so its mark stands at the foot of the panel.
    """
    size = _SHARE_SIZE * float(axes.xaxis.label.get_fontsize())
    shares = np.zeros(0) if curve.feasible is None else curve.feasible
    for i in np.flatnonzero(shares < 100):
        is_drawn = np.isfinite(curve.y.value[i])
        rise = (0.9 if position % 2 == 0 else -0.9) if is_drawn else 0.8 + position
        if np.isfinite(x[i]):
            axes.update_datalim([(x[i], 0)], updatey=False)
            axes.annotate(
                typeset(f"{whole_percent(shares[i] / 100)} %"),
                (x[i], curve.y.value[i] if is_drawn else 0),
                (-1.5 * is_drawn, rise * size),
                xycoords="data" if is_drawn else axes.get_xaxis_transform(),
                textcoords="offset points",
                ha="right" if is_drawn else "center",
                va="center",
                color=colour,
                fontsize=size,
                in_layout=False,
            )


def draw_panel(axes: Axes, panel: Panel, looks: Looks, error_bars: str) -> list[Line2D]:
    """Draw the curves with their intervals, and set the axes. Return the lines that have labels."""
    floor, lines = panel.floor if error_bars != "none" else None, []
    for position, curve in enumerate([*panel.curves, *panel.marks]):
        look, (x, changes) = looks[curve.scheme, curve.part], _placed(panel, curve, position)
        style: Style = {**look.style, **changes, "label": typeset(look.label)}
        y = panel.with_finite_bars(curve.y)
        if curve.shape is Shape.LEVEL:
            line = axes.axhline(y.value[0], **style)
        else:
            (line,) = axes.plot(x, y.value, **style)
        lines += [line] if look.label else []
        if error_bars != "none":
            _draw_interval(axes, curve, x, y, style["color"], error_bars)
        _mark_shares(axes, curve, x, style["color"], position)
    axes.set(xlabel=_x_label(axes, panel.x), ylabel=typeset(panel.y.label), yscale=panel.y.scale)
    low, high = panel.y.limits
    low = floor if low is None else low
    if (low, high) != (None, None):
        axes.set_ylim(low, high)
    _set_x_axis(axes, panel.x)
    if panel.title:
        axes.set_title(typeset(_wrapped(panel.title, _letters_across(axes))))
    return lines


def draw_feasible_shares(axes: Axes, panel: Panel, looks: Looks) -> None:
    """Draw how often each curve of a panel meets its floors."""
    for position, curve in enumerate(panel.curves):
        x, changes = _placed(panel, curve, position)
        if curve.feasible is not None:
            axes.plot(x, curve.feasible, **looks[curve.scheme, curve.part].style | changes)
    axes.set(xlabel=_x_label(axes, panel.x), ylabel=typeset("Feasible (%)"))
    axes.set(ylim=(-8, 108), yticks=[0, 50, 100])
    axes.grid(not panel.x.tick_names, axis="x")


def _letters_across(axes: Axes) -> int:
    """Return about how many letters fit across a panel."""
    width_points = axes.bbox.width * 72 / axes.figure.dpi
    return int(width_points / (_LETTER_WIDTH * float(axes.xaxis.label.get_fontsize())))


def _wrapped(text: str, letters: int) -> str:
    """Break a text into lines, but not after a number, and not if it holds a formula."""
    if r"\(" in text or "\n" in text:
        return text
    glued = re.sub(r"(?<=\d) ", "\N{NO-BREAK SPACE}", text)
    lines = textwrap.fill(glued, max(letters, _SHORTEST_LINE), break_long_words=False)
    return lines.replace("\N{NO-BREAK SPACE}", " ")


def _x_label(axes: Axes, axis: Axis) -> str:
    return typeset(_wrapped(axis.label, round(_LABEL_OVERHANG * _letters_across(axes))))


def _number_format(values: Array) -> Formatter:
    """Return plain numbers, or those with a prefix such as k if any would be long."""
    sizes = abs(values[values != 0])
    if sizes.size and (sizes.max() >= 1e4 or sizes.min() < 1e-4):
        return EngFormatter(sep="")
    return FuncFormatter(lambda value, _: typeset(f"{value:.4g}".replace("-", "−")))


def _set_x_axis(axes: Axes, axis: Axis) -> None:
    ticks = np.array(axis.ticks)
    if axis.tick_names:
        letters = _letters_across(axes) // len(ticks)
        axes.set_xticks(ticks, [typeset(_wrapped(name, letters)) for name in axis.tick_names])
        axes.grid(False, axis="x")
        return
    if axis.scale == "symlog":
        axes.set_xscale("symlog", linthresh=ticks[1])
        axes.autoscale(axis="x")
    elif axis.scale == "log":
        axes.set_xscale("log")
    if axis.limits != (None, None):
        axes.set_xlim(*axis.limits)
    if axis.scale != "linear":
        low, high = axes.get_xlim()
        if axis.scale == "log" and high < _FEW_DECADES * low:
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        if not 0 < low < _LEAST_PLAIN:
            axes.xaxis.set_major_formatter(_number_format(np.array([max(low, 0), high])))
        axes.xaxis.set_minor_locator(NullLocator())
    if 0 < len(ticks) <= _MOST_TICKS and _stand_clear(axes, ticks):
        axes.set_xticks(ticks)
        axes.xaxis.set_major_formatter(_number_format(ticks))


def _stand_clear(axes: Axes, ticks: Array) -> bool:
    """Tell whether the numbers at these places would leave room between them."""
    letters = np.array([len(_number_format(ticks)(tick)) for tick in ticks])
    places = axes.xaxis.get_transform().transform(np.append(ticks, axes.get_xlim()))
    gaps = abs(np.diff(places[:-2]) / (places[-1] - places[-2])) * _letters_across(axes)
    return bool((gaps >= (letters[:-1] + letters[1:]) / 2 + 0.5).all())
