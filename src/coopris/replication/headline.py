"""The README's tables, and those of the report that draw on more than one curve."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray

from coopris.replication.claims import PARTS, Row, Verdict, by_part, decide, verdict
from coopris.replication.exchanges import exchange_table
from coopris.replication.findings import Gains, findings_table, leads_of_joint, switch_gains
from coopris.report import text
from coopris.report.panels import point_text, points
from coopris.study.names import number_text
from coopris.study.statistics import mean_interval

_SHOWN_POWER_DBM = 30
_CHANNEL_READINGS = ("Our readings", "Unit total tap power", "Stations on a square")


def _extremes(rows: Sequence[Row]) -> str:
    """Return the least and the greatest effect among ``rows``."""
    values, margins = (
        np.concatenate([getattr(row.effect, name) for row in rows]) for name in ("value", "margin")
    )
    ends = values.argmin(), values.argmax()
    if rows[0].is_share:
        return " to ".join(f"{100 * values[i]:.0f}" for i in ends) + " % of runs"
    return " to ".join(text.plus_minus(values[i], margins[i]).replace(r"\pm", " ± ") for i in ends)


def _verdicts(paper: xarray.Dataset, readings: xarray.Dataset) -> str:
    """Return the verdicts, each with its effects and the readings under which it is another."""
    others = {point_text(point): by_part(decide(part)) for point, part in points(readings)}
    rows = []
    for part, own in by_part(decide(paper)).items():
        changed: dict[str, list[str]] = {}
        for name, parts in others.items():
            if (found := verdict(parts[part])) != verdict(own):
                changed.setdefault(found, []).append(name)
        outcome = str(verdict(own))
        if mending := changed.pop(Verdict.HOLDS, None):  # so the shortfall is our reading's
            outcome += f", by our reading; it holds with {' or '.join(mending)}"
        notes = "; ".join(f"*{found}*: {', '.join(names)}" for found, names in changed.items())
        rows.append([f"{part}. {PARTS[part]}", outcome, _extremes(own), notes or "the same"])
    header = ["Claim", "Verdict", "Effect over the powers, bit/s/Hz", "Under other readings"]
    return text.markdown(header, rows)


def _gain_at_shown_power(part: xarray.Dataset, scheme: str, baseline: str) -> str:
    rate = part["sum_rate"].sel(power_dbm=_SHOWN_POWER_DBM)
    gain = mean_interval((rate.sel(scheme=scheme) - rate.sel(scheme=baseline)).values)
    return text.plus_minus(float(gain.value), float(gain.margin))


def _reading_effects(readings: xarray.Dataset) -> str:
    """Return the size of each gain of BD at one power, under each reading."""
    baselines = {"diagonal": "Diagonal", "none": "No RIS", "bd_noncooperative": "No coop."}
    rows = [
        [
            text.latex(point_text(point)),
            *(f"${_gain_at_shown_power(part, 'bd', x)}$" for x in baselines),
        ]
        for point, part in points(readings)
    ]
    return text.tabular("lrrr", ["BD over", *baselines.values()], rows)


def _gains_by_power(title: str, rows: Mapping[str, Gains]) -> str:
    powers = list(next(iter(rows.values())))
    cells = [[name, *(f"{round(each[x][0])} %" for x in powers)] for name, each in rows.items()]
    return text.markdown([title, *(f"{number_text(power)} dBm" for power in powers)], cells)


def _switches_under_sca(readings: xarray.Dataset) -> str:
    """Return what they add to the paper's own method, under the readings that ``joint`` has too."""
    gains = {
        name: _gain_at_shown_power(readings.sel(variant=name), "bd", "diagonal")
        for name in _CHANNEL_READINGS
    }
    header = [f"BD over diagonal, `sca` at {_SHOWN_POWER_DBM} dBm", *gains]
    return text.markdown(
        header, [["bit/s/Hz", *(x.replace(r"\pm", " ± ") for x in gains.values())]]
    )


def headline_files(summaries: Mapping[str, xarray.Dataset]) -> dict[str, str]:
    """Return the contents of headline.md and of the tables."""
    tables = [
        _verdicts(summaries["paper"], summaries["readings"]),
        _switches_under_sca(summaries["readings"]),
        _gains_by_power("BD over diagonal, `joint`", switch_gains(summaries["fading"])),
        _gains_by_power("Lead of `joint` over", leads_of_joint(summaries["tuned"])),
    ]
    return {
        "headline.md": "\n".join(tables),
        "exchanges.tex": exchange_table(summaries),
        "readings.tex": _reading_effects(summaries["readings"]),
        "findings.tex": findings_table(summaries),
    }
