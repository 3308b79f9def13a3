"""One station's search on its own variables, with all other stations held."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.solvers.options import Options
from coopris.solvers.search.backends.best_replies import BestReplyBackend
from coopris.solvers.search.conditions import is_fresh, lacks_elements, starves_a_user
from coopris.solvers.search.control import When
from coopris.solvers.search.moves.multistart import Multistart
from coopris.solvers.search.moves.refit import Refit
from coopris.solvers.search.moves.short_search import SHORT_SEARCH
from coopris.solvers.search.search import Search


class Surroundings(NamedTuple):
    """What a station takes the users to meet, its own users first.

    ``weight`` is (ue,). ``rest`` is the noise and the interference from all other stations, and
    ``signal`` the wanted power; both are (ue, subcarrier), in watts.
    """

    weight: Array
    rest: Array
    signal: Array

    def with_leakage(self, factor: float, served: int) -> Self:
        """Let the station's leakage to other cells count by ``factor``.

        To weaken it is to strengthen all else that those cells' users receive.
        """
        gain = np.where(np.arange(len(self.rest)) < served, 1, 1 / factor)[:, None]
        return self._replace(rest=self.rest * gain, signal=self.signal * gain)


class LocalSearch(Protocol):
    """The station of ``problem`` serves its first users, and can harm all others."""

    @property
    def design(self) -> Design:
        """The own users' precoders, and the surface."""

    def go_to(self, design: Design, problem: Instance | None = None) -> None:
        """Go on from a design, and on another problem of the same sizes if one is given."""

    def received_power(self) -> tuple[Array, Array | float]:
        """Return the power of each stream at each user, and that of the surface's noise."""

    def improve(self, surroundings: Surroundings, is_first: bool, anneal: bool) -> None:
        """Raise the weighted sum rate of all users. A first move also looks for a better start."""


def _needs_random_starts(search: Search) -> bool:
    """Tell whether the start leaves a user out, or has surfaces that only an ascent can move."""
    return starves_a_user(search) or lacks_elements(search)


_FIRST_MOVES = When(is_fresh, Refit(sweeps=5), When(_needs_random_starts, Multistart(count=1)))


class PassiveSearch:
    """The search for a surface that does not amplify, or for none, by the moves of ``joint``."""

    def __init__(self, problem: Instance, options: Options, start: Design | None) -> None:
        self._options = options
        self._generator = np.random.default_rng(options.seed)
        self._backend = BestReplyBackend(problem, options.precision)
        self._point = self._backend.load(start)

    @property
    def design(self) -> Design:
        """The own users' precoders, and the surface."""
        return self._point.design

    def go_to(self, design: Design, problem: Instance | None = None) -> None:
        """Go on from a design, and on another problem of the same sizes if one is given."""
        if problem is not None:
            self._backend = BestReplyBackend(problem, self._options.precision)
        self._point = self._backend.load(design)

    def received_power(self) -> tuple[Array, float]:
        """Return |z|², (stream, ue, subcarrier), in watts, and no noise."""
        assert self._point.state is not None
        return self._backend.network.received_power(self._point.state), 0.0

    def improve(self, surroundings: Surroundings, is_first: bool, anneal: bool) -> None:
        """Refit the precoders, and make a short search."""
        options = self._options if anneal else self._options.model_copy(update={"anneal_rounds": 0})
        start = self._backend.set_surroundings(self._point, *surroundings)
        search = Search(self._backend, start, options, is_fresh=is_first)
        search.generator = self._generator
        search.run(_FIRST_MOVES, SHORT_SEARCH)
        self._point = search.best
