"""Solution files."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.files.axes import TrialArrays
from coopris.files.channels import ChannelFile
from coopris.files.layout import Contents, described, stamp
from coopris.files.sources import Source, naming, open_source
from coopris.model.arrays import Array
from coopris.model.element import Circuit, Element, Ideal
from coopris.model.problem import Design
from coopris.solvers.progress import Outcome, Status

RATE_UNITS = "bit/s/Hz"
STATUS_CODE = {status: code for code, status in enumerate(Status)}
_SURFACE_AXES = ("bs", "element")
_FLAGS = {"flag_values": np.arange(len(Status), dtype=np.int8), "flag_meanings": " ".join(Status)}
VARIABLES: dict[str, tuple[tuple[str, ...], dict[str, Any]]] = {
    "precoder": (("ue", "subcarrier", "antenna"), described("precoder w", "W^0.5")),
    Circuit.variable: (_SURFACE_AXES, described("element setting", Circuit.units)),
    Ideal.variable: (_SURFACE_AXES, described("element setting", Ideal.units)),
    Element.variable: (_SURFACE_AXES, described("element setting")),
    "route": (_SURFACE_AXES, described("element by which the signal leaves, counted from 0")),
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


def _contents(
    values: Mapping[str, Any],
    numbers: Any,
    attributes: dict[str, Any],
    element: Element | None = None,
) -> Contents:
    known = VARIABLES
    if element is not None:
        known = known | {
            element.variable: (_SURFACE_AXES, described("element setting", element.units))
        }
    variables = {"trial": (("trial",), np.array(numbers), described("number of the trial"))}
    rest = {
        name: (("trial", *known[name][0]), np.array(rows), known[name][1])
        for name, rows in values.items()
    }
    return Contents({**variables, **rest}, attributes)


def solution_contents(
    outcomes: Sequence[Outcome], numbers: Any, element: Element, settings: Mapping[str, Any]
) -> Contents:
    """Lay out the outcomes of several trials as one solution file."""
    runs = [outcome.run for outcome in outcomes]
    history = np.full((len(runs), max(len(run.history) for run in runs)), np.nan)
    for row, run in zip(history, runs, strict=True):
        row[: len(run.history)] = run.history
    values: dict[str, Any] = {"precoder": [run.design.precoder for run in runs]}
    if runs[0].design.setting is not None:
        values[element.variable] = [run.design.setting for run in runs]
        values["route"] = np.array([run.design.route for run in runs], np.int32)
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
    return _contents(values, numbers, stamp(settings), element)


def read_solution(origin: Any) -> Contents:
    """Read a whole solution file, in any format."""
    with open_source(origin) as source, naming(source.label):
        source.require("precoder")
        axes = {name: axes for name, (axes, _) in VARIABLES.items() if name in source.variables}
        arrays = TrialArrays(source, axes, {})
        trials, numbers = range(arrays.sizes["trial"]), arrays.numbers()
        values = {name: [arrays.read(name, trial) for trial in trials] for name in axes}
        return _contents(
            values, trials if numbers is None else numbers, stamp({}) | source.attributes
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

    ``variable`` names the surface's setting, or is None without a surface. ``positions`` gives
    each trial's place in the channel file.
    """

    def __init__(self, source: Source, channels: ChannelFile, variable: str | None) -> None:
        self.names = ["precoder"]
        if variable is not None:
            self.names += [variable, "route"] if "route" in source.variables else [variable]
        axes = dict.fromkeys(self.names, _SURFACE_AXES) | {"precoder": VARIABLES["precoder"][0]}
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
        return Design(*(self.arrays.read(name, position) for name in self.names))
