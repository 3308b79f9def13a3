"""The look of every figure: an IEEE column, readable in grey, the same bytes on every build."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.text import Text

from coopris.files.atomic import PathLike, atomic
from coopris.report.lettering import FAMILIES, add_fallback_fonts

COLUMN_IN, PAGE_IN = 3.5, 7.16
_SETTINGS = {
    "font.family": FAMILIES,
    "font.size": 8,
    "mathtext.fontset": "stix",
    "axes.titlesize": "medium",
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "legend.columnspacing": 1.0,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.7,
    "pdf.fonttype": 42,
    "savefig.dpi": 300,
}


@contextmanager
def styled(styles: Sequence[str] = ()) -> Iterator[None]:
    """Put our style in force, with the user's Matplotlib ``styles`` laid over it."""
    with matplotlib.style.context(["default", _SETTINGS, *styles, {"text.parse_math": True}]):
        yield


def save_figure(figure: Figure, paths: Sequence[PathLike], creator: str = "coopris") -> None:
    """Save a figure to each PDF or PNG path."""
    add_fallback_fonts(figure.findobj(Text))
    for path in paths:
        kind = Path(path).suffix[1:].lower()
        undated = {"CreationDate": None} if kind == "pdf" else {}
        with atomic(path) as partial:
            figure.savefig(partial, format=kind, metadata={"Creator": creator, **undated})


@contextmanager
def drawing(
    paths: Sequence[PathLike], width: float, height: float, creator: str = "coopris"
) -> Iterator[Figure]:
    """Yield a figure of this size in inches and in our style, then save it."""
    with styled():
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        save_figure(figure, paths, creator)
