"""Config files as plain mappings, whichever way an editor saved them."""

import json
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.constructor import DuplicateKeyError, SafeConstructor
from ruamel.yaml.error import YAMLError

from coopris.errors import InputError
from coopris.files.atomic import PathLike


class _Constructor(SafeConstructor):
    """Leaves dates as text, since no key holds one, and joins JSON's escaped surrogate pairs."""

    def text(self, node: Any) -> str:
        value: str = self.construct_scalar(node)
        return value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


for _tag in ("str", "timestamp"):
    _Constructor.add_constructor(f"tag:yaml.org,2002:{_tag}", _Constructor.text)


def parse(text: str, label: str) -> Any:
    """Parse YAML 1.2, in which 3.5e9 is a number and a duplicate key is an error."""
    reader = YAML(typ="safe", pure=True)
    reader.Constructor = _Constructor
    try:
        return reader.load(text)
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{label}, line {mark.line + 1}" if mark else label
        cause = getattr(error, "problem", None) or error
        if isinstance(error, DuplicateKeyError):
            raise InputError(f"{where}: {cause}; give each key once") from None
        hint = "; indent with spaces" if "'\\t'" in str(cause) else ""
        raise InputError(f"{where}: this is not valid YAML: {cause}{hint}") from None


def read_mapping(path: PathLike) -> dict[str, Any]:
    """Read a YAML or JSON file in UTF-8, UTF-16 or UTF-32, with any line ends."""
    try:
        raw = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot open {path}: {error.strerror}") from None
    text = raw.decode(json.detect_encoding(raw), errors="replace").rstrip("\x00\x1a")
    lines = [
        _plain_spaces(line) for line in text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    ]
    mapping = parse("\n".join(lines), str(path))
    if not isinstance(mapping, dict):
        raise InputError(f"{path} is empty or is no config; it must hold lines of 'key: value'")
    if "\ufffd" in repr(mapping):  # in a comment, an undecodable byte does no harm
        raise InputError(f"{path} has text in an unknown encoding; save it as UTF-8")
    return mapping


def _plain_spaces(line: str) -> str:
    """Undo what web pages and editors do to white space: no-break spaces and trailing tabs."""
    return line.replace("\xa0", " ").rstrip(" \t")
