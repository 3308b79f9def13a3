"""The README's two tables, and the report's table of the lead over ``sca``."""

from collections.abc import Mapping

import xarray

from coopris.replication.claims import by_claim, decide, verdict
from coopris.replication.verdicts import HEADER, listed
from coopris.report import text
from coopris.report.panels import point_text, points, schemes
from coopris.study.config import number_text
from coopris.study.statistics import gain_interval


def _verdicts(paper: xarray.Dataset, readings: xarray.Dataset) -> str:
    """Return the verdicts, each with the readings under which it is another."""
    others = {point_text(point): by_claim(decide(part)) for point, part in points(readings)}
    rows = []
    for claim, own in by_claim(decide(paper)).items():
        changed: dict[str, list[str]] = {}
        for name, claims in others.items():
            if (found := verdict(claims[claim])) != verdict(own):
                changed.setdefault(found, []).append(name)
        notes = [f"*{found}*: {', '.join(names)}" for found, names in changed.items()]
        rows.append([*listed(claim, own), "; ".join(notes) or "the same"])
    return text.markdown([*HEADER, "Under other readings"], rows)


def headline_files(summaries: Mapping[str, xarray.Dataset]) -> dict[str, str]:
    """Return the contents of headline.md and lead.tex."""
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
        text.markdown(["Lead of `joint` over", *(f"{power} dBm" for power in powers)], plain),
    ]
    header = ["At dBm", *(f"${power}$" for power in powers)]
    return {
        "headline.md": "\n".join(tables),
        "lead.tex": text.tabular("l" + "r" * len(powers), header, with_margins),
    }
