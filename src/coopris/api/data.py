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
from coopris.model.channels.channels import Channels
from coopris.scenario.samplers import sampler_of
from coopris.scenario.settings import Scenario
from coopris.study.config import Config
from coopris.user_code.modules import with_references


def draw_channels(
    scenario: Scenario | Mapping[str, Any] | None = None, *, trials: int = 1, seed: int = 0
) -> xarray.Dataset:
    """Draw the first trials of a scenario, the same that a study with this seed would draw.

    Args:
        scenario: a ``Scenario``; unset, ``Scenario.paper()``. A mapping holds the keys of a
            config's ``scenario``, so its ``kind`` may be your own function.
        trials: how many to draw.
        seed: the seed of the study.

    Returns:
        A dataset with the variables of a channel file. The links are complex amplitude gains.

    Example:
        >>> channels = coopris.draw_channels({"elements": 8, "subcarriers": 2}, trials=3)
        >>> dict(channels["direct"].sizes)
        {'trial': 3, 'bs': 4, 'ue': 4, 'subcarrier': 2, 'antenna': 4}
    """
    given = Scenario.paper() if scenario is None else with_references(scenario)
    config = Config(scenario=given, trials=trials, seed=seed)
    sampler = sampler_of(config.scenario, config.seed)
    sampler.check()
    attributes = stamp(config.model_dump(mode="json", include={"seed", "scenario"}))
    return collect_channels(sampler, range(config.trials or 1), attributes).to_xarray()


def load_channels(path: PathLike) -> xarray.Dataset:
    """Read and check a whole channel file.

    Args:
        path: a NetCDF, HDF5, .npz or .mat file.

    Returns:
        A dataset with all axes named, even those that the file leaves out.

    Example:
        >>> coopris.save(coopris.draw_channels({"elements": 8}), "channels.mat")
        >>> coopris.load_channels("channels.mat")["ris_ue"].dims
        ('trial', 'ris', 'ue', 'subcarrier', 'element')
    """
    with open_channels(path) as file:
        return file.whole().to_xarray()


def load_solution(path: PathLike) -> xarray.Dataset:
    """Read a solution file.

    Args:
        path: a NetCDF, HDF5, .npz or .mat file.

    Returns:
        A dataset like that of ``solve``, with ``precoder`` as complex numbers.

    Example:
        >>> channels = coopris.draw_channels({"elements": 8, "subcarriers": 2})
        >>> coopris.save(coopris.solve(channels, power_dbm=30), "solution.nc")
        >>> coopris.load_solution("solution.nc")["precoder"].dims
        ('trial', 'ue', 'subcarrier', 'antenna')
    """
    return read_solution(path).to_xarray()


def save(dataset: xarray.Dataset | Mapping[str, Any] | Channels, path: PathLike) -> None:
    """Write channels or a solution. A write that fails leaves no file, and spares an earlier one.

    Args:
        dataset: channels or a solution. A mapping of names to arrays, or a ``Channels``, is
            checked and written with all of its axes.
        path: the file, whose suffix .nc, .npz or .mat chooses the format.

    Returns:
        Nothing.

    Example:
        >>> coopris.save(coopris.draw_channels({"elements": 8}), "channels.npz")
    """
    saving.save(dataset, path)
