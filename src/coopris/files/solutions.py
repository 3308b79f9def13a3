"""Solution files."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.files.axes import TrialArrays
from coopris.files.channels import ChannelFile
from coopris.files.contents import Contents, described, stamp
from coopris.files.opening import open_source
from coopris.files.source import Source, naming
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.element import Circuit, Element, Ideal
from coopris.model.surfaces.base import Surface
from coopris.model.surfaces.kinds import SURFACES
from coopris.solvers.progress import Outcome, Status

RATE_UNITS = "bit/s/Hz"
STATUS_CODE = {status: code for code, status in enumerate(Status)}
Layouts = dict[str, tuple[tuple[str, ...], dict[str, Any]]]
_FLAGS = {"flag_values": np.arange(len(Status), dtype=np.int8), "flag_meanings": " ".join(Status)}
VARIABLES: Layouts = {
    "precoder": (("ue", "subcarrier", "antenna"), described("precoder w", "W^0.5")),
    "rate": (("ue",), described("rate, the mean over subcarriers", RATE_UNITS)),
    "sum_rate": ((), described("weighted sum rate", RATE_UNITS)),
    "history": (("iteration",), described("sum rate from the start point on", RATE_UNITS)),
    "iterations": ((), described("iterations taken")),
    "status": ((), described("why the run ended") | _FLAGS),
    "seconds": ((), described("solver time", "s")),
    "numbers_exchanged": ((), described("real numbers broadcast between cells")),
    "exchange_rounds": ((), described("rounds of broadcast")),
}
"""Each variable's axes after ``trial``, and its attributes."""


def _surface_variables(*surfaces: Surface) -> Layouts:
    return {
        name: (("bs", *variable.axes), described(variable.text, variable.units))
        for surface in surfaces
        for name, variable in surface.variables.items()
    }


SURFACE_VARIABLES = _surface_variables(
    *(kind(element) for kind in SURFACES.values() for element in (Circuit(), Ideal()))
) | {Element.variable: (("bs", "element"), described("element setting"))}
"""The same for what any of our surfaces stores, and for the setting of a user's element."""


def _contents(
    values: Mapping[str, Any], numbers: Any, attributes: dict[str, Any], known: Layouts
) -> Contents:
    variables = {"trial": (("trial",), np.array(numbers), described("number of the trial"))}
    rest = {
        name: (("trial", *known[name][0]), np.array(rows), known[name][1])
        for name, rows in values.items()
    }
    return Contents({**variables, **rest}, attributes)


def solution_contents(
    outcomes: Sequence[Outcome], numbers: Any, surface: Surface, settings: Mapping[str, Any]
) -> Contents:
    """Lay out the outcomes of several trials as one solution file."""
    runs = [outcome.run for outcome in outcomes]
    history = np.full((len(runs), max(len(run.history) for run in runs)), np.nan)
    for row, run in zip(history, runs, strict=True):
        row[: len(run.history)] = run.history
    values: dict[str, Any] = {"precoder": [run.design.precoder for run in runs]}
    for name, variable in surface.variables.items():
        held = np.array([getattr(run.design, variable.field) for run in runs])
        values[name] = held.astype(np.int32) if held.dtype.kind == "i" else held
    values |= {
        name: [getattr(o, name) for o in outcomes] for name in ("rate", "sum_rate", "seconds")
    }
    values |= {
        "history": history,
        "iterations": np.array([len(run.history) - 1 for run in runs], np.int32),
        "status": np.array([STATUS_CODE[run.status] for run in runs], np.int8),
        "numbers_exchanged": [float(run.numbers_exchanged) for run in runs],
        "exchange_rounds": [float(run.exchange_rounds) for run in runs],
    }
    return _contents(values, numbers, stamp(settings), VARIABLES | _surface_variables(surface))


def read_solution(origin: Any) -> Contents:
    """Read a whole solution file, in any format."""
    with open_source(origin) as source, naming(source.label):
        source.require("precoder")
        known = VARIABLES | SURFACE_VARIABLES
        axes = {name: axes for name, (axes, _) in known.items() if name in source.variables}
        arrays = TrialArrays(source, axes, {})
        trials, numbers = range(arrays.sizes["trial"]), arrays.numbers()
        values = {name: [arrays.read(name, trial) for trial in trials] for name in axes}
        return _contents(
            values, trials if numbers is None else numbers, stamp({}) | source.attributes, known
        )


def read_results(origin: Any, names: Sequence[str]) -> dict[str, Array]:
    """Read variables of a NetCDF solution that the workflow wrote, all trials at once."""
    with open_source(origin) as source, naming(source.label):
        return {name: source.read(name) for name in names}


def stored_settings(source: Source) -> dict[str, Any]:
    """Return the settings that made a solution, or nothing if another program wrote it."""
    try:
        settings = json.loads(source.attributes.get("settings", ""))
    except (TypeError, ValueError):
        return {}
    return settings if isinstance(settings, dict) else {}


class DesignFile:
    """The variables in a solution from any source, matched to the trials of ``channels``.

    ``positions`` gives each trial's place in the channel file.
    """

    def __init__(self, source: Source, channels: ChannelFile, surface: Surface) -> None:
        self.fields = {"precoder": "precoder"} | {
            name: variable.field
            for name, variable in surface.variables.items()
            if name in source.variables or not variable.optional
        }
        known = VARIABLES | _surface_variables(surface)
        axes = {name: known[name][0] for name in self.fields}
        self.arrays = TrialArrays(source, axes, channels.sizes._asdict())
        numbers, count = self.arrays.numbers(), self.arrays.sizes["trial"]
        place = {number: position for position, number in enumerate(channels.numbers)}
        if numbers is not None and all(number in place for number in numbers):
            self.positions = [place[number] for number in numbers]
        elif count != len(channels):
            raise InputError(
                f"precoder has trial={count}, but the channels have trial={len(channels)}"
            )
        elif numbers is not None and channels.arrays.numbers() is not None:
            raise InputError("its trial numbers differ from those of the channels")
        else:
            self.positions = list(range(count))

    def __getitem__(self, position: int) -> Design:
        return Design(
            **{field: self.arrays.read(name, position) for name, field in self.fields.items()}
        )
