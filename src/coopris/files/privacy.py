"""Keep the folders of this machine out of the files that people publish."""

import os
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any


def _is_absolute_path(value: Any) -> bool:
    """Tell a path from other text that starts with a slash: it lies in a folder that is there."""
    if not (isinstance(value, str) and os.path.isabs(value)):
        return False
    return len(PurePath(value).parts) > 2 and os.path.exists(PurePath(*PurePath(value).parts[:2]))


def without_folders(data: Any) -> Any:
    """Return plain data with each absolute path, be it a key or a value, cut down to its name."""
    if isinstance(data, list | tuple):
        return list(map(without_folders, data))
    if not isinstance(data, Mapping):
        return PurePath(data).name if _is_absolute_path(data) else data
    cut: dict[Any, Any] = {}
    for key, value in data.items():
        name = without_folders(key)
        while name in cut:  # two files of one name
            name = f"{name}'"
        cut[name] = without_folders(value)
    return cut


def text_without_folders(text: str, paths: Iterable[str]) -> str:
    """Return a message without the folders of those ``paths`` that are absolute."""
    folders = {os.path.dirname(path) for path in paths if _is_absolute_path(path)}
    for folder in sorted(folders, key=len, reverse=True):
        text = text.replace(os.path.join(folder, ""), "")
    return text
