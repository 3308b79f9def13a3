"""The tables of claims and verdicts."""

from collections.abc import Sequence
from itertools import chain

import xarray

from coopris.replication.claims import PARTS, Row, by_claim, by_part, decide, tally, verdict
from coopris.report import text
from coopris.report.panels import point_text, points
from coopris.study.names import number_text

HEADER = ["Claim", "Verdict", "Supported", "Contradicted", "Undecided"]


def listed(part: str, rows: Sequence[Row]) -> list[str]:
    """Return one claim's cells under ``HEADER``."""
    return [f"{part}. {PARTS[part]}", verdict(rows).value, *map(str, tally(rows))]


def _short(rows: Sequence[Row]) -> str:
    word = verdict(rows).removeprefix("holds ").replace("not within our limit", "cut short")
    return f"{word} ({'/'.join(map(str, tally(rows)))})"


def _cell(row: Row, power: float) -> str:
    if power not in row.power_dbm:
        return ""
    i, effect = row.power_dbm.tolist().index(power), row.effect
    marks = {
        r"\phantom{^\circ}": row.supported,
        r"^\times": row.contradicted,
        r"^\dagger": row.cut_short,
    }
    mark = next((mark for mark, where in marks.items() if where[i]), r"^\circ")
    if row.is_share:
        share, low, high = (f"{100 * part[i]:.0f}" for part in effect)
        return rf"${share}\,[{low},{high}]{mark}$"
    digits = 3 if 0 < abs(effect.value[i]) < 0.01 else 2
    return f"${text.plus_minus(effect.value[i], effect.margin[i], digits)}{mark}$"


def _effects(
    summary: xarray.Dataset, decided: list[tuple[dict[str, object], dict[str, list[Row]]]]
) -> str:
    powers = sorted(summary["power_dbm"].values.tolist())
    lines: list[Sequence[str] | str] = []
    for point, claims in decided:
        prefix = text.latex(point_text(point)) + ": " if point else ""
        for claim, rows in claims.items():
            title = text.heading(f"{prefix}{claim}. {PARTS[claim]}", len(powers) + 1)
            lines.append([*title, rf"\textbf{{{verdict(rows)}}}"])
            for row in rows:
                label = text.latex(row.text + (" (%)" if row.is_share else ""))
                lines.append([label, *(_cell(row, power) for power in powers), verdict([row])])
            lines.append(text.RULE)
    note = (
        r"95\,\% intervals. After the Bonferroni adjustment: $^\circ$undecided, "
        r"$^\dagger$undecided, as most runs were cut short at our limit, "
        r"$^\times$contradicted, unmarked: supported."
    )
    lines.append(text.heading(note, len(powers) + 2))
    header = [
        "Effect in bit/s/Hz at dBm",
        *(f"${number_text(power)}$" for power in powers),
        "Verdict",
    ]
    return text.tabular("l" + "r" * len(powers) + "l", header, lines)


def claim_files(summary: xarray.Dataset) -> dict[str, str]:
    """Return the contents of claims.tex, claims.csv, verdicts.tex and verdicts.md."""
    decided = [(point, by_part(decide(part))) for point, part in points(summary)]
    records: list[dict[str, object]] = [
        {
            **point,
            "claim": row.claim,
            "comparison": row.text,
            "power_dbm": float(power),
            "effect": row.effect.value[i],
            "ci_low": row.effect.low[i],
            "ci_high": row.effect.high[i],
            "supported": bool(row.supported[i]),
            "contradicted": bool(row.contradicted[i]),
            "cut_short": bool(row.cut_short[i]),
            "row_verdict": verdict([row]).value,
            "claim_verdict": verdict(by_claim(chain(*claims.values()))[row.claim]).value,
            "part": claim,
            "part_verdict": verdict(rows).value,
        }
        for point, claims in decided
        for claim, rows in claims.items()
        for row in rows
        for i, power in enumerate(row.power_dbm)
    ]
    numbers = list(decided[0][1])
    matrix = [
        [text.latex(point_text(point)), *(_short(claims[n]) for n in numbers)]
        for point, claims in decided
    ]
    listing = [
        [(f"{point_text(point)}: " if point else "") + title, *cells]
        for point, claims in decided
        for title, *cells in (listed(*each) for each in claims.items())
    ]
    return {
        "claims.tex": _effects(summary, decided),
        "claims.csv": text.comma_separated(records),
        "verdicts.tex": text.tabular(
            "l" * (len(numbers) + 1), ["", *(f"Claim {n}" for n in numbers)], matrix
        ),
        "verdicts.md": text.markdown(HEADER, listing),
    }
