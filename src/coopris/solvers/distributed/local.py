"""One station's search on its own variables, with all other stations held."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.solvers.engine.search import Search
from coopris.solvers.options import Options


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

    def go_to(self, design: Design, problem: Problem | None = None) -> None:
        """Go on from a design, and on another problem of the same sizes if one is given."""

    def received_power(self) -> tuple[Array, Array | float]:
        """Return the power of each stream at each user, and that of the surface's noise."""

    def improve(self, surroundings: Surroundings, is_first: bool, anneal: bool) -> None:
        """Raise the weighted sum rate of all users. A first move also looks for a better start."""


class PassiveSearch:
    """The search for a surface that does not amplify, or for none, by the moves of ``Search``."""

    def __init__(
        self, problem: Problem, options: Options, start: Design | None, served: int
    ) -> None:
        self._search, self._served = Search(problem, options, start, served), served

    @property
    def design(self) -> Design:
        """The own users' precoders, and the surface."""
        return self._search.network.design_of(self._search.state)

    def go_to(self, design: Design, problem: Problem | None = None) -> None:
        """Go on from a design, and on another problem of the same sizes if one is given."""
        old = self._search
        self._search = Search(problem or old.problem, old.options, design, self._served)
        self._search.generator = old.generator

    def received_power(self) -> tuple[Array, float]:
        """Return |z|², (stream, ue, subcarrier), in watts, and no noise."""
        return self._search.network.received_power(self._search.state), 0.0

    def improve(self, surroundings: Surroundings, is_first: bool, anneal: bool) -> None:
        """Refit the precoders, and make a short search."""
        search = self._search
        search.set_surroundings(*surroundings)
        search.refit(5)
        if is_first and (search.starves_a_user or not search.can_assign):
            search.multistart(1000, 1e-3, unbounded=333)
        search.short_search(anneal)
