"""Figures of how the rate is shared among the users."""

import numpy as np
import xarray

from coopris.model.objectives.sum_rate import SumRate
from coopris.report import panels
from coopris.report.axis import Axis
from coopris.report.chart import Chart, Curve, Panel, Shape, exact
from coopris.report.view import View
from coopris.study.statistics import mean_of_present


def _distribution(name: str, runs: xarray.Dataset) -> Curve:
    rates = runs["rate"].values
    rates = np.sort(rates[~np.isnan(rates)])
    below = np.arange(len(rates) + 1) / len(rates)
    return Curve(name, exact(np.append(rates[0], rates)), exact(below), Shape.STEPS)


def user_rates(view: View) -> Chart:
    """Show the distribution of the rates of all users in all trials, the infeasible ones too."""
    highest, shown = float(view.summary["rate"].max()), []
    x = Axis("Rate of a user (bit/s/Hz)", limits=(-0.02 * highest, None))
    y = Axis("Share of users below", limits=(0, 1.02))
    for title, part in view.at_each_place():
        curves = [_distribution(name, part.sel(scheme=name)) for name in view.schemes]
        shown.append(Panel.of(title, x, y, curves))
    return view.extra_chart(shown)


def trade_off(view: View) -> Chart:
    """Show the mean sum rate against the mean least rate, along the sweep or else the powers."""
    total_name = SumRate._weighted_label if panels.is_weighted(view.summary) else SumRate.label
    x, y, shown = Axis("Least rate (bit/s/Hz)"), Axis(f"{total_name} (bit/s/Hz)"), []
    for title, part in view.across_main_dim():
        curves = []
        for name in view.schemes:
            runs = part.sel(scheme=name)
            least, total = (
                mean_of_present(each.where(runs["feasible"] == 1).values)
                for each in (runs["rate"].min("ue"), runs["sum_rate"])
            )
            curves.append(Curve(name, least, total, feasible=view.feasible_share(runs)))
        shown.append(Panel.of(title, x, y, curves))
    return view.extra_chart(shown, 2.2)
