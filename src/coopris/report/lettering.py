"""Set the text of a figure: its mathematics, and the letters that our own fonts lack."""

import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from coopris.errors import InputWarning
from coopris.report.labels import pieces
from coopris.report.text import latex

FAMILIES = ["STIXGeneral", "DejaVu Sans"]
"""Matplotlib ships both, so a figure that needs no other is the same on every machine."""


class _Font(NamedTuple):
    family: str
    letters: frozenset[str]


@lru_cache(maxsize=8)
def _letters(path: str) -> frozenset[str]:
    return frozenset(map(chr, FT2Font(path).get_charmap()))


@cache
def _own_fonts() -> list[_Font]:
    return [_Font(family, _letters(font_manager.findfont(family))) for family in FAMILIES]


@cache
def _installed_fonts(wanted: frozenset[str]) -> list[_Font]:
    """Return the machine's fonts that have any wanted letter; regular faces come first.

    Matplotlib's own list would miss a font that was installed after its first run.
    """
    found = []
    for path in font_manager.findSystemFonts():
        with suppress(OSError, RuntimeError, ValueError):  # a damaged font, or one of bitmaps
            entry = font_manager.ttfFontProperty(FT2Font(path))
            if (letters := _letters(path) & wanted) and "lastresort" not in path.lower():
                rank = entry.style != "normal", entry.weight != 400, entry.name, path
                found.append((rank, path, _Font(entry.name, letters)))
    fonts: dict[str, _Font] = {}
    for _, path, font in sorted(found):
        if font.family not in fonts:
            font_manager.fontManager.addfont(path)
            fonts[font.family] = font
    return list(fonts.values())


def _cover(wanted: frozenset[str], single: bool) -> list[_Font]:
    """Return fonts that together have as many of the letters as can be found, or the best one."""
    fonts = list(_own_fonts())
    lacking = _lacking(wanted, fonts)
    others = _installed_fonts(wanted) if lacking or single else []
    if single:
        return [max(fonts + others, key=lambda font: len(font.letters & wanted))]
    while any(font.letters & lacking for font in others):
        fonts.append(max(others, key=lambda font: len(font.letters & lacking)))
        lacking = _lacking(wanted, fonts)
    return fonts


def _lacking(wanted: frozenset[str], fonts: Iterable[_Font]) -> frozenset[str]:
    return wanted.difference(*(font.letters for font in fonts))


def typeset(label: str) -> str:
    r"""Return a label for Matplotlib, in which only what stands in ``\( \)`` is mathematics."""
    if matplotlib.rcParams["text.usetex"]:
        return "\n".join(map(latex, label.splitlines()))
    parts = list(pieces(label))
    parts[::2] = [part.replace("$", r"\$") for part in parts[::2]]
    # A backslash at the end of the text would escape the dollar sign that opens a formula.
    parts[:-1:2] = [f"{part} " if part.endswith("\\") else part for part in parts[:-1:2]]
    return "$".join(parts)


def _choose_font(text: Text) -> frozenset[str]:
    """Give a text other fonts if its own lacks a letter, and return those that no font has."""
    parts = re.split(r"(?<!\\)\$", text.get_text())
    wanted, has_formula = frozenset("".join(parts[::2])) - {"\n"}, len(parts) > 1
    if text.get_usetex() or wanted <= _letters(font_manager.findfont(text.get_fontproperties())):
        return frozenset()
    # Matplotlib sets all the text around a formula in one font.
    fonts = _cover(wanted, single=has_formula)
    families = [*([] if has_formula else text.get_fontfamily()), *(font.family for font in fonts)]
    text.set_fontfamily(list(dict.fromkeys(families)))
    return _lacking(wanted, fonts)


def choose_fonts(texts: Iterable[Text]) -> None:
    """Find fonts for the letters of some texts, and warn of those that will come out as boxes."""
    if lacking := sorted(set().union(*map(_choose_font, texts))):
        warnings.warn(
            f"no installed font can set {' '.join(lacking)} in a label, so the figure shows boxes "
            "for them. Install a font that has these letters (for Chinese, Japanese and Korean, "
            "WenQuanYi Micro Hei) and delete the figure to redraw it, or change the label",
            InputWarning,
            stacklevel=1,
        )
