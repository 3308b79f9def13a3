"""The colour, the marker and the line of each curve, and its text in the legend."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import matplotlib

from coopris.model.surfaces.kinds import SURFACES
from coopris.report.chart import Chart
from coopris.study.schemes import PAPER_SURFACES, Scheme

Style = dict[str, Any]
_COLOURS = ["#000000", "#0072B2", "#E08000", "#009E73", "#CC79A7", "#56B4E9", "#7F7F7F", "#882255"]
_MARKERS = [*"os^DvPX*<>ph"]
_DASHES: list[Any] = ["-", "--", "-.", ":", (0, (7, 2)), (0, (4, 1.5, 1, 1.5, 1, 1.5)), (0, (1, 3))]
_FILLS: dict[str, Style] = {
    "sca": {"markerfacecolor": "white"},
    "distributed": {"fillstyle": "left", "markerfacecoloralt": "white"},
    "wmmse": {"fillstyle": "bottom", "markerfacecoloralt": "white"},
}
_OWN_FILL = {"fillstyle": "right", "markerfacecoloralt": "white"}
_NEUTRAL = "0.25"
_MARK_SIZE = 2.0
"""A published value's hollow marker is so many times as large as ours, so that both show."""


class Look(NamedTuple):
    """A curve's entry in the legend, if it has one, and Matplotlib's keywords for its line."""

    label: str
    style: Style


def _palette() -> list[Any]:
    """Return our colours, unless the Matplotlib style in force has its own."""
    cycle = matplotlib.rcParams["axes.prop_cycle"]
    if cycle == matplotlib.rcParamsDefault["axes.prop_cycle"]:
        return _COLOURS
    return list(cycle.by_key().get("color", _COLOURS))


def _fill(scheme: Scheme) -> Style:
    return _OWN_FILL if ":" in scheme.method else _FILLS.get(scheme.method, {})


def _least_used(choices: Sequence[Any], used: Iterable[Any]) -> Any:
    return min(choices, key=list(used).count)


def _spare(choices: Sequence[Any], used: Iterable[Any]) -> Any:
    """Return the least used. Those that stand for the paper's three surfaces come last."""
    return _least_used([*choices[len(PAPER_SURFACES) :], *choices], used)


def line_styles(schemes: Sequence[Scheme], has_lines: bool = True) -> dict[str, Style]:
    """Return looks that mean the same in every figure, and that differ in more than colour.

    The marker's shape and the colour tell the surface, its fill the method, and dashes a lack of
    cooperation. A scheme that would share shape and line with an earlier one gets another line.
    It also gets another shape and colour if it has the same fill too, if all schemes have one
    surface, or if there are no lines. Last comes its own ``style``.
    """
    palette, places = _palette(), [[*SURFACES, s.surface].index(s.surface) for s in schemes]
    colours = [palette[place % len(palette)] for place in places]
    markers, needs_shapes = (
        [_MARKERS[place] for place in places],
        len(set(places)) == 1 or not has_lines,
    )
    styles: dict[str, Style] = {}
    for i, scheme in enumerate(schemes):
        alike = [
            other for other, place in zip(schemes[:i], places, strict=False) if place == places[i]
        ]
        twins = [other for other in alike if other.cooperation == scheme.cooperation]
        if (alike and needs_shapes) or any(_fill(other) == _fill(scheme) for other in twins):
            colours[i], markers[i] = _spare(palette, colours), _spare(_MARKERS, markers)
        lines = [styles[other.name]["linestyle"] for other in twins]
        first, other_kind = ("-", "--") if scheme.cooperation else ("--", "-")
        free = [first, *(each for each in _DASHES if each not in (first, other_kind))]
        styles[scheme.name] = {
            "linestyle": _least_used(free, lines),
            "color": colours[i],
            "marker": markers[i],
            **_fill(scheme),
        }
    for scheme in schemes:
        own = scheme.style.model_dump(exclude_none=True)
        fill = {"fillstyle": "full"} if "markerfacecolor" in own else {}
        styles[scheme.name] |= fill | own
    return styles


def looks_of(chart: Chart) -> dict[tuple[str, str], Look]:
    """Return the look of each curve, by its scheme and its part.

    Where several parts share a panel, the later ones of a scheme get other lines.
    """
    parts = list(dict.fromkeys(curve.part for panel in chart.panels for curve in panel.curves))
    styles, palette = line_styles(chart.schemes, chart.has_lines), _palette()
    looks: dict[tuple[str, str], Look] = {}
    used = list(styles.values())
    for scheme in chart.schemes:
        label, style = scheme.text, styles[scheme.name]
        for i, part in enumerate(parts):
            if i:
                lines = (each["linestyle"] for each in used if each["marker"] == style["marker"])
                style = style | {"linestyle": _least_used(_DASHES, lines)}
                if len(chart.schemes) == 1:
                    style["color"] = _least_used(palette, (each["color"] for each in used))
                used.append(style)
            shown = style if chart.has_lines else style | {"linestyle": ""}
            looks[scheme.name, part] = Look(f"{label}, {part}" if part else label, shown)
    return looks | _mark_looks(chart, styles)


def _mark_looks(chart: Chart, styles: dict[str, Style]) -> dict[tuple[str, str], Look]:
    """Return the looks of the published values. Those with one text share a marker and an entry."""
    texts = {
        (mark.scheme, mark.part): ", ".join(
            filter(None, [chart.published[mark.scheme].text, mark.part])
        )
        for panel in chart.panels
        for mark in panel.marks
    }
    listed = list(dict.fromkeys(texts.values()))
    looks: dict[tuple[str, str], Look] = {}
    for (name, part), text in texts.items():
        entry, sharing = chart.published[name], [key for key in texts if texts[key] == text]
        has_colour = entry.scheme is not None and len(sharing) == 1
        style = {
            "linestyle": "",
            "color": styles[str(entry.scheme)]["color"] if has_colour else _NEUTRAL,
            "marker": _MARKERS[listed.index(text) % len(_MARKERS)],
            "markersize": _MARK_SIZE * matplotlib.rcParams["lines.markersize"],
            "markerfacecolor": "none",
        }
        label = text if sharing[0] == (name, part) else ""
        looks[name, part] = Look(label, style | entry.style.model_dump(exclude_none=True))
    return looks
