"""Draw, load and save channels and solutions."""

from collections.abc import Mapping
from typing import Any

import xarray

from coopris.files import saving
from coopris.files.atomic import PathLike
from coopris.files.channels import collect_channels, open_channels
from coopris.files.contents import stamp
from coopris.files.solutions import (
    read_solution,
)
from coopris.model.channels import Channels
from coopris.scenario.samplers import sampler_of
from coopris.scenario.settings import Scenario
from coopris.study.config import Config
from coopris.user_code.modules import with_references


def draw_channels(
    scenario: Scenario | Mapping[str, Any] | None = None, *, trials: int = 1, seed: int = 0
) -> xarray.Dataset:
    """Draw trials 0 to ``trials`` - 1, the same that a study with this ``seed`` would draw.

    A mapping holds the keys of a config's ``scenario``, so its ``kind`` may be your own function.
    """
    config = Config(scenario=with_references(scenario), trials=trials, seed=seed)
    sampler = sampler_of(config.scenario, config.seed)
    sampler.check()
    attributes = stamp(config.model_dump(mode="json", include={"seed", "scenario"}))
    return collect_channels(sampler, range(config.trials or 1), attributes).to_xarray()


def load_channels(path: PathLike) -> xarray.Dataset:
    """Read and check a whole NetCDF, HDF5, .npz or .mat channel file."""
    with open_channels(path) as file:
        return file.whole().to_xarray()


def load_solution(path: PathLike) -> xarray.Dataset:
    """Read a NetCDF, HDF5, .npz or .mat solution file, with ``precoder`` as complex numbers."""
    return read_solution(path).to_xarray()


def save(dataset: xarray.Dataset | Mapping[str, Any] | Channels, path: PathLike) -> None:
    """Write channels or a solution, atomically, as the suffix .nc, .npz or .mat asks.

    A mapping of names to arrays, or a ``Channels``, is checked and written with all of its axes.
    """
    saving.save(dataset, path)
