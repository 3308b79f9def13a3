"""The table of config keys in docs/config.md. Run this module to print it."""

import json

from pydantic.fields import FieldInfo

from coopris.report.text import markdown
from coopris.schema import note, section, takes, walk
from coopris.study.config import Config


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if section(field) and not isinstance(field.default, list):
        return ""
    if isinstance(field.default, float):
        return f"`{field.default:g}`"
    return "unset" if field.default is None else f"`{json.dumps(field.default)}`".replace('"', "")


def key_table() -> str:
    """Return every key with its default, unit, allowed values and meaning, as Markdown."""
    rows = (
        [
            f"`{name}`",
            _default(field),
            note(field, "unit"),
            takes(field),
            field.description or "",
        ]
        for name, field in walk(Config)
    )
    return markdown(["Key", "Default", "Unit", "Takes", "Meaning"], rows)


if __name__ == "__main__":
    print(key_table(), end="")
