"""The report's findings at each power, so that none rests on the power that suits it best."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray

from coopris.report import text
from coopris.report.panels import schemes
from coopris.study.names import number_text
from coopris.study.statistics import gain_interval

Summaries = Mapping[str, xarray.Dataset]
Gains = dict[float, tuple[float, float]]
"""At each power, a gain in percent and half its 95 % interval, which may be NaN."""


def _rates(summary: xarray.Dataset, scheme: str, **place: str) -> xarray.DataArray:
    return summary["sum_rate"].sel({"scheme": scheme, **place})


def _gains(rates: xarray.DataArray, baseline: xarray.DataArray) -> Gains:
    """Compare on the powers and the trials that both have."""
    rates, baseline = xarray.align(rates, baseline)
    gain = gain_interval(rates.values, baseline.values)
    pairs = zip(gain.value, gain.margin, strict=True)
    return dict(zip(rates["power_dbm"].values.tolist(), pairs, strict=True))


def switch_gains(fading: xarray.Dataset) -> dict[str, Gains]:
    """Return the gain of BD over diagonal under ``joint``, for each variant of the channels."""
    return {
        name: _gains(*(_rates(fading, f"{x}_joint", variant=name) for x in ("bd", "diagonal")))
        for name in fading["variant"].values.tolist()
    }


def leads_of_joint(tuned: xarray.Dataset) -> dict[str, Gains]:
    """Return its lead over each other method, on the same BD surface."""
    return {
        scheme.text: _gains(_rates(tuned, "bd_joint"), _rates(tuned, name))
        for name, scheme in schemes(tuned).items()
        if name != "bd_joint"
    }


def gain_since_start(runs: xarray.Dataset) -> xarray.DataArray:
    """Return by how many percent the mean objective ends above its start."""
    history = runs["mean_history"]
    return 100 * (history.isel(iteration=-1) / history.isel(iteration=0) - 1)


def _from_messages(summary: xarray.Dataset) -> Gains:
    """Return the final rate over that before any message. A summary has only the mean of that."""
    gain = gain_since_start(summary.sel(scheme="bd_distributed"))
    return {float(each["power_dbm"]): (float(each), np.nan) for each in gain}


def findings(summaries: Summaries) -> dict[str, dict[str, Gains]]:
    """Return the rows of the table under their headings."""
    paper, tuned, further = (summaries[name] for name in ("paper", "tuned", "findings"))
    diagonal, ideal = _rates(paper, "diagonal_joint"), _rates(further, "diagonal_ideal")
    without_surface = _rates(summaries["precoding"], "none_wmmse")
    return {
        "BD over diagonal, under joint": switch_gains(summaries["fading"])
        | {"Switches that lose 6 dB": _gains(_rates(further, "lossy"), diagonal)},
        "joint over other methods, with BD": leads_of_joint(tuned),
        "WMMSE without a surface, over BD": {
            scheme.text: _gains(without_surface, _rates(tuned, name))
            for name, scheme in schemes(tuned).items()
            if scheme.method == "sca"
        },
        "distributed, over its rate before any message": {
            "One user per cell": _from_messages(tuned),
            "Two users per cell": _from_messages(summaries["rounds"]),
        },
        "Groups of four over diagonal, under joint": {
            "Ideal parts": _gains(_rates(further, "ideal_4"), ideal),
            "The paper's circuit": _gains(_rates(further, "circuit_4"), diagonal),
        },
        "What is delivered, over what the paper's model promises": {
            "SCA, surfaces near the users": _gains(
                _rates(further, "near_all"), _rates(further, "near_own")
            )
        },
        "The upper bound over joint": {
            "Ideal diagonal surface": _gains(
                further["upper_bound"].sel(scheme="diagonal_ideal"), ideal
            )
        },
    }


def findings_table(summaries: Summaries) -> str:
    """Return all findings in LaTeX. A cell is empty where its study lacks that power."""
    powers = summaries["paper"]["power_dbm"].values.tolist()
    rows: list[Sequence[str]] = []
    for heading, group in findings(summaries).items():
        rows.append(text.heading(text.latex(heading), len(powers) + 1))
        for name, gains in group.items():
            cells = (f"${text.plus_minus(*gains[x], 1)}$" if x in gains else "" for x in powers)
            rows.append([rf"\quad {text.latex(name)}", *cells])
    header = [r"Gain in \% at dBm", *(f"${number_text(power)}$" for power in powers)]
    return text.tabular("l" + "r" * len(powers), header, rows)
