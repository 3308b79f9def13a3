"""Draw a summary on the user's own axes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray
from matplotlib.axes import Axes

from coopris.errors import InputError
from coopris.files.atomic import PathLike
from coopris.files.summary import load_summary
from coopris.merging import merge
from coopris.report.checks import check_line_styles
from coopris.report.figures import objective
from coopris.report.lettering import add_fallback_fonts, typeset
from coopris.report.looks import looks_of
from coopris.report.plotting import draw_panel
from coopris.report.view import View
from coopris.study.figure_settings import FigureSettings
from coopris.study.stored import stored_config
from coopris.user_code.keywords import checked_keywords

_ORDER = ("scheme", "variant", "sweep", "power_dbm", "trial")


def plot_summary(
    summary: xarray.Dataset | PathLike,
    axes: Axes | Sequence[Axes] | None = None,
    *,
    figure: Mapping[str, Any] | None = None,
) -> Any:
    """Draw each scheme's mean objective with its 95 % interval, and any published values.

    The Matplotlib style in force applies. Each line has its label, so you may add curves and
    call ``legend`` again. Each mean is over the scheme's own feasible trials, and a point that
    lacks some is marked with their share.

    Args:
        summary: a summary or its path, or a selection such as ``summary.sel(power_dbm=30)``.
        axes: one pair of axes for all curves, or one for each variant and power. Unset, a new one.
        figure: keys to lay over the study's ``figure``, such as ``{"y.unit": "mW"}``.

    Returns:
        The ``axes`` that were given, or the new ones.

    Example:
        >>> config = {"trials": 2, "power_dbm": [20, 30], "schemes": ["none_joint"]}
        >>> summary = coopris.run_study(config, progress=False)
        >>> coopris.plot_summary(summary, figure={"x.unit": "W"}).get_xlabel()
        'Transmit power (W)'
    """
    whole = _with_all_dims(
        summary if isinstance(summary, xarray.Dataset) else load_summary(summary)
    )
    stored = stored_config(whole).figure.model_dump() | {"one_panel": False}
    view = View(whole, FigureSettings(**merge(stored, checked_keywords("figure", figure))))
    check_line_styles(view.schemes.values(), (series.entry for series in view.published))
    chart, settings = objective(view, list(view.schemes)), view.settings
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(layout="constrained")[1]
    targets = list(np.ravel(np.array(axes, object)))
    if not all(isinstance(each, Axes) for each in targets):
        raise InputError(f"axes must be Matplotlib axes, or a list of them, not {axes!r}")
    chart = chart.in_one_panel() if len(targets) == 1 else chart
    if len(targets) != len(chart.panels):
        raise InputError(
            f"axes holds {len(targets)}, but the summary has {len(chart.panels)} panel(s); give "
            "that many, or one for all"
        )
    looks = looks_of(chart)
    lines, *_ = [
        draw_panel(target, panel, looks, settings.error_bars)
        for target, panel in zip(targets, chart.panels, strict=True)
    ]
    for target in targets:
        add_fallback_fonts([target.title, target.xaxis.label, target.yaxis.label])
    if settings.title and len(targets) == 1:
        add_fallback_fonts([targets[0].set_title(typeset(settings.title))])
    if settings.legend != "none":
        place = "best" if settings.legend in ("above", "below") else settings.legend
        theirs = [each for each in targets[0].get_legend_handles_labels()[0] if each not in lines]
        # Matplotlib would pass over a label that starts with an underscore.
        legend = targets[0].legend(
            handles=theirs + lines, loc=place, ncols=settings.legend_columns or 1
        )
        add_fallback_fonts(legend.get_texts())
    return axes


def _with_all_dims(summary: xarray.Dataset) -> xarray.Dataset:
    """Give a selection back the dimensions of which it has kept one value."""
    for name in ("scheme", "power_dbm", "trial", "sum_rate", "rate"):
        if name not in summary.variables or not summary[name].size:
            raise InputError(f"summary has no {name}; give a study's summary, or a selection of it")
    if "settings" not in summary.attrs:
        raise InputError("summary has lost its attribute settings, which names its schemes")
    single = [dim for dim in ("scheme", "power_dbm", "trial") if dim not in summary.dims]
    return summary.expand_dims(single).transpose(*_ORDER, ..., missing_dims="ignore")
