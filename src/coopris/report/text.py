"""Tables as LaTeX, Markdown and CSV, in which users' text stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence

from coopris.report.labels import SIGNS, pieces

_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: "{" + character + "}" for character in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
    | {chr(control): " " for control in range(32)}
    | {sign: rf"\ensuremath{{\{name}}}" for sign, name in SIGNS.items()}
)
RULE = r"\midrule"


def latex(text: str) -> str:
    r"""Escape text for LaTeX, all but the checked mathematics between ``\(`` and ``\)``."""
    parts = list(pieces(text))
    parts[::2] = [part.translate(_LATEX) for part in parts[::2]]
    return "$".join(parts)


def plus_minus(value: float, margin: float, digits: int = 2) -> str:
    """Return value ± margin in LaTeX's math mode, or the bare value if there is no interval."""
    if not math.isfinite(value):
        return r"\mbox{--}" if math.isnan(value) else "-" * bool(value < 0) + r"\infty"
    number = f"{round(float(value), digits) + 0.0:.{digits}f}"
    return number if margin != margin else rf"{number}\pm{margin:.{digits}f}"


def whole_percent(share: float) -> str:
    """Round to whole percent, but never to all or none unless that is so."""
    return f"{min(max(100 * share, 1), 99) if 0 < share < 1 else 100 * share:.0f}"


def heading(text: str, columns: int) -> list[str]:
    """Return a row that spans a table; ``text`` is LaTeX."""
    return [rf"\multicolumn{{{columns}}}{{l}}{{\emph{{{text}}}}}"]


def tabular(alignment: str, header: Sequence[str], rows: Iterable[Sequence[str] | str]) -> str:
    """Return a booktabs table of LaTeX cells. A plain string, like ``RULE``, is a whole line."""
    lines = [r"\toprule", header, RULE, *rows, r"\bottomrule"]
    body = [line if isinstance(line, str) else " & ".join(line) + r" \\" for line in lines]
    return "\n".join([rf"\begin{{tabular}}{{{alignment}}}", *body, r"\end{tabular}", ""])


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |\n" for line in lines
    )


def comma_separated(rows: Sequence[dict[str, object]]) -> str:
    """Return CSV. Text that a spreadsheet would run as a formula gains a leading apostrophe."""

    def cell(value: object) -> object:
        if isinstance(value, str):
            value = re.sub(r"\r\n?", "\n", value)  # the writer quotes only its own line end
            return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
        return f"{value:.10g}" if isinstance(value, float) else value

    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: cell(value) for name, value in row.items()} for row in rows)
    return text.getvalue()
