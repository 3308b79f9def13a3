"""Set the text of a figure: its mathematics, and the letters that our own fonts lack."""

from collections.abc import Iterable

import matplotlib
from matplotlib import font_manager
from matplotlib.text import Text

from coopris.report.labels import pieces
from coopris.report.text import latex

FAMILIES = ["STIXGeneral", "DejaVu Sans"]
"""Matplotlib ships both, so a figure that needs no other is the same on every machine."""
_FALLBACKS = [
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "WenQuanYi Micro Hei", "WenQuanYi Zen Hei"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
    *("Arial Unicode MS", "Hiragino Sans GB", "Apple SD Gothic Neo"),
]
"""The usual fonts for Chinese, Japanese and Korean on Linux, Windows and macOS."""
_FIRST_EAST_ASIAN = "\u2e80"


def typeset(label: str) -> str:
    r"""Return a label for Matplotlib, in which only what stands in ``\( \)`` is mathematics."""
    if matplotlib.rcParams["text.usetex"]:
        return "\n".join(map(latex, label.splitlines()))
    parts = list(pieces(label))
    parts[::2] = [part.replace("$", r"\$") for part in parts[::2]]
    # A backslash at the end of the text would escape the dollar sign that opens a formula.
    parts[:-1:2] = [f"{part} " if part.endswith("\\") else part for part in parts[:-1:2]]
    return "$".join(parts)


def add_fallback_fonts(texts: Iterable[Text]) -> None:
    """Lengthen the list of families of each text that has East Asian letters."""
    for text in (each for each in texts if max(each.get_text(), default="") >= _FIRST_EAST_ASIAN):
        installed = [name for name in _FALLBACKS if name in font_manager.get_font_names()]
        # Matplotlib sets all the text around a formula in the first family.
        has_formula = "$" in text.get_text().replace(r"\$", "")
        text.set_fontfamily([*installed * has_formula, *text.get_fontfamily(), *installed])
