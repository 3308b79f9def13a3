r"""Every number in the manuscript's text, computed on request.

The manuscript asks with ``\val{KIND ARGUMENT ...}``. A curve point is written
``study:scheme:power``, or ``study:scheme:power:point``
with a sweep value or a variant, in whose name _ stands for a space.

    mean P              the mean objective, which is the sum rate unless the study has another
    limit P             the percentage of runs at the iteration limit
    diff P B, gain P B  the paired difference with its interval; the gain in percent
    lead P B            that gain with its interval
    numbers P, rounds P the reals sent in a run, and its rounds of prices
    reach P B           the rounds of prices after which P has 99 % of B's final rate
    after P N           the mean sum rate after N iterations
    climb P             the final mean rate's gain over that at the start, in percent
    bound P             the mean rate in percent of its upper bound
    chosen P OPTION     the value that tuning chose
    even P B            the sweep value, with its interval, at which P stops beating B
    trials STUDY        the trial count
    config STUDY KEY [UNIT]   a config value (nested as a/b), in multiples of UNIT
    verdict STUDY N [VARIANT]   the verdict on claim N, or on its part such as 2a
    comparisons STUDY   how many comparisons the claims make
"""

import json
import math
import re
from functools import reduce
from operator import getitem
from typing import Any

import numpy as np
import xarray

from coopris.errors import InputError
from coopris.files.summary import summary_settings
from coopris.model.arrays import Array
from coopris.replication.claims import decide, tally, verdict
from coopris.replication.corrections import corrections
from coopris.replication.exchanges import common_rate, rounds_to
from coopris.replication.findings import Summaries, gain_since_start
from coopris.report import text
from coopris.report.tables import share_at_limit
from coopris.study.statistics import first_zero, gain_interval, mean_interval, percent_gain


def _point(summaries: Summaries, address: str) -> xarray.Dataset:
    study, scheme, power, *point = address.split(":")
    found = summaries[study].sel(scheme=scheme, power_dbm=float(power))
    if point:
        return (
            found.sel(sweep=float(point[0]))
            if "sweep" in found.dims
            else found.sel(variant=point[0].replace("_", " "))
        )
    return found


def _about_study(summary: xarray.Dataset, kind: str, arguments: list[str]) -> str:
    if kind == "trials":
        return str(summary.sizes["trial"])
    if kind == "verdict":
        summary = summary.sel(variant=arguments[1].replace("_", " ")) if arguments[1:] else summary
        return verdict([row for row in decide(summary) if row.part.startswith(arguments[0])]).value
    if kind == "comparisons":
        return str(sum(tally(decide(summary))))
    found: Any = reduce(getitem, arguments[0].split("/"), summary_settings(summary))
    return f"\\ensuremath{{{found / float(arguments[1]) if arguments[1:] else found:.6g}}}"


def _break_even(sweep: Array, gains: Array) -> str:
    even, low, high = (first_zero(sweep, each) for each in mean_interval(gains))
    if math.isnan(even + low + high):
        raise ValueError("the gain does not end within the sweep")
    return f"\\ensuremath{{{text.plus_minus(even, (high - low) / 2, 1)}}}"


def _percent(number: float) -> str:
    """Return a whole number, or one decimal of a small one."""
    decimals = 1 if abs(number) < 3 else 0
    return f"\\ensuremath{{{round(number, decimals) + 0.0:.{decimals}f}}}"


def value(summaries: Summaries, request: str) -> str:
    """Answer one request, in LaTeX."""
    kind, first, *rest = request.split()
    if kind in ("trials", "config", "verdict", "comparisons"):
        return _about_study(summaries[first], kind, rest)
    point = _point(summaries, first)
    rates = point["objective"].values
    if kind == "reach":
        return str(rounds_to(point, common_rate(_point(summaries, rest[0]))))
    if kind in ("diff", "gain", "lead", "even"):
        baseline = _point(summaries, rest[0])["objective"].sel(trial=point["trial"]).values
        if kind == "gain":
            return _percent(float(percent_gain(rates, baseline)))
        if kind == "lead":
            lead = gain_interval(rates, baseline)
            return f"\\ensuremath{{{text.plus_minus(float(lead.value), float(lead.margin), 1)}}}"
        rates = rates - baseline
    if kind == "even":
        return _break_even(point["sweep"].values, rates)
    if kind in ("mean", "diff"):
        estimate = mean_interval(rates)
        margin = float("nan" if kind == "mean" else estimate.margin)
        return f"\\ensuremath{{{text.plus_minus(float(estimate.value), margin)}}}"
    if kind == "limit":
        return f"{100 * share_at_limit(point):.0f}"
    if kind == "after":
        return f"{float(point['mean_history'].sel(iteration=int(rest[0]))):.2f}"
    if kind == "climb":
        return _percent(float(gain_since_start(point)))
    if kind == "bound":
        return _percent(100 * rates.mean() / float(point["upper_bound"].mean()))
    if kind == "chosen":
        place = point["scheme"].item(), point["power_dbm"].item()
        records = json.loads(point.attrs["tuned"])
        options = {(each["scheme"], each["power_dbm"]): each["options"] for each in records}
        chosen = np.format_float_positional(options[place][rest[0]], trim="-")
        return f"\\ensuremath{{{chosen}}}"
    counted = {"numbers": "numbers_exchanged", "rounds": "iterations"}[kind]
    return f"{float(point[counted].mean()):,.0f}".replace(",", r"\,")


def definitions(summaries: Summaries, manuscript: str) -> str:
    r"""Return the LaTeX that defines every ``\val`` of the manuscript."""
    lines = []
    for request in sorted(
        {" ".join(found.split()) for found in re.findall(r"\\val\{([^}]*)\}", manuscript)}
    ):
        try:
            lines.append(rf"\setval{{{request}}}{{{value(summaries, request)}}}")
        except (KeyError, ValueError, IndexError) as error:
            raise InputError(
                f"the manuscript asks for '{request}', which the studies lack: {error}"
            ) from None
    return "\n".join([*lines, ""])


def corrections_table() -> str:
    """Return the table of misprints with their errors against central differences."""

    def error(size: float) -> str:
        mantissa, exponent = f"{size:.0e}".split("e")
        return f"{size:.2f}" if size >= 0.01 else rf"${mantissa}\cdot10^{{{int(exponent)}}}$"

    rows = [
        [row.formula, row.change, error(row.printed), error(row.corrected)] for row in corrections()
    ]
    return text.tabular("llrr", ["Formula", "Correction", "Printed", "Ours"], rows)
