"""Lay one set of a study's keys over another, where a plain merge would mix up their meaning."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import permutations
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.merging import merge, names_entries
from coopris.model.elements.settings import CIRCUIT_KEYS
from coopris.scenario.settings import LINKS, PLACEMENTS, Scenario
from coopris.schema import as_plain_data
from coopris.study.conditions import Conditions

_ALTERNATIVES = [
    [f"scenario.users.{way}" for way in PLACEMENTS],
    *([f"scenario.fading.{link}_rician_factor{unit}" for unit in ("", "_db")] for link in LINKS),
    ["scenario.noise_dbm", "scenario.noise_dbm_per_hz"],
    ["min_rate", "min_sinr_db"],
]
_REPLACES = [
    *(pair for ways in _ALTERNATIVES for pair in permutations(ways, 2)),
    ("scenario.users.positions_m", "scenario.users.disc_radius_m"),
    ("scenario.users.region_m", "scenario.users.disc_radius_m"),
    ("scenario.noise_dbm", "scenario.noise_figure_db"),
    ("scenario.fading.taps", "scenario.fading.tap_power_db"),
    ("scenario.kind", "scenario"),
    ("channel_file", "scenario"),
    ("channel_file", "trials"),
    ("sweep.key", "sweep"),
]
"""When a later file gives a new value to the first key, the second of earlier files goes."""
ONE_FOR_ALL = {
    "power_offset_db": "stations",
    "min_rate": "users",
    "min_sinr_db": "users",
    "min_received_dbm": "listeners",
    "max_received_dbm": "listeners",
    "scenario.users_per_cell": "stations",
    "scenario.users.disc_radius_m": "stations",
    "scenario.weights": "users",
}
"""The lists of numbers in which a single one may stand for all of these."""


def _value(keys: Any, name: str) -> Any:
    """Return the value of a dotted key in nested mappings, or None."""
    for part in name.split("."):
        keys = keys.model_dump(exclude_unset=True) if hasattr(keys, "model_dump") else keys
        keys = keys.get(part) if isinstance(keys, Mapping) else None
    return as_plain_data(keys)


def _without(keys: Mapping[str, Any], name: str) -> dict[str, Any]:
    head, _, rest = name.partition(".")
    if rest and isinstance(keys.get(head), Mapping):
        return {**keys, head: _without(keys[head], rest)}
    return {key: value for key, value in keys.items() if rest or key != head}


def file_over(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys of earlier config files with those of a later one, or of the command line."""
    nested = merge({}, changes)
    replaced = [
        name
        for key, name in _REPLACES
        if _value(nested, key) not in (None, _value(base, key)) and not _edits(nested, key)
    ]
    if _value(nested, "element.kind") == "ideal":
        replaced += [f"element.{name}" for name in CIRCUIT_KEYS]
    for name in replaced:
        base = _without(base, name)
    keys = changed(base, changes)
    for name in _entries_of_one_for_all(base, nested) if _counts(keys) is None else ():
        raise InputError(one_for_all_text(name))
    return keys


def changed(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return ``base`` with ``changes``, in which an entry of a list stands for that entry alone.

    So a list whose one number stands for all is first written out, if the scenario tells how many
    there are.
    """
    nested = others = merge({}, changes)
    names = list(_entries_of_one_for_all(base, nested))
    for name in names:
        others = _without(others, name)
    if names and (counts := _counts(merge(base, others))):
        in_full = {name: _single(base, name) * counts[ONE_FOR_ALL[name]] for name in names}
        base = merge(base, in_full)
    return merge(base, changes)


def one_for_all_text(name: str) -> str:
    """Return the refusal of an entry of such a list, where its length cannot be told in time."""
    return (
        f"{name} has one value for all {ONE_FOR_ALL[name]}. To change that of one, first give it "
        "with an entry for each; to change all, leave out the index"
    )


def _edits(changes: Mapping[str, Any], name: str) -> bool:
    return names_entries(_value(changes, name))


def _single(base: Mapping[str, Any], name: str) -> list[Any]:
    """Return the one value of a list, as given or by default, in a list; or else an empty one."""
    value = _value(base, name)
    if value is None:
        value = _value(Conditions().model_dump(), name)
    values = [] if value is None else value if isinstance(value, list | tuple) else [value]
    return list(values) if len(values) == 1 else []


def _entries_of_one_for_all(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Iterator[str]:
    """Yield the lists of one value of which ``changes`` name an entry. A user's keys are not."""
    is_own = any(_value(keys, "scenario.kind") for keys in (base, changes))
    for name in ONE_FOR_ALL:
        is_ours = not (is_own and name.startswith("scenario."))
        if is_ours and _edits(changes, name) and _single(base, name):
            yield name


def _counts(keys: Mapping[str, Any]) -> dict[str, int] | None:
    """Return how many of each there are, if the keys hold a valid built-in scenario."""
    if keys.get("channel_file") is None:
        with suppress(InputError, TypeError):  # checking the whole config will name the cause
            scenario = Scenario(**_value(keys, "scenario") or {})
            return {
                "stations": scenario.sizes.bs,
                "users": int(np.sum(scenario.cell_sizes)),
                "listeners": len(scenario.listeners_m),
            }
    return None
