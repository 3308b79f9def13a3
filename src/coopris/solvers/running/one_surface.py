"""One setting of the surfaces for many draws of the channels, each with precoders of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from coopris.errors import InputError
from coopris.kernels.runtime.layout import LANES
from coopris.model.arrays import Array, replace_unchecked
from coopris.model.channels.channels import Channels
from coopris.model.channels.sizes import Sizes, require_memory
from coopris.model.design import Design
from coopris.model.draws import as_one_problem, draw_precoders
from coopris.model.layouts import could_be_plain, extended_design, plain_problem
from coopris.model.problem import Problem
from coopris.solvers.options import Options
from coopris.solvers.progress import Outcome, Status
from coopris.solvers.running.run import run_built_in

METHOD = "joint"
_COPIES = 2
"""A search of draws and that of their pooled view each hold about the memory of one search."""


class SharedSurfaces(NamedTuple):
    """A ``design`` for each draw, all with the same surfaces, and how their search ended."""

    designs: list[Design]
    seconds: float
    status: Status

    def credited(self, outcome: Outcome) -> Outcome:
        """Add a draw's share of that search to the outcome of its precoders."""
        status = outcome.run.status if self.status is Status.CONVERGED else self.status
        seconds = outcome.seconds + self.seconds / len(self.designs)
        return replace(outcome, run=replace(outcome.run, status=status), seconds=seconds)


def check_one_surface(
    what: str, method: object, cooperation: bool, amplifies: bool, is_held: bool
) -> None:
    """Raise unless surfaces can be chosen for many draws. ``what`` is how that was asked for."""
    if is_held:
        raise InputError(f"{what} chooses the surfaces, but hold keeps them; leave one of them out")
    if amplifies:
        raise InputError(
            f"{what} does not fit a surface that amplifies, since the gain that its budget allows "
            "differs from draw to draw; take a passive surface"
        )
    if method != METHOD or not cooperation:
        raise InputError(
            f"{what} needs the method {METHOD}, with cooperation. For other precoders on such "
            "surfaces, hold its solution"
        )


def working_bytes(sizes: Sizes, draws: int) -> int:
    """Return an upper estimate of the memory that a search of so many draws takes."""
    together = sizes._replace(subcarrier=sizes.subcarrier * (draws + LANES))
    return _COPIES * together.working_bytes


def require_room(sizes: Sizes, draws: int) -> None:
    """Apply the memory limit to that."""
    require_memory(f"one surface for {draws} draws of these sizes", working_bytes(sizes, draws))


def _require_same_sides(sides: Sequence[Array | None]) -> None:
    for draw, side in enumerate(sides):
        if np.any(side != sides[0]):
            raise InputError(
                f"transmitted differs between the draws 0 and {draw}, but one surface needs draws "
                "of one situation, in which each user stays on its side"
            )


def design_one_surface(
    problem: Problem, draws: Sequence[Channels], options: Mapping[str, Any]
) -> SharedSurfaces:
    """Choose the surfaces of ``problem`` for its mean objective over the ``draws``.

    Any floors are on the rates that count the error as noise, whatever the problem's ``outage``.
    """
    _require_same_sides([each.transmitted for each in draws])
    problem._check_derivatives()
    first = draws[0]
    is_reduced = first._is_extended and could_be_plain(first)
    if is_reduced:
        draws = [plain_problem(replace_unchecked(problem, channels=x)).channels for x in draws]
    together = as_one_problem(
        replace_unchecked(problem, outage=None), draws, LANES if len(draws) > 1 else 1
    )
    if not together.channels._has_error:
        together = together._without_error()
    run, seconds = run_built_in(together, METHOD, Options(**options), None)
    precoders = draw_precoders(together, run.design)[: len(draws)]
    designs = [replace(run.design, precoder=precoder) for precoder in precoders]
    if is_reduced:
        designs = [extended_design(first, design) for design in designs]
    return SharedSurfaces(designs, seconds, run.status)
