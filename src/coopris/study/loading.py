"""From config files and command-line changes to a checked config."""

import os
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from coopris.errors import InputError, InputWarning
from coopris.files.atomic import PathLike
from coopris.files.config import parse, read_mapping
from coopris.files.source import naming
from coopris.installation import paper_config, workflow_root
from coopris.merging import dotted_names, merge
from coopris.schema import as_plain_data, takes
from coopris.study.config import Config
from coopris.study.layers import file_over
from coopris.study.schemes import Scheme
from coopris.user_code import modules

_NOT_INHERITED = ("name", "notebooks")
_TEXT_KEYS = (
    "extends",
    "name",
    "channel_file",
    "config_file",
    "sweep.label",
    "figure.title",
    "figure.x.label",
    "figure.y.label",
)


def read_changes(entries: Iterable[str], flag: str) -> dict[str, Any]:
    """Merge ``KEY=VALUE`` entries in order. A value is YAML, but free text needs no quotes."""
    changes: dict[str, Any] = {}
    for entry in entries:
        name, equals, text = map(str.strip, entry.partition("="))
        if not equals:
            raise InputError(f"{flag} takes KEY=VALUE, not {entry!r}")
        bare = name in _TEXT_KEYS and not re.fullmatch(r"""null|~|".*"|'.*'|""", text, re.DOTALL)
        changes = merge(changes, {name: text if bare else parse(text, f"{flag} {name}")})
    return changes


def load_config(
    paths: Sequence[PathLike],
    changes: Mapping[str, Any] | None = None,
    named_after: PathLike | None = None,
    has_modules: bool = True,
) -> Config:
    """Merge the configs that these extend, the files in order, and ``changes``; then validate.

    A study without a name takes that of the file ``named_after``, or else of the last one.
    The files that it names may lie in the working directory or beside a config. So may the user's
    modules, if the config ``has_modules``.
    """
    own = [*((Path(path), _read(path)) for path in paths), (None, changes or {})]
    bases = {path: keys for layer in own for path, keys in _bases(*layer)}
    values: dict[str, Any] = {}
    for keys in (*bases.values(), *(keys for _, keys in own)):
        values = file_over(values, keys)
    values.pop("extends", None)
    if paths:
        stem = Path(named_after or paths[-1]).stem
        values.setdefault("name", re.sub(r"^\W|[^\w .+-]", "_", stem)[:80])
    holders = [*(path for path in bases if path != paper_config()), *paths]
    folders = [Path(path).resolve().parent for path in holders]
    modules.add_folders(folders if has_modules else [])
    config = Config(**values)
    located: dict[str, Any] = {}
    if config.channel_file is not None:
        located["channel_file"] = _locate(
            "channel_file", config.channel_file, folders, Path.is_file
        )
    if config.depends_on:
        located["depends_on"] = [_locate_declared(name, folders) for name in config.depends_on]
    if any(scheme.held_file for scheme in config.schemes):
        located["schemes"] = [_with_held_file(scheme, folders) for scheme in config.schemes]
    if files := config.figure.style_files:
        paths_of = {name: _locate("figure.style", name, folders, Path.is_file) for name in files}
        styles = [paths_of.get(name, name) for name in config.figure.style]
        located["figure"] = config.figure.model_copy(update={"style": styles})
    return config.model_copy(update=located)


def _read(path: PathLike) -> dict[str, Any]:
    mapping = read_mapping(path)
    for name, count in Counter(dotted_names(mapping)).items():
        if count > 1:
            raise InputError(f"{path}: found duplicate key {name}; give each key once")
    return mapping


def _bases(
    path: Path | None, keys: Mapping[str, Any], extending: tuple[Path, ...] = ()
) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Yield the configs that one extends, with the keys that they pass on, the remotest first."""
    name = as_plain_data(keys.get("extends"))
    if name is None:
        return
    if not isinstance(name, str):
        raise InputError(f"extends takes {takes(Config.model_fields['extends'])}, but got {name!r}")
    with naming(f"{path}: extends" if path else "extends"):
        beside = (path.parent if path else Path()) / os.path.expanduser(name)
        is_ours = re.fullmatch(r"\w+", name) and not beside.is_file()
        base = (_shipped(name, beside.with_suffix(".yaml")) if is_ours else beside).resolve()
        extending = (*extending, path.resolve()) if path else extending
        if base in extending:
            raise InputError(f"{name} would extend itself")
        inherited = _read(base)
    yield from _bases(base, inherited, extending)
    yield base, {key: value for key, value in inherited.items() if key not in _NOT_INHERITED}


def shipped_configs() -> dict[str, Path]:
    """Return the configs that can be run by their name: our paper's, then those of other papers."""
    folder = workflow_root() / "config"
    paths = [*sorted(folder.glob("*.yaml")), *sorted(folder.glob("papers/*.yaml"))]
    return {path.stem: path for path in paths}


def find_config(name: PathLike) -> PathLike:
    """Return the path of a config, which may be the name of one that comes with coopris."""
    if not isinstance(name, str) or not re.fullmatch(r"\w+", name) or Path(name).is_file():
        return name
    namesake = Path(f"{name}.yaml")
    shipped = _shipped(name, namesake)
    if namesake.is_file() and not namesake.samefile(shipped):
        warnings.warn(
            f"{name} is the config that comes with coopris. For your own, write {namesake}",
            InputWarning,
            stacklevel=1,
        )
    return shipped


def _shipped(name: str, namesake: Path) -> Path:
    """Return our config of this name. The ``namesake`` is what the user may have meant instead."""
    shipped = shipped_configs()
    if name not in shipped:
        hint = f"; did you mean {namesake.name}?" if namesake.is_file() else ""
        raise InputError(
            f"cannot open {name}: it is no file, and none of our configs, which are "
            f"{', '.join(shipped)}{hint}"
        )
    return shipped[name]


def _locate(key: str, name: str, folders: Sequence[Path], is_there: Callable[[Path], bool]) -> str:
    """Return the path that ``key`` names, relative to the working directory if it lies under it."""
    here = Path.cwd().resolve()
    places = {(folder / os.path.expanduser(name)).resolve() for folder in (here, *folders)}
    found = sorted(filter(is_there, places))
    if not found:
        raise InputError(f"{key}: {name} is neither in the working directory nor beside the config")
    if len(found) > 1:
        raise InputError(f"{key}: {name} could be {found[0]} or {found[1]}; give its full path")
    return str(found[0].relative_to(here) if found[0].is_relative_to(here) else found[0])


def _with_held_file(scheme: Scheme, folders: Sequence[Path]) -> Scheme:
    if scheme.held_file is None:
        return scheme
    path = Path(_locate("hold", scheme.held_file, folders, Path.is_file)).as_posix()
    return scheme.model_copy(update={"hold": path})


def _locate_declared(name: str, folders: Sequence[Path]) -> str:
    path = _locate("depends_on", name, folders, Path.exists)
    if Path.cwd().resolve().joinpath("results").is_relative_to(Path(path).resolve()):
        raise InputError(
            f"depends_on: '{name}' holds the results, which every run changes; name what lies in it"
        )
    return Path(path).as_posix()
