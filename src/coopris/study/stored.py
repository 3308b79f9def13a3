"""The config that a summary holds, in whichever format it was stored."""

from collections.abc import Mapping
from functools import lru_cache
from json import loads
from typing import TYPE_CHECKING, Any

from coopris.study.config import Config

if TYPE_CHECKING:
    import xarray


def stored_config(summary: "xarray.Dataset") -> Config:
    """Return the config that made a summary, with the meaning that its keys had then."""
    return _config(summary.attrs["settings"], int(summary.attrs.get("format_version", 0)))


@lru_cache(maxsize=8)  # a figure asks many times, and checking a config takes a while
def _config(text: str, format_version: int) -> Config:
    settings = loads(text)
    return Config(**_from_format_4(settings) if format_version <= 4 else settings)


def _from_format_4(settings: dict[str, Any]) -> dict[str, Any]:
    """Restate the keys whose values meant something else up to format 4."""
    scenario = settings.pop("scenario", {})
    if settings.get("channel_file"):
        scenario = None
    elif not scenario.get("kind"):
        scenario.setdefault("surfaces_reached", None)
        if scenario["arrays"]["ris_axis"] == [0, 1, 0]:
            scenario["arrays"]["ris_axis"] = None
    figures = [name for name in settings.get("extra_figures", ()) if name != "exchange"]
    return _with_own_surfaces(settings | {"scenario": scenario, "extra_figures": figures})


def _with_own_surfaces(keys: Any) -> Any:
    """Put ``own`` for each unset ``surfaces_reached``, in variants and schemes too."""
    if isinstance(keys, list):
        return list(map(_with_own_surfaces, keys))
    if not isinstance(keys, Mapping):
        return keys
    unset = [name for name, x in keys.items() if name.endswith("surfaces_reached") and x is None]
    return {name: _with_own_surfaces(x) for name, x in keys.items()} | dict.fromkeys(unset, "own")
