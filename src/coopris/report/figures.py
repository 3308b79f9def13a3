"""The figures that a study can have, each as a function from its summary to a chart."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import xarray

from coopris.report import panels
from coopris.report.axis import Axis
from coopris.report.chart import Chart, Curve, Panel, Shape, exact
from coopris.report.effort import convergence, rounds, time
from coopris.report.fairness import trade_off, user_rates
from coopris.report.view import View
from coopris.study.objective import MAIN_FIGURES
from coopris.study.schemes import PAPER_SCHEMES, PAPER_SURFACES, Scheme, has_paper_schemes
from coopris.study.statistics import mean_of_present


def _objective_curve(view: View, part: xarray.Dataset, name: str, x: Sequence[float]) -> Curve:
    runs = part.sel(scheme=name)
    means = mean_of_present(runs["compared"].values)
    return Curve(name, exact(np.array(x)), means, feasible=view.feasible_share(runs))


def _variants_side_by_side(view: View) -> Panel:
    part, variants = view.summary.squeeze("power_dbm"), view.summary["variant"].values.tolist()
    places = tuple(range(len(variants)))
    x = Axis(view.settings.x.label or "", ticks=places, tick_names=tuple(variants))
    curves = [
        replace(_objective_curve(view, part, name, places), shape=Shape.APART)
        for name in view.schemes
    ]
    y = replace(view.objective_axis(is_main_figure=True), limits=view.settings.y.limits)
    return Panel.of("", x, y, curves, view.marks_in(part, "variant"))


def objective(view: View, names: Sequence[str]) -> Chart:
    """Show the mean objective of some schemes along the sweep, the power, or else the variants."""
    view = view.with_bounds(names)
    summary, dim = view.summary, panels.main_dim(view.summary)
    if "variant" in summary.dims and dim == "power_dbm" and summary.sizes[dim] == 1:
        return view.main_chart([_variants_side_by_side(view)], 1.9)
    x, y = view.main_axis(), view.objective_axis(is_main_figure=True)
    parts = [
        Panel.of(
            title,
            x,
            y,
            [
                _objective_curve(view, part, name, part[dim].values.tolist())
                for name in view.schemes
            ],
            view.marks_in(part, dim),
        )
        for title, part in view.across_main_dim()
    ]
    chart = view.main_chart(parts)
    chart = chart.in_one_panel() if view.settings.one_panel else chart
    if len(chart.panels) > 1:
        return chart
    return replace(chart, panel_height=2.6 if dim == "power_dbm" else 2.1)


def main(view: View) -> Chart:
    """Show the objective of the paper's six schemes if the study has them, or else of all."""
    return objective(view, PAPER_SCHEMES if has_paper_schemes(view.schemes) else list(view.schemes))


def joint(view: View) -> Chart:
    """Show the paper's three cooperative curves beside all those that are not the paper's."""
    return objective(view, [*PAPER_SURFACES, *(n for n in view.schemes if n not in PAPER_SCHEMES)])


def components(view: View) -> Chart:
    """Show the objective against one surface's tunable components. A line joins like labels."""
    families: dict[str, list[Scheme]] = {}
    for scheme in view.schemes.values():
        if scheme.reflects:
            families.setdefault(scheme.text, []).append(scheme)
    x, y, shown = Axis("Tunable components", scale="log"), view.objective_axis(), []
    for title, part in view.at_each_place():
        cases, curves = panels.config_at(part).cases(), []
        for family in families.values():
            names = [scheme.name for scheme in family]
            counts = np.array([cases[name].components for name in names])
            runs = part.sel(scheme=names).isel(scheme=np.argsort(counts))
            means, share = mean_of_present(runs["compared"].values), view.feasible_share(runs)
            curves.append(Curve(names[0], exact(np.sort(counts)), means, feasible=share))
        shown.append(Panel.of(title, x, y, curves))
    return replace(view.extra_chart(shown, 1.9), schemes=[each[0] for each in families.values()])


FIGURES: dict[str, Callable[[View], Chart]] = dict.fromkeys(MAIN_FIGURES, main) | {
    function.__name__: function
    for function in (joint, convergence, rounds, components, user_rates, trade_off, time)
}
"""Each figure by the name of its file."""
