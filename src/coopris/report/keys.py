"""The table of config keys in docs/config.md. Run this module to print it."""

from collections.abc import Iterator

from pydantic.fields import FieldInfo

from coopris.merging import is_covered
from coopris.report.text import markdown
from coopris.schema import default_text, note, section, takes, walk
from coopris.study.config import Config

_SECTIONS = {
    "The study": (),
    "Schemes and their keys": ("schemes",),
    "Figures": ("figure", "published", "schemes.style", "extra_figures"),
    "The question": (
        "objective",
        "min_rate",
        "min_sinr_db",
        "outage",
        "min_received_dbm",
        "max_received_dbm",
    ),
    "The network": ("power_offset_db", "streams", "power_limit", "seed", "scenario"),
    "Propagation": ("scenario.path_loss", "scenario.fading", "scenario.arrays"),
    "Knowledge": ("estimation_error_db", "statistics_draws"),
    "The surface": ("element", "group_size", "hardware"),
    "The solver": ("solver",),
}
"""The keys of each, with all that lie under them. The later section wins."""
HARDWARE_KEYS = {
    "connected": {
        "reciprocal": ("true", "", "true or false", "Whether each block is symmetric"),
        "wiring": ("full", "", "full, band:W or stem:W", "Which ports are joined by a branch"),
    },
    "star": {"coupled": ("false", "", "true or false", "Whether the two phases are 90° apart")},
    "active": {
        "power_dbm": ("10", "dBm", "a number from -150 to 150", "What a surface may send in all"),
        "noise_dbm": (
            "-90",
            "dBm",
            "a number from -300 to 100",
            "An element's noise on one subcarrier",
        ),
        "max_gain_db": ("40", "dB", "a number from -100 to 150", "An element's highest gain"),
    },
}
"""The default, the unit, the values and the meaning of the keys that our kinds of surface take."""


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default is None:
        return "" if section(field) else "unset"
    return f"`{text}`" if (text := default_text(field)) else ""


def _hardware_rows() -> Iterator[list[str]]:
    for kind, keys in HARDWARE_KEYS.items():
        for name, (default, unit, values, meaning) in keys.items():
            yield [f"`hardware.{name}`", f"`{default}`", unit, values, f"`{kind}`: {meaning}"]


def key_table() -> str:
    """Return every key with its default, unit, allowed values and meaning, as Markdown."""
    sections: dict[str, list[list[str]]] = {title: [] for title in _SECTIONS}
    for name, field in walk(Config):
        fitting = [title for title, keys in _SECTIONS.items() if is_covered(name, keys)]
        rows = sections[fitting[-1] if fitting else next(iter(_SECTIONS))]
        rows.append(
            [
                f"`{name}`",
                _default(field),
                note(field, "unit"),
                takes(field),
                field.description or "",
            ]
        )
        rows += _hardware_rows() if name == "hardware" else []
    header = ["Key", "Default", "Unit", "Takes", "Meaning"]
    return "\n".join(f"### {title}\n\n{markdown(header, rows)}" for title, rows in sections.items())


if __name__ == "__main__":
    print(key_table(), end="")
