"""Config files as plain mappings, whichever way an editor saved them."""

import json
from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.constructor import DuplicateKeyError, SafeConstructor
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import CollectionNode

from coopris.errors import InputError
from coopris.files.atomic import PathLike

MOST_BYTES, MOST_VALUES, MOST_LEVELS = 200_000, 200_000, 32
"""The limits of a config. The values count an alias as often as it stands."""
_TOO_DEEP = f"it is nested more than {MOST_LEVELS} levels deep, or holds itself"


class _Constructor(SafeConstructor):
    """Leaves dates as text, since no key holds one, and joins JSON's escaped surrogate pairs."""

    def text(self, node: Any) -> str:
        value: str = self.construct_scalar(node)
        return value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


for _tag in ("str", "timestamp"):
    _Constructor.add_constructor(f"tag:yaml.org,2002:{_tag}", _Constructor.text)


def _parts(value: Any) -> Iterable[Any]:
    if isinstance(value, CollectionNode):  # that of a mapping lists pairs
        return (x for each in value.value for x in (each if isinstance(each, tuple) else [each]))
    if isinstance(value, Mapping):
        return value.values()
    return value if isinstance(value, list | tuple) else ()


def require_bounded(config: Any, label: str) -> None:
    """Raise if plain data or a tree of YAML's nodes is too deep, or has too many values."""
    level, count = [config], 0
    for _ in range(MOST_LEVELS + 1):
        parts = (part for value in level for part in _parts(value))
        level = list(islice(parts, MOST_VALUES + 1 - count))
        count += len(level)
        if count > MOST_VALUES:
            raise InputError(f"{label}: it holds over {MOST_VALUES:,} values, which is the limit")
    if level:
        raise InputError(f"{label}: {_TOO_DEEP}")


def parse(text: str, label: str) -> Any:
    """Parse YAML 1.2, in which 3.5e9 is a number and a duplicate key is an error."""
    reader = YAML(typ="safe", pure=True)
    reader.Constructor = _Constructor
    try:
        tree = reader.compose(text)
        require_bounded(tree, label)
        return None if tree is None else reader.constructor.construct_document(tree)
    except RecursionError:
        raise InputError(f"{label}: {_TOO_DEEP}") from None
    except InputError:
        raise
    except (ValueError, TypeError, LookupError) as error:  # of a tag, or a number's length
        cause = str(error).partition(";")[0][:200]
        raise InputError(f"{label}: a value in it cannot be read: {cause}") from None
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{label}, line {mark.line + 1}" if mark else label
        cause = str(getattr(error, "problem", None) or error)
        if isinstance(error, DuplicateKeyError):
            raise InputError(f"{where}: {cause}; give each key once") from None
        hint = "; indent with spaces" if "'\\t'" in cause else ""
        raise InputError(f"{where}: this is not valid YAML: {cause}{hint}") from None


def read_mapping(path: PathLike) -> dict[str, Any]:
    """Read a YAML or JSON file in UTF-8, UTF-16 or UTF-32, with any line ends."""
    try:
        with Path(path).open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot open {path}: {error.strerror}") from None
    if len(raw) > MOST_BYTES:
        raise InputError(
            f"{path} has over {MOST_BYTES // 1000} kB, which is the limit for a config; bring "
            "large data as a channel_file, or through a function of your own"
        )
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
