"""Tell from a job's record whether its result is current, and if not, what has changed."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from coopris.jobs import sources
from coopris.jobs.recipes import Recipe
from coopris.jobs.records import are_same, fingerprint, read_record

_MOST_KEYS = 4


class Freshness:
    """One look at the disk: each record and each source is read once.

    A result is current if its record has the recipe's settings, every source that it lists is
    unchanged, and no result that it read has been made anew. A record also holds the sources of
    those results, and a recipe the settings behind them, so no chain of jobs has to be walked.

    A current file may have been deleted. What was made from it then still holds, and Snakemake
    makes it again if it is asked for.
    """

    def __init__(self) -> None:
        self._state_of, self.record_of = cache(sources.state_of), cache(read_record)
        self._reasons: dict[str, str | None] = {}

    def why_outdated(self, recipe: Recipe) -> str | None:
        """Return why a job has to run, or None if its outputs are current."""
        if recipe.output not in self._reasons:
            self._reasons[recipe.output] = self._examine(recipe)
        return self._reasons[recipe.output]

    def _examine(self, recipe: Recipe) -> str | None:
        record = self.record_of(recipe.output)
        if record is None or not isinstance(record.settings, dict):
            return "there is no record of what made it"
        if not are_same(record.settings, recipe.settings):
            return _changed_settings(record.settings, recipe)
        for key, state in record.sources.items():
            if self._state_of(key) != state:
                return f"{sources.describe(key)} has changed"
        for path, written in record.outputs.items():
            if fingerprint(path) not in (written, sources.ABSENT):
                return f"{path} is not the file that its job wrote"
        for path, read in record.inputs.items():
            made = self.record_of(path)
            if made is None or made.outputs[path] != read:
                return f"{path} has been made anew"
        return None


def _changed_settings(before: dict[str, Any], recipe: Recipe) -> str:
    keys = list(_differing_keys(before, recipe.settings))
    if recipe.channel_file and any(key.startswith("channel_file") for key in keys):
        return f"{recipe.channel_file} has changed"
    if len(keys) == 1:
        return f"the setting {keys[0]} has changed"
    more = " and others" if keys[_MOST_KEYS:] else ""
    return f"the settings {', '.join(keys[:_MOST_KEYS])}{more} have changed"


def _differing_keys(before: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    """Yield the dotted keys at which two nested mappings differ."""
    for name in now | before:
        old, new = before.get(name), now.get(name)
        if isinstance(old, dict) and isinstance(new, dict):
            yield from (f"{name}.{key}" for key in _differing_keys(old, new))
        elif (name in before) != (name in now) or not are_same(old, new):
            yield name
