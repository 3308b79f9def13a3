"""Cooperative sum-rate maximisation with reconfigurable intelligent surfaces.

It replicates arXiv:2409.03841, independently of that paper's authors.

The names in ``__all__`` are the public API. All other submodules are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from coopris.version import __version__

if TYPE_CHECKING:
    from coopris import explore
    from coopris.api import (
        check,
        draw_channels,
        evaluate,
        load_channels,
        load_solution,
        save,
        solve,
    )
    from coopris.api.plotting import plot_summary
    from coopris.api.studies import run_study
    from coopris.blocks import (
        composite_channel,
        fit_precoders,
        improve,
        rate_and_gradient,
        sum_rate,
    )
    from coopris.errors import InputError, InputWarning
    from coopris.files.summary import load_summary
    from coopris.model.channels.channels import Channels
    from coopris.model.design import Design
    from coopris.model.elements.base import Element
    from coopris.model.elements.circuit import Circuit
    from coopris.model.elements.ideal import Ideal
    from coopris.model.objectives.base import Objective
    from coopris.model.problem import Problem
    from coopris.model.surfaces.surface import Parameter, Surface
    from coopris.responses import channels_from_responses
    from coopris.scenario.settings import Scenario

__all__ = [
    "Channels",
    "Circuit",
    "Design",
    "Element",
    "Ideal",
    "InputError",
    "InputWarning",
    "Objective",
    "Parameter",
    "Problem",
    "Scenario",
    "Surface",
    "__version__",
    "channels_from_responses",
    "check",
    "composite_channel",
    "draw_channels",
    "evaluate",
    "explore",
    "fit_precoders",
    "improve",
    "load_channels",
    "load_solution",
    "load_summary",
    "plot_summary",
    "rate_and_gradient",
    "run_study",
    "save",
    "solve",
    "sum_rate",
]

# Names load on first use, so that a job pays only for the libraries that it needs.
_HOMES = {
    "Channels": "model.channels.channels",
    "Scenario": "scenario.settings",
    "channels_from_responses": "responses",
    "load_summary": "files.summary",
    "plot_summary": "api.plotting",
    "run_study": "api.studies",
    "Element": "model.elements.base",
    "Circuit": "model.elements.circuit",
    "Ideal": "model.elements.ideal",
    **dict.fromkeys(("composite_channel", "fit_precoders", "improve"), "blocks"),
    **dict.fromkeys(("rate_and_gradient", "sum_rate"), "blocks"),
    "Design": "model.design",
    "Objective": "model.objectives.base",
    **dict.fromkeys(("Parameter", "Surface"), "model.surfaces.surface"),
    "Problem": "model.problem",
    **dict.fromkeys(("InputError", "InputWarning"), "errors"),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'coopris' has no attribute '{name}'")
    if name == "explore":
        return import_module("coopris.explore")
    return getattr(import_module(f"coopris.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
