"""Moves that are made of other moves, from which an order is written."""

from collections.abc import Callable

from coopris.solvers.search.linear_view import LinearView
from coopris.solvers.search.moves.refit import Refit
from coopris.solvers.search.search import Move, Search

_CYCLE_LENGTH = 120
"""About the iterations of one cycle of best replies and a short ascent."""
_FIT_TO_VIEW = Refit(sweeps=5, tolerance=1e-4)
_WORTH_ASCENDING = 1e-3
"""A proposal that gains less than this share in the linear view is not tried on the problem."""


class Group(Move):
    """Several moves in turn."""

    def __init__(self, *moves: Move) -> None:
        self.moves = moves

    def __call__(self, search: Search) -> None:
        """Make those that apply."""
        search.run(*self.moves)


class When(Group):
    """Several moves, made only where a ``condition`` holds."""

    def __init__(self, condition: Callable[[Search], bool], *moves: Move) -> None:
        super().__init__(*moves)
        self.condition = condition

    def applies(self, search: Search) -> bool:
        """Ask the condition."""
        return self.condition(search)


class Detour(Group):
    """Go on from the first result of these moves, even if it is worse; keep the end if better."""

    def __call__(self, search: Search) -> None:
        """Make the moves, and return to the present point unless they have passed it."""
        origin = search.point
        search.give_up_point()
        search.run(*self.moves)
        search.offer(origin)


class UntilSettled(Group):
    """Repeat a cycle of moves until one gains less than ``solver.cycle_tolerance``.

    A long cycle must gain that much for every ``_CYCLE_LENGTH`` iterations. A move that has spent
    as many in a row without a gain is left out from then on. Missed floors also end the cycles,
    since ``ReachFloors`` is quicker at those. A ``tolerance`` takes the place of that option.
    """

    def __init__(self, *moves: Move, tolerance: float | None = None) -> None:
        super().__init__(*moves)
        self.tolerance = tolerance

    def __call__(self, search: Search) -> None:
        """Make the cycles."""
        budget, wasted = search.budget, [0] * len(self.moves)
        tolerance = self.tolerance or search.options.cycle_tolerance
        while not budget.exhausted:
            first_point, first_spent = search.point, budget.spent
            for index, move in enumerate(self.moves):
                if wasted[index] < _CYCLE_LENGTH:
                    rank, spent = search.point.rank, budget.spent
                    search.run(move)
                    has_gained = search.point.rank > rank
                    wasted[index] = 0 if has_gained else wasted[index] + budget.spent - spent
            length = max((budget.spent - first_spent) / _CYCLE_LENGTH, 1)
            is_settled = search.gain_since(first_point) <= length * tolerance
            if is_settled or search.point.rank.attainment < 1:
                return


class Linearised(Group):
    """Moves that work by best replies, on any problem.

    A weighted sum rate of single-antenna users takes them directly. For any other problem they
    work on its ``LinearView`` at the present point. Their result is only a proposal, from which
    the true objective is ascended if it has gained in the view, or with ``always_ascend`` in any
    case. On a problem that has no such view, the moves are made directly too.
    """

    def __init__(self, *moves: Move, always_ascend: bool = False) -> None:
        super().__init__(*moves)
        self.always_ascend = always_ascend

    def applies(self, search: Search) -> bool:
        """Make no view for moves that do not apply."""
        return any(move.applies(search) for move in self.moves)

    def __call__(self, search: Search) -> None:
        """Make the moves, on a view if need be."""
        if not search.needs_linear_view:
            search.run(*self.moves)
            return
        view = LinearView(search.backend, search.point)
        with search.child(view.problem, view.start) as inner:
            inner.run(_FIT_TO_VIEW)
            before = inner.point
            if self.always_ascend:
                inner.give_up_point()
            inner.run(*self.moves)
        if self.always_ascend or inner.gain_since(before) > _WORTH_ASCENDING:
            design = view.lifted(inner.point.design)
            proposal = search.point._replace(design=design, weight=view.weight, beams=None)
            search.backend.begin_at(proposal, is_far=True)
            search.ascend(search.backend.efforts.from_proposal, search.structure.has_levels)
