"""The assignment step: new routes and settings for whole surfaces, by the linearised rate."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from coopris.kernels.runtime.layout import LANES, block_count, complex_buffer, pack, real_buffer
from coopris.kernels.surfaces import scores
from coopris.kernels.surfaces.assignment import AssignmentWork, assign
from coopris.model.arrays import Array
from coopris.model.elements.ideal import Ideal
from coopris.model.instance import Instance
from coopris.model.surfaces.diagonal import diagonal_of

_GRID, _COARSE_GRID = 32, 16
"""The settings among which an element chooses, and those by which its routes are scored."""
_RANK_ERROR = 0.02
"""The share of the responses' energy that the low-rank scores may leave out."""
ROUNDING = 1e-5
"""An element keeps its setting unless another gains this share more."""


class Surfaces(Protocol):
    """Anything that holds settings and routes as a design does."""

    setting: Array
    route: Array


class Assignment:
    """Scores every (element, route, setting) at one point, and proposes steps of any length.

    Tuning element m to setting c and routing it to i gains
    2 Re Σ y[i] x[m] φ(c), to first order. Over the band the responses φ(c) span few real
    dimensions, so a few matrix products score all triples. The setting of each chosen pair is then
    picked by its exact score.

    A subclass fills in the attributes below, each by the number of the surface. ``terms`` counts
    those of the sum on one subcarrier, for each surface that is to move.

    Attributes:
        waves: x and y, packed (2, element, term, block).
        present_gain: what each element gains as it is, (element,).
    """

    def __init__(self, problem: Instance, terms: Mapping[int, int], precision: str) -> None:
        channels, self.ris = problem.channels, diagonal_of(problem)
        elements, dtype = channels.sizes.element, np.dtype(precision)
        self.switched = self.ris.switched and elements > 1
        self.carrier = np.array([channels.carrier_hz])
        levels = self.ris.levels(channels.carrier_hz)
        grid = levels[0][:, None] if levels else self.ris.grid(channels, _GRID)
        self.grid, self.grid_response = grid[:, 0].astype(float), self._at_carrier(grid)
        table = pack(self.ris.coefficients(grid, channels.frequency_hz), block_axis=1, dtype=dtype)
        self.table, blocks = table.reshape(len(table), -1), table.shape[1]
        self.has_closed_form = (
            self.ris.uses_element and type(self.ris.element) is Ideal and not levels
        )
        self.path_slope = complex_buffer(elements, blocks, dtype=dtype)
        self.waves = {
            r: complex_buffer(2, elements, count, blocks, dtype=dtype) for r, count in terms.items()
        }
        self.present_gain = {r: np.zeros(elements) for r in terms}
        self.typical_gain: dict[int, float] = {}
        if self.switched:
            self._prepare_route_scores(elements, table)

    def _at_carrier(self, setting: Array) -> Array:
        return self.ris.coefficients(setting, self.carrier)[..., 0]

    def _prepare_route_scores(self, elements: int, table: Array) -> None:
        """Find the few ``basis`` responses that span those of a coarse grid over the band."""
        dtype, port_blocks = table.dtype, block_count(elements)
        coarse = self.table[:: max(1, len(table) // _COARSE_GRID)].astype(float)
        energy, vectors = np.linalg.eigh(coarse @ coarse.T)
        is_kept = np.cumsum(energy) > _RANK_ERROR * energy.sum()
        self.mix = np.ascontiguousarray(vectors[:, is_kept], dtype)
        self.basis = (self.mix.T @ coarse).astype(dtype).reshape(-1, *table.shape[1:])
        self.ports = np.arange(port_blocks * LANES) % elements  # spare lanes repeat a port
        self.products = real_buffer(len(self.basis), elements, port_blocks, dtype=dtype)
        self.route_score = {r: real_buffer(elements, port_blocks, dtype=dtype) for r in self.waves}
        self.work = {r: AssignmentWork.for_ports(elements) for r in self.waves}

    def score(self, surfaces: Surfaces) -> None:
        """Score all steps away from these surfaces, once their waves and gains are filled in."""
        self.present = self._at_carrier(surfaces.setting)
        for r in self.waves:
            if self.switched:
                highest = self._score_routes(r)
            else:
                highest = self._setting_scores(r, surfaces.route[r]).max(axis=1)
            self.typical_gain[r] = float(abs(highest).sum()) / len(highest)

    def _score_routes(self, r: int) -> Array:
        """Write the gain of each element's best setting on its way to each port, packed (M, P).

        Returns each element's highest gain.
        """
        waves, products, best = self.waves[r], self.products, self.route_score[r]
        modulated = np.empty((len(products), *waves.shape[1:]), waves.dtype)
        scores.modulate(waves, self.basis, modulated)
        leaving = waves[1].take(self.ports, axis=0).reshape(len(self.ports), -1)
        arriving = modulated.reshape(-1, leaving.shape[1])
        np.matmul(arriving, leaving.T, out=products.reshape(len(arriving), -1))
        if self.has_closed_form:  # the two basis responses are in quadrature
            best[...] = np.hypot(*products) * np.linalg.norm(self.mix[0])
            return np.asarray(best.max(axis=(1, 2)))
        highest = np.empty(len(best))
        scores.best_mixture(self.mix, products, best, highest)
        return highest

    def _setting_scores(self, r: int, route: Array) -> Array:
        """Return the gain of every grid setting on each element's path, (M, grid)."""
        scores.path_slopes(self.waves[r], route, self.path_slope)
        return np.asarray(self.path_slope.reshape(len(route), -1) @ self.table.T)

    def _tune(self, r: int, route: Array, penalty: Array) -> Array:
        """Return each element's best setting on ``route``, and its gain less penalty |Δφ|² / 2."""
        gains, present = self._setting_scores(r, route), self.present[r]
        if self.has_closed_form:
            real, imaginary = self.path_slope.sum(axis=(1, 3), dtype=float).T
            pull = real + 1j * imaginary + penalty * present
            return np.array([np.angle(pull), abs(pull) - penalty])
        chosen = np.empty((2, len(route)))
        scores.best_on_grid(gains, self.grid, self.grid_response, present, penalty, chosen)
        return chosen

    def propose(self, state: Surfaces, inertia: float, trial: Surfaces) -> bool:
        """Write a step into ``trial``, a copy of ``state``; return whether anything changes.

        An element keeps its route unless it gains ``inertia`` times a typical path's gain by
        leaving. If it stays, a new setting costs that times |Δφ|² / 2.
        """
        for r in self.waves:
            route, new_route, present = state.route[r], trial.route[r], self.present_gain[r]
            bonus = inertia * self.typical_gain[r]
            if self.switched:
                score = self.route_score[r].reshape(len(route), -1)[:, : len(route)]
                assign(score.copy(), bonus, route, self.work[r], new_route, 0.0)
            stays = new_route == route
            setting, gain = self._tune(r, new_route, max(bonus, 0.0) * stays)
            keep = stays & (gain <= present + ROUNDING * abs(present))
            trial.setting[r, :, 0] = np.where(keep, state.setting[r, :, 0], setting)
        return bool((trial.setting != state.setting).any() or (trial.route != state.route).any())
