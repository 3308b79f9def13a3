"""The table of config keys in docs/config.md. Run this module to print it."""

from pydantic.fields import FieldInfo

from coopris.report.text import markdown
from coopris.schema import default_text, note, section, takes, walk
from coopris.study.conditions import Conditions
from coopris.study.config import Config

_OF_STUDY, _OF_FIGURES, _VARIABLE = "The study", "Its figures", "Keys that may vary"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default is None:
        return "" if section(field) else "unset"
    return f"`{text}`" if (text := default_text(field)) else ""


def key_table() -> str:
    """Return every key with its default, unit, allowed values and meaning, as Markdown."""
    sections: dict[str, list[list[str]]] = {_OF_STUDY: [], _OF_FIGURES: [], _VARIABLE: []}
    for name, field in walk(Config):
        head = name.partition(".")[0]
        title = (
            _OF_FIGURES if name.startswith(("figure", "published", "schemes.style")) else _OF_STUDY
        )
        row = [
            f"`{name}`",
            _default(field),
            note(field, "unit"),
            takes(field),
            field.description or "",
        ]
        sections[_VARIABLE if head in Conditions.model_fields else title].append(row)
    header = ["Key", "Default", "Unit", "Takes", "Meaning"]
    return "\n".join(f"### {title}\n\n{markdown(header, rows)}" for title, rows in sections.items())


if __name__ == "__main__":
    print(key_table(), end="")
