"""One setting of the surfaces for many draws of the channels, each with precoders of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from coopris.errors import InputError
from coopris.kernels.runtime.layout import LANES
from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.channels.sizes import Sizes, require_memory
from coopris.model.design import Design
from coopris.model.draws import as_one_problem, draw_precoders
from coopris.model.instance import Instance
from coopris.model.results import Status
from coopris.solvers.options import Options
from coopris.solvers.reductions.base import reduced_by
from coopris.solvers.reductions.estimates import ZeroError
from coopris.solvers.running.outcome import Outcome
from coopris.solvers.running.run import run_built_in

METHOD = "joint"
_COPIES = 2
"""A search of draws and that of their pooled view each hold about the memory of one search."""


class Credit(NamedTuple):
    """One draw's share of the time of the search for all, and how that search ended."""

    seconds: float
    status: Status

    def added_to(self, outcome: Outcome) -> Outcome:
        """Count it in the outcome of the draw's precoders."""
        status = outcome.run.status if self.status is Status.CONVERGED else self.status
        seconds = outcome.seconds + self.seconds
        return replace(outcome, run=replace(outcome.run, status=status), seconds=seconds)


class SharedSurfaces(NamedTuple):
    """A design for each draw, all with the same surfaces."""

    designs: list[Design]
    credit: Credit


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
    problem: Instance, draws: Sequence[ChannelSet], options: Mapping[str, Any]
) -> SharedSurfaces:
    """Choose the surfaces of ``problem`` for its mean objective over the ``draws``.

    Any floors are on the rates that count the error as noise, whatever the problem's ``outage``.
    """
    _require_same_sides([each.transmitted for each in draws])
    multiple = LANES if len(draws) > 1 else 1
    together = as_one_problem(replace(problem, outage=None), draws, multiple)
    together = reduced_by(together, ZeroError()).problem
    run, seconds = run_built_in(together, METHOD, Options(**options), None)
    precoders = draw_precoders(together, run.design)[: len(draws)]
    designs = [replace(run.design, precoder=precoder) for precoder in precoders]
    return SharedSurfaces(designs, Credit(seconds / len(draws), run.status))
