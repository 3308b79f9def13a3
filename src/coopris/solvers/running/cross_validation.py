"""What one setting of the surfaces gives on draws that it was not chosen for.

Surfaces fit the draws that they were chosen for better than any others. Under Rayleigh fading, 100
elements that are chosen for 16 draws double those draws' rate, and add nothing on fresh ones.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from coopris.errors import InputWarning
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.instance import Instance
from coopris.model.results import RESULTS
from coopris.solvers.running.one_surface import METHOD, design_one_surface
from coopris.solvers.running.run import Trial, run_method

FOLDS, HELD_OUT = 4, "held_out_"
_NOTABLE = 0.05
"""The share by which a mean on the fitted draws must flatter the surfaces to be pointed out."""


def held_out_results(
    problem: Instance, draws: Sequence[ChannelSet], options: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """Return each draw's results on surfaces that were chosen without it: k-fold cross-validation.

    A fold is a run of consecutive draws, so that draws which follow each other in time stay apart
    from the fitted ones. It needs at least two draws.
    """
    found = []
    for fold in np.array_split(range(len(draws)), min(FOLDS, len(draws))):
        others = [*draws[: fold[0]], *draws[fold[-1] + 1 :]]
        held = Trial(hold=design_one_surface(problem, others, options).designs[0])
        for draw in fold:
            on_draw = replace(problem, channels=draws[draw])
            results = run_method(on_draw, METHOD, options, held).results
            named = {HELD_OUT + name: value for name, value in results.items()}
            found.append({name: value for name, value in named.items() if name in RESULTS})
    return found


def warn_of_overfit(problem: Instance, trials: Sequence[Mapping[str, Any]]) -> None:
    """Give the figure for fresh draws, where that of the fitted ones is notably better."""
    pairs = [(each["objective"], each["held_out_objective"]) for each in trials]
    fitted, fresh = np.mean(pairs, axis=0)
    if (fresh - fitted if problem.objective.minimised else fitted - fresh) > _NOTABLE * abs(fresh):
        warnings.warn(
            f"on fresh draws, expect the {problem.objective.label.lower()} to be {fresh:.4g}, the "
            f"mean of held_out_objective. The {fitted:.4g} of the solution holds only on the "
            f"{len(trials)} draws that the surfaces were fitted to; more draws narrow the gap",
            InputWarning,
            stacklevel=1,
        )
