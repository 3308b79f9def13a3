"""The README's tables, and those of the report that draw on more than one curve."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray

from coopris.replication.claims import PARTS, Row, by_part, decide, verdict
from coopris.replication.exchanges import exchange_table
from coopris.report import text
from coopris.report.panels import point_text, points, schemes
from coopris.study.names import number_text
from coopris.study.statistics import gain_interval, mean_interval

_SHOWN_POWER_DBM = 30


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
        notes = "; ".join(f"*{found}*: {', '.join(names)}" for found, names in changed.items())
        rows.append([f"{part}. {PARTS[part]}", verdict(own), _extremes(own), notes or "the same"])
    header = ["Claim", "Verdict", "Effect over the powers, bit/s/Hz", "Under other readings"]
    return text.markdown(header, rows)


def _reading_effects(readings: xarray.Dataset) -> str:
    """Return the size of each gain at one power, under each reading."""
    pairs = ("bd", "diagonal"), ("diagonal", "none"), ("bd", "bd_noncooperative")
    rows = []
    for point, part in points(readings):
        rate = part["sum_rate"].sel(power_dbm=_SHOWN_POWER_DBM)
        gains = (mean_interval((rate.sel(scheme=a) - rate.sel(scheme=b)).values) for a, b in pairs)
        cells = (f"${text.plus_minus(float(x.value), float(x.margin))}$" for x in gains)
        rows.append([text.latex(point_text(point)), *cells])
    return text.tabular("lrrr", ["", "Switches", "Surface", "Cooperation"], rows)


def _fading(fading: xarray.Dataset) -> str:
    """Return the switches' gain under each kind of fading."""
    rate = fading["sum_rate"].sel(power_dbm=_SHOWN_POWER_DBM)
    gain = gain_interval(*(rate.sel(scheme=f"{x}_joint").values for x in ("bd", "diagonal")))
    cells = (f"{x:.1f} ± {margin:.1f} %" for x, margin in zip(gain.value, gain.margin, strict=True))
    return text.markdown(["Fading", *fading["variant"].values], [["BD over diagonal", *cells]])


def headline_files(summaries: Mapping[str, xarray.Dataset]) -> dict[str, str]:
    """Return the contents of headline.md and of the tables."""
    tuned = summaries["tuned"]
    rate, powers = tuned["sum_rate"], [number_text(power) for power in tuned["power_dbm"].values]
    leads = {
        scheme.text: gain_interval(rate.sel(scheme="bd_joint").values, rate.sel(scheme=name).values)
        for name, scheme in schemes(tuned).items()
        if name != "bd_joint"
    }
    plain = [[name, *(f"{x:.0f} %" for x in lead.value)] for name, lead in leads.items()]
    with_margins = [
        [
            text.latex(name),
            *(f"${text.plus_minus(*x, 1)}$" for x in zip(lead.value, lead.margin, strict=True)),
        ]
        for name, lead in leads.items()
    ]
    tables = [
        _verdicts(summaries["paper"], summaries["readings"]),
        _fading(summaries["fading"]),
        text.markdown(["Lead of `joint` over", *(f"{power} dBm" for power in powers)], plain),
    ]
    header = ["At dBm", *(f"${power}$" for power in powers)]
    return {
        "headline.md": "\n".join(tables),
        "exchanges.tex": exchange_table(summaries),
        "readings.tex": _reading_effects(summaries["readings"]),
        "lead.tex": text.tabular("l" + "r" * len(powers), header, with_margins),
    }
