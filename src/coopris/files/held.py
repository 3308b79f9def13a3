"""The surfaces of a solution, to be held while other precoders are designed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.files.channels import ChannelFile
from coopris.files.designs import DesignFile
from coopris.files.opening import open_source
from coopris.files.solutions import stored_settings
from coopris.files.source import Source, naming
from coopris.model.design import Design
from coopris.model.surfaces.base import RisModel


def read_held(
    origin: Any, channels: ChannelFile, ris: RisModel, numbers: Sequence[int] | None = None
) -> list[Design]:
    """Return the surfaces for each trial of ``channels``, or for the trials with these ``numbers``.

    A solution whose trials all have the same surfaces serves any trial.
    """
    if isinstance(origin, Design):
        return [origin] * len(channels if numbers is None else numbers)
    name = next(iter(ris.variables))
    with naming("hold"), open_source(origin, name) as source, naming(source.label):
        _require_same_kind(source, ris)
        file = DesignFile(source, channels, ris, access=None)
        designs = [file[position] for position in range(file.arrays.sizes["trial"])]
        if all(_are_alike(each, designs[0]) for each in designs):
            return designs[:1] * len(channels if numbers is None else numbers)
        if numbers is None:
            numbers = channels.numbers.tolist()
            held = channels.numbers[file.positions_among(channels)].tolist()
        else:
            held = file.arrays.numbers().tolist()
        by_number = dict(zip(held, designs, strict=True))
        for missing in (number for number in numbers if number not in by_number):
            raise InputError(
                f"it has no surfaces for trial {missing}; give one trial for all, or one for each"
            )
        return [by_number[number] for number in numbers]


def _are_alike(first: Design, second: Design) -> bool:
    return all(np.array_equal(value, vars(second)[name]) for name, value in vars(first).items())


def _require_same_kind(source: Source, ris: RisModel) -> None:
    """Say which surface one of our solutions is for, if it lacks the variables of this one."""
    stated, name = stored_settings(source), next(iter(ris.variables))
    if not source.holds(name) and "surface" in stated:
        element = stated.get("element")
        kind = f" with the element {element.get('kind')}" if isinstance(element, dict) else ""
        raise InputError(
            f"it has no {name}, since it was made for the surface {stated['surface']}{kind}; name "
            "the same here"
        )
