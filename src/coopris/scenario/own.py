"""A function of the user's in place of the scenario."""

import json
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, ConfigDict, model_validator

from coopris.errors import InputError, InputWarning
from coopris.files.axes import HINT
from coopris.files.channels import open_channels
from coopris.files.source import naming
from coopris.model.arrays import Array
from coopris.model.channels.channels import Channels
from coopris.model.channels.fields import FIELDS, Layout
from coopris.model.channels.sizes import require_solvable
from coopris.model.channels.units import doubt_about_snr, require_amplitudes
from coopris.model.conversion import as_array
from coopris.model.randomness import Purpose, generator_of
from coopris.scenario.outline import Outline
from coopris.schema import Settings, as_plain_data, key
from coopris.user_code import keywords, modules

_FADING = "fading_generator"
"""The keyword by which a function asks for a second generator."""


def _reference(name: str) -> str:
    if not re.fullmatch(r"[^:]+:[^:]+", name):
        raise ValueError("for the built-in scenario, leave it out")
    return name


class OwnScenario(Settings):
    """``kind`` names the function, and every other key is one of its keywords."""

    model_config = ConfigDict(extra="allow")

    kind: Annotated[str, AfterValidator(_reference)] = key(
        None,
        "Your own function that draws each trial. The other keys are then its keywords",
        allowed="module:function",
    )

    @model_validator(mode="before")
    @classmethod
    def _storable(cls, values: Any) -> Any:
        values = as_plain_data(values)
        for name, value in values.items() if isinstance(values, dict) else ():
            try:
                json.dumps(value, allow_nan=False)
            except (TypeError, ValueError):
                raise ValueError(
                    f"{name} is {value!r}, but a config holds only finite real numbers, text, "
                    "truth values, lists and mappings"
                ) from None
        return values


class OwnSampler:
    """Calls ``function(generator, **keywords)`` for each trial, and checks what it returns.

    If the function also takes ``fading_generator``, what it draws from the first generator counts
    as the statistics of its trial. Otherwise all trials have the same statistics.
    """

    users_move = True

    def __init__(self, scenario: OwnScenario, seed: int) -> None:
        self._name, self._seed = scenario.kind, seed
        self._function = modules.load(scenario.kind)
        with naming("scenario"):
            # As a job reads them from its recipe, so that a notebook gets the same types.
            given = scenario.model_dump(mode="json", exclude={"kind"})
            parameters = keywords.signature_of(self._function).parameters
            self.statistics_vary = _FADING in parameters and _FADING not in given
            if self.statistics_vary:
                given[_FADING] = None
            fitted = keywords.fitted(self._function, given, positional=1)
            self._keywords = keywords.like_defaults(self._function, fitted)

    @cached_property
    def first(self) -> Channels:
        """Trial 0, to which all others are held."""
        return self._draw(0)

    @property
    def outline(self) -> Outline:
        """That of the first trial."""
        return Outline.of(self.first)

    def check(self, power_w: float | None = None) -> None:
        """Warn of an SNR that points to a wrong unit, and of chance that is not the generator's."""
        require_solvable(self.outline.load)
        with naming(self._name):
            require_amplitudes([self.first])
        if power_w and (doubt := doubt_about_snr([self.first], power_w)):
            warnings.warn(f"{self._name}: {doubt}", InputWarning, stacklevel=1)
        again = self._draw(0)
        if not all(np.array_equal(x, vars(again)[name]) for name, x in vars(self.first).items()):
            warnings.warn(
                f"{self._name} gave different channels for the same trial, so results cannot be "
                "repeated, and schemes may not be compared on the same channels. Take every random "
                "number from its first argument, or seed other generators from that",
                InputWarning,
                stacklevel=1,
            )

    def __call__(self, trial: int) -> Channels:
        """Draw one trial, which must fit into one channel file with the first."""
        return self._like_first(self._draw(trial) if trial else self.first, trial)

    def design_draw(self, trial: int, draw: int) -> Channels:
        """Call the function with another generator of the fading, or else another first one."""
        return self._like_first(self._draw(trial, Purpose.DESIGN_DRAWS, draw), trial)

    def _like_first(self, channels: Channels, trial: int) -> Channels:
        first = self.first
        for name, value in vars(channels).items():
            expected = vars(first)[name]
            if np.shape(value) != np.shape(expected) or (value is None) != (expected is None):
                raise InputError(
                    f"{self._name}: {name} is {_shape_text(expected)} in trial 0, but "
                    f"{_shape_text(value)} in trial {trial}; all trials need the same sizes"
                )
            if not FIELDS[name].per_trial and not np.array_equal(value, expected):
                raise InputError(
                    f"{self._name}: {name} differs between the trials 0 and {trial}, but a study "
                    "has one for all trials. Keep it fixed; where it belongs to the users, number "
                    "them to suit, or scale their channels in place of their noise"
                )
        return channels

    def _draw(self, trial: int, *other_fading: int) -> Channels:
        # Copies both ways, since the function may change its keywords or reuse its arrays.
        given = deepcopy(self._keywords)
        if self.statistics_vary:
            generator = generator_of(self._seed, trial, Purpose.OWN)
            given[_FADING] = generator_of(self._seed, trial, *other_fading, Purpose.OWN_FADING)
        else:
            generator = generator_of(self._seed, trial, *other_fading, Purpose.OWN)
        with naming(f"{self._name}, trial {trial}"):
            drawn = self._function(generator, **given)
            return replace(deepcopy(_one_trial(drawn)))  # which makes them read-only again


def _shape_text(value: Array | None) -> str:
    return "absent" if value is None else f"of shape {np.shape(value)}"


def _one_trial(drawn: Any) -> Channels:
    """Read what the function has returned, as a channel file would be read."""
    if not isinstance(drawn, Mapping | Channels):
        raise InputError(
            f"it must return a mapping of a channel file's names to arrays, such as "
            f"{{'direct': h, ...}}, or a coopris.Channels, not a {type(drawn).__name__}"
        )
    if isinstance(drawn, dict) and "direct" in drawn:
        axes = Layout(has_ue_antennas="ue_antennas" in drawn).axes("direct")
        with suppress(InputError):  # the reader will name the cause
            if as_array("direct", drawn["direct"]).ndim <= len(axes):
                drawn = {HINT: False} | drawn
    with open_channels(drawn) as file:
        if len(file) != 1:
            raise InputError(f"it must return one trial, but this reads as {file.description}")
        return file[0]
