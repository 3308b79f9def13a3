"""Moves of whole surfaces, scored by the linearised rate."""

import numpy as np

from coopris.kernels.assignment import assign
from coopris.kernels.layout import complex_buffer, pack
from coopris.kernels.moves import best_mixture, best_on_grid
from coopris.kernels.surface import modulate, path_slopes
from coopris.model.arrays import Array
from coopris.model.element import Ideal, phase_grid
from coopris.solvers.network import Network, State

GRID = 32
COARSE_GRID = 16
RANK_ERROR = 0.02
"""The share of the responses' energy that the low-rank scores may leave out."""


class Proposer:
    """Scores every (element, route, setting) at one point and proposes moves of any boldness.

    Tuning element m to setting c and routing it to i gains 2 Re Σ y[i] x[m] φ(c), to first
    order. Over the band the responses φ(c) span few real dimensions, so a few matrix products
    score all triples. The setting of each chosen pair is then picked by its exact score.
    """

    def __init__(self, network: Network) -> None:
        problem = network.problem
        self.network, self.element = network, problem.element
        self.carrier = np.asarray(problem.channels.carrier_hz)
        self.active = list(network.panels)
        if not self.active:
            return
        self.grid = self._grid()
        self.grid_response = np.asarray(self.element.response(self.grid, self.carrier), complex)
        response = self.element.response(self.grid[:, None], problem.channels.frequency_hz)
        panel = network.panels[self.active[0]]
        table = pack(np.asarray(response, complex), block_axis=1, dtype=panel.dtype)
        self.table = table.reshape(len(table), -1)
        self.paths = complex_buffer(panel.elements, table.shape[1], dtype=panel.dtype)
        self.closed_form = type(self.element) is Ideal and self.element.bits is None
        self.best: dict[int, Array] = {}
        self.scale: dict[int, float] = {}
        if panel.switched:
            coarse = self.table[:: max(1, len(table) // COARSE_GRID)].astype(float)
            energy, vectors = np.linalg.eigh(coarse @ coarse.T)
            kept = np.cumsum(energy) > RANK_ERROR * energy.sum()
            self.mix = np.ascontiguousarray(vectors[:, kept], panel.dtype)
            self.basis = (self.mix.T @ coarse).astype(panel.dtype).reshape(-1, *table.shape[1:])

    def _grid(self) -> Array:
        """Return the allowed levels, or else settings that are evenly spread in phase."""
        element, carrier = self.element, float(self.carrier)
        levels = element.levels(carrier)
        return phase_grid(element, carrier, GRID) if levels is None else levels

    def linearise(self, state: State) -> None:
        """Score all moves away from ``state``."""
        self.network.differentiate(state, factors=True)
        self.present = np.asarray(self.element.response(state.setting, self.carrier), complex)
        for q in self.active:
            panel = self.network.panels[q]
            if not panel.switched:
                self.scale[q] = float(abs(self._scores(q, state.route[q]).max(axis=1)).mean())
                continue
            rank, size = len(self.basis), panel.elements
            modulated = np.empty((rank, *panel.factors.shape[1:]), panel.dtype)
            modulate(panel.factors, self.basis, modulated)
            products = (modulated.reshape(rank * size, -1) @ panel.leaving).reshape(rank, -1)
            if self.closed_form:  # the two basis responses are in quadrature
                best = np.hypot(*products) * np.linalg.norm(self.mix[0])
            else:
                best = np.empty_like(products[0])
                best_mixture(self.mix, products, best)
            self.best[q] = best.reshape(size, size)
            self.scale[q] = float(abs(self.best[q].max(axis=1)).mean())

    def _scores(self, q: int, route: Array) -> Array:
        """Return the gain of every grid setting on each element's path, (M, grid)."""
        path_slopes(self.network.panels[q].factors, route, self.paths)
        return np.asarray(self.paths.reshape(len(route), -1) @ self.table.T)

    def _tune(self, q: int, route: Array, toll: Array) -> Array:
        """Return each element's best setting on ``route``, and its gain less toll |Δφ|² / 2."""
        scores, present = self._scores(q, route), self.present[q]
        if self.closed_form:
            real, imaginary = self.paths.sum(axis=(1, 3), dtype=float).T
            pull = real + 1j * imaginary + toll * present
            return np.array([np.angle(pull), abs(pull) - toll])
        chosen = np.empty((2, len(route)))
        best_on_grid(scores, self.grid, self.grid_response, present, toll, chosen)
        return chosen

    def propose(self, state: State, bonus: float, trial: State) -> bool:
        """Write a move into ``trial``, a copy of ``state``; return whether anything changes.

        An element keeps its route unless it gains ``bonus`` times a typical path's gain by
        leaving. If it stays, a new setting costs that times |Δφ|² / 2.
        """
        for q in self.active:
            panel, route, new_route = self.network.panels[q], state.route[q], trial.route[q]
            toll = bonus * self.scale[q]
            if panel.switched:
                assign(self.best[q].copy(), toll, route, *panel.assignment_work, new_route)
            stays = new_route == route
            setting, gain = self._tune(q, new_route, max(toll, 0.0) * stays)
            keep = stays & (gain <= panel.gain + 1e-5 * abs(panel.gain))
            trial.setting[q] = np.where(keep, state.setting[q], setting)
        return bool((trial.setting != state.setting).any() or (trial.route != state.route).any())

    def scatter(self, state: State, generator: np.random.Generator) -> None:
        """Give every element a random setting and, where there are switches, a random route."""
        for q in self.active:
            state.setting[q] = generator.choice(self.grid, state.setting.shape[1])
            if self.network.panels[q].switched:
                generator.shuffle(state.route[q])
