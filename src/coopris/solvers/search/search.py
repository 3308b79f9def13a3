"""The state of a search, and the interface of its moves."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy

import numpy as np

from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.solvers.options import Options
from coopris.solvers.search.backends import backend_for
from coopris.solvers.search.backends.base import Backend
from coopris.solvers.search.backends.best_replies import BestReplyBackend
from coopris.solvers.search.budget import DEFAULT_ITERATIONS, Budget
from coopris.solvers.search.point import LOWEST, Effort, Point


class Move:
    """One way to find a better design. A subclass is a frozen dataclass of its constants.

    It takes the search's ``point``, finds others with its ``backend``, and ``offer``s them.
    """

    def applies(self, search: "Search") -> bool:
        """Tell whether it can do anything here, as a rule from ``search.structure``."""
        return True

    def __call__(self, search: "Search") -> None:
        """Make the move, within the search's budget."""
        raise NotImplementedError


class Search:
    """Moves go on from ``point``. The best design of all is kept in ``best``.

    Attributes:
        order: the moves of a whole search, which a move may run on a related problem.
        is_fresh: no design was given, so the moves that begin from nothing apply.
        is_finished: a move has shown that the remaining ones are not needed.
        start_index: which of ``options.starts`` is under way.
    """

    def __init__(
        self,
        backend: Backend,
        start: Point,
        options: Options,
        order: Sequence[Move] = (),
        is_fresh: bool = False,
    ) -> None:
        self.options, self.order, self.is_fresh = options, order, is_fresh
        self._begin(backend, start, options.max_iterations or DEFAULT_ITERATIONS)
        self.start_index = 0
        self.generator = self.first_generator()

    def _begin(self, backend: Backend, start: Point, limit: int) -> None:
        self.backend, self.problem, self.structure = backend, backend.problem, backend.structure
        self.point = self.best = start
        self.budget, self.is_finished = Budget(limit, start.objective), False

    def first_generator(self) -> np.random.Generator:
        """Return the random numbers with which the present start began."""
        return np.random.default_rng([self.options.seed, 1 + self.start_index])

    def restart(self, start: Point) -> None:
        """Begin the next start, with a full budget and random numbers of its own."""
        self.start_index += 1
        self.generator = self.first_generator()
        self.budget.renew()
        self.point, self.is_fresh, self.is_finished = start, True, False

    @property
    def has_best_replies(self) -> bool:
        """Whether ``replies`` exists. Elsewhere, the moves that need it go in ``Linearised``."""
        return isinstance(self.backend, BestReplyBackend)

    @property
    def needs_linear_view(self) -> bool:
        """Whether best replies exist only on a view."""
        return self.structure.has_linear_view and not self.has_best_replies

    @property
    def replies(self) -> BestReplyBackend:
        """The backend, for a move that works by best replies."""
        assert isinstance(self.backend, BestReplyBackend)
        return self.backend

    def run(self, *moves: Move) -> None:
        """Make those of the moves that apply, in turn, until the budget is spent."""
        for move in moves:
            if not (self.budget.exhausted or self.is_finished) and move.applies(self):
                move(self)

    def offer(self, point: Point) -> None:
        """Go to ``point`` if it is no worse than the present one."""
        if point.rank >= self.point.rank:
            self.point = point
        if point.rank > self.best.rank:
            self.best = point
            self.budget.record(point.objective)

    def give_up_point(self) -> None:
        """Let the next point that is offered replace the present one, even if it is worse."""
        self.point = self.point._replace(rank=LOWEST)

    def ascend(self, effort: Effort, hold_surfaces: bool = False) -> None:
        """Ascend from where the backend's starts are set, and offer the result."""
        self.offer(self.backend.ascend(effort, self.budget, hold_surfaces))

    def gain_since(self, earlier: Point) -> float:
        """Return by what share of the rates the present point is better than an earlier one."""
        now = self.point
        if earlier.rank.attainment < 1:
            return 1 - earlier.rank.attainment / now.rank.attainment if now.rank.attainment else 0
        if now.rank.value <= earlier.rank.value:
            return 0
        worth = self.backend.sensitivity(now)
        return (now.rank.value - earlier.rank.value) / worth if worth else 0

    @contextmanager
    def child(
        self, problem: Instance, start: Design | None, like: Point | None = None, share: float = 1
    ) -> Iterator["Search"]:
        """Yield a search of another problem, whose iterations count as this one's.

        It may take a ``share`` of those that remain. ``like`` is as in ``Backend.load``.
        """
        backend, child = backend_for(problem, self.options.precision), copy(self)
        child._begin(backend, backend.load(start, like), self.budget.share(share))
        yield child
        self.budget.spend(child.budget.spent)
