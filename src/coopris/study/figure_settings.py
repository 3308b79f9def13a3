"""The config's keys for the look of figures. ``report/checks.py`` checks what needs Matplotlib."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from coopris.schema import Settings, key, number

STYLE_SUFFIX = ".mplstyle"
Inches = Annotated[float, Field(ge=1, le=30)]
LegendPlace = Literal[
    "above",
    "below",
    "none",
    "best",
    "upper left",
    "upper center",
    "upper right",
    "center left",
    "center",
    "center right",
    "lower left",
    "lower center",
    "lower right",
]


def _or_truth(usual: str) -> BeforeValidator:
    """Let true stand for the usual choice of a key, and false for none."""

    def word(value: Any) -> Any:
        if isinstance(value, bool):
            return usual if value else "none"
        return value

    return BeforeValidator(word)


class AxisSettings(Settings):
    """One axis."""

    label: str | None = key(None, "The axis's text")
    unit: str | None = key(
        None, "The unit to convert to, such as `dBm`, `mW`, `dB` or `MHz`. A power is in dBm"
    )
    factor: float | None = number(
        None, "Multiply the values by this instead; `unit` is then any text", "", 1e-30, 1e30
    )
    scale: Literal["linear", "log"] | None = key(
        None, "By default, whichever suits the values", allowed="linear or log"
    )
    limits: tuple[float | None, float | None] = key(
        (None, None),
        "The ends of the axis, in its unit",
        allowed="[low, high], each a number or null",
    )

    @model_validator(mode="after")
    def _drawable(self) -> Self:
        ends = [end for end in self.limits if end is not None]
        if len(set(ends)) < len(ends):
            raise ValueError("the two limits must differ")
        if self.scale == "log" and min(ends, default=1) <= 0:
            raise ValueError("the limits of a log scale must be above 0")
        if self.factor is not None and self.unit is None and self.label is None:
            raise ValueError("with a factor, give the unit that results")
        return self


class FigureSettings(Settings):
    """The look of a study's figures."""

    x: AxisSettings = key(AxisSettings(), "The axis of the sweep, or else of the power")
    y: AxisSettings = key(AxisSettings(), "The axis of the objective")
    title: str | None = key(None, "A title above the objective's figure")
    one_panel: bool = key(False, "Draw all powers and variants of that figure in one panel")
    legend: Annotated[LegendPlace, _or_truth("above")] = key(
        "above",
        "The legend's place: outside the panels, or inside the first",
        allowed=", ".join(get_args(LegendPlace)),
    )
    legend_columns: int | None = number(
        None, "The legend's columns. By default, as many as fit", "", 1, 100
    )
    error_bars: Annotated[Literal["bars", "band", "none"], _or_truth("bars")] = key(
        "bars", "How the 95 % intervals are shown", allowed="bars, band or none"
    )
    size_in: tuple[Inches, Inches] | None = key(
        None,
        "The size of the objective's figure. By default, a column or a page of an IEEE paper",
        "inches",
        "[width, height], each from 1 to 30",
    )
    style: list[str] = key(
        [],
        "Matplotlib styles to lay over ours",
        allowed=f"a list of Matplotlib's own styles and of files that end in {STYLE_SUFFIX}",
    )

    @property
    def style_files(self) -> list[str]:
        """Those of the styles that are files of the user's."""
        return [name for name in self.style if name.endswith(STYLE_SUFFIX)]


class LineStyle(Settings):
    """The look of one curve, in Matplotlib's words."""

    color: str | None = key(None, "A colour, such as `red`, `C1` or `'#0072B2'`")
    linestyle: str | None = key(None, "`solid`, `dashed`, `dashdot`, `dotted` or `none`")
    linewidth: float | None = number(None, "The line's width", "points", 0, 100)
    marker: str | None = key(None, "A marker, such as `o`, `s`, `^`, `x` or `none`")
    markersize: float | None = number(None, "The marker's size", "points", 0, 100)
    markerfacecolor: str | None = key(None, "The colour that fills the marker")
