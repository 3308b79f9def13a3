"""The code that this process has loaded, as the keys of sources."""

import re
import sys
from collections.abc import Callable, Collection
from importlib import metadata

from coopris.jobs import sources
from coopris.user_code import modules


def package_keys() -> list[str]:
    """Return the keys of the package's modules that are loaded.

    Each is known by its name, so neither a link to the package nor its bytecode can hide it.
    """
    keys = []
    for name, module in list(sys.modules.items()):
        top, *inner = name.split(".")
        if top == "coopris":
            parts = [*inner, "__init__"] if hasattr(module, "__path__") else inner
            keys.append(f"{sources.PACKAGE_FILE}:{'/'.join(parts)}.py")
    return keys


def top_level_names() -> set[str]:
    """Return the names of the top-level modules that are loaded."""
    return {name.partition(".")[0] for name in list(sys.modules)}


def user_keys(names: Collection[str], is_users: Callable[[str], bool]) -> list[str]:
    """Return the keys of what a user's code has imported, besides those of its files.

    These are the modules whose names it asked for, and the libraries among them and the top-level
    ``names``. ``is_users`` tells the user's files from the others.
    """
    files = {x: getattr(sys.modules.get(x), "__dict__", {}).get("__file__") for x in names}
    own = modules.requested_names | {x for x in names if files[x] and is_users(str(files[x]))}
    libraries = _distributions({*names, *own} - {"coopris", *sys.stdlib_module_names})
    keys = [f"{sources.MODULE}:{name}" for name in own]
    return keys + [f"{sources.LIBRARY}:{name}" for name in libraries]


def _distributions(names: set[str]) -> list[str]:
    """Return the installed distributions that hold these top-level modules.

    ``metadata.packages_distributions`` would add half a second to every job.
    """
    found = []
    for each in metadata.distributions():
        files = each.read_text("top_level.txt") or each.read_text("RECORD") or ""
        if not names.isdisjoint(re.findall(r"^\w+", files, re.MULTILINE)):
            found.append(each.name)
    return found
