"""From config files and command-line changes to a checked config."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from coopris.errors import InputError, InputWarning
from coopris.files.atomic import PathLike
from coopris.files.config import parse, read_mapping
from coopris.installation import workflow_root
from coopris.merging import dotted_names, merge
from coopris.study.config import Config
from coopris.study.schemes import Scheme
from coopris.user_code import modules

_TEXT_KEYS = (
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
    """Merge the files in order, then ``changes``, and validate the result.

    A study without a name takes that of the file ``named_after``, or else of the last one.
    The files that it names may lie in the working directory or beside a config. So may the user's
    modules, if the config ``has_modules``.
    """
    values: dict[str, Any] = {}
    for path in paths:
        mapping = read_mapping(path)
        names = list(dotted_names(mapping))
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"{path}: found duplicate key {name}; give each key once")
        values = merge(values, mapping)
    values = merge(values, changes or {})
    if paths:
        stem = Path(named_after or paths[-1]).stem
        values.setdefault("name", re.sub(r"^\W|[^\w .+-]", "_", stem)[:80])
    folders = [Path(path).resolve().parent for path in paths]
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


def shipped_configs() -> dict[str, Path]:
    """Return the configs that can be run by their name: our paper's, then those of other papers."""
    folder = workflow_root() / "config"
    paths = [*sorted(folder.glob("*.yaml")), *sorted(folder.glob("papers/*.yaml"))]
    return {path.stem: path for path in paths}


def find_config(name: PathLike) -> PathLike:
    """Return the path of a config, which may be the name of one that comes with coopris."""
    if not isinstance(name, str) or not re.fullmatch(r"\w+", name) or Path(name).is_file():
        return name
    shipped, namesake = shipped_configs(), Path(f"{name}.yaml")
    if name not in shipped:
        hint = f"; did you mean {namesake}?" if namesake.is_file() else ""
        raise InputError(
            f"cannot open {name}: it is no file, and none of our configs, which are "
            f"{', '.join(shipped)}{hint}"
        )
    if namesake.is_file() and not namesake.samefile(shipped[name]):
        warnings.warn(
            f"{name} is the config that comes with coopris. For your own, write {namesake}",
            InputWarning,
            stacklevel=1,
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
