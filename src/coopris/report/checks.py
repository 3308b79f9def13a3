"""Find a fault in the look of a study's figures before its first job, and not after its last."""

import io
import logging
import re
from collections.abc import Iterable, Sequence
from logging.handlers import BufferingHandler

import numpy as np

from coopris.errors import InputError
from coopris.files.source import naming
from coopris.hints import nearest
from coopris.model.objectives.kinds import OBJECTIVES
from coopris.report.axis import Quantity, axis_of
from coopris.report.labels import pieces
from coopris.report.panels import POWER
from coopris.report.published import places_of, series_of
from coopris.report.view import swept_axis
from coopris.study.config import Config
from coopris.study.figure_settings import STYLE_SUFFIX, FigureSettings
from coopris.study.published import Published
from coopris.study.schemes import Scheme
from coopris.study.sweep import unit_of


def check_figures(config: Config) -> None:
    """Raise for a label, a unit or a style that cannot be drawn."""
    figure, sweep = config.figure, config.sweep
    labels = [figure.title, figure.x.label, figure.y.label, figure.x.unit, figure.y.unit]
    labels += [each.text for each in config.schemes] + [each.text for each in config.published]
    for label in (*labels, sweep and sweep.label):
        pieces(label or "")
    marked = [x for entry in config.published for x in entry.x]
    if sweep is None:
        swept_axis(POWER, figure.x, np.unique([*config.power_dbm, *marked]))
    elif key := sweep.axis_key:
        quantity = Quantity(key, unit_of(key), sweep.label)
        swept_axis(quantity, figure.x, np.unique([*sweep.coordinate, *marked]))
    if kind := OBJECTIVES.get(config.objective.kind):  # a user's tells its unit once it has run
        with naming("figure.y"):
            axis_of(Quantity(kind.label, kind.units), figure.y, np.ones(1))
        series_of(config, kind.units)
    else:
        for entry in config.published:
            places_of(entry, config)
    check_line_styles(config.schemes, config.published)
    _check_styles(figure)


def check_line_styles(schemes: Iterable[Scheme], published: Iterable[Published]) -> None:
    """Raise for a colour, a line or a marker that Matplotlib does not know."""
    styles = [(f"scheme {scheme.name}", scheme.style) for scheme in schemes]
    for owner, style in styles + [(f"published {entry.text}", entry.style) for entry in published]:
        for name, value in style.model_dump(exclude_none=True).items():
            from matplotlib.colors import is_color_like
            from matplotlib.lines import Line2D

            try:
                Line2D([], [], **{name: value})
                if name.endswith("color") and not is_color_like(value):
                    raise ValueError
            except ValueError:
                raise InputError(f"{owner}: Matplotlib knows no style.{name} '{value}'") from None


def _check_styles(figure: FigureSettings) -> None:
    for name in figure.style:
        import matplotlib.style

        if name in figure.style_files:
            _check_style_file(name)
        elif name not in (known := ["default", *matplotlib.style.available]):
            raise InputError(
                f"figure.style: Matplotlib has no style '{name}'; did you mean "
                f"'{nearest(name, known)}'? The name of a file of yours must end in {STYLE_SUFFIX}"
            )
    if figure.style:
        _check_latex(figure.style)


def _check_latex(styles: Sequence[str]) -> None:
    """Raise if the styles have LaTeX set the text, and it cannot."""
    from matplotlib import rcParams
    from matplotlib.figure import Figure

    from coopris.report.style import styled

    with styled(styles):
        try:
            for kind in ("pdf", "png") if rcParams["text.usetex"] else ():
                trial = Figure(figsize=(1, 1))
                trial.text(0, 0, "$x$")
                trial.savefig(io.BytesIO(), format=kind)
        except (RuntimeError, OSError) as error:
            missing = re.findall(r"^! .*", str(error), re.MULTILINE) or str(error).splitlines()
            raise InputError(
                f"figure.style sets text.usetex, but LaTeX cannot set a text here ({missing[0]}). "
                "Install it with dvipng and cm-super, or choose a style without it"
            ) from None


def _check_style_file(path: str) -> None:
    """Raise for a line that Matplotlib would pass over with only a word in its log."""
    import matplotlib

    logger, complaints = logging.getLogger("matplotlib"), BufferingHandler(capacity=10**6)
    complaints.setLevel(logging.WARNING)
    logger.addHandler(complaints)
    try:
        matplotlib.rc_params_from_file(path, use_default_template=False)
    except UnicodeDecodeError:
        raise InputError(f"figure.style: save {path} as UTF-8") from None
    finally:
        logger.removeHandler(complaints)
    for record in complaints.buffer:
        raise InputError(f"figure.style: {record.getMessage().strip().splitlines()[0]}")
