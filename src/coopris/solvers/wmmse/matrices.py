"""WMMSE for users with several antennas, joint transmission and limits per antenna, in NumPy."""

from collections.abc import Iterator

import numpy as np

from coopris.model.arrays import Array, adjoint
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.error_noise import error_price
from coopris.model.signals.power import limit_loads
from coopris.model.signals.rates import composite, reception_of
from coopris.model.signals.reception import rates, rows_by_user
from coopris.model.signals.streams import unstacked_precoder

Iterates = Iterator[tuple[Design, float]]
"""Designs, each with its sum rate in bit/s/Hz."""
_NEWTON_STEPS = 40


class _Step:
    """Minimises the weighted MSE over all precoders at once, under all limits.

    A user's precoder is (A + D)⁻¹ B on the antennas that serve it, where the diagonal D holds one
    multiplier for each limit. Newton's method finds those, from their values in the last step.
    """

    def __init__(self, problem: Instance) -> None:
        stations, _, _, antennas, _ = problem.channels.sizes
        each = antennas if problem.power_limit == "antenna" else 1
        self.member = np.eye(stations * each).repeat(antennas // each, axis=0)
        self.budget = (problem.power_w / each).repeat(each)
        clusters, of_user = np.unique(problem.channels.serves.T, axis=0, return_inverse=True)
        self.clusters = [
            (
                np.flatnonzero(cluster.repeat(antennas)),
                (of_user.ravel() == i).repeat(problem.streams_per_user),
            )
            for i, cluster in enumerate(clusters)
        ]
        self.multiplier = np.zeros(len(self.budget))

    def _solve(self, quadratic: Array, linear: Array) -> tuple[Array, Array]:
        """Return the stacked precoders, and minus the derivatives of the limits' powers."""
        precoder, fall = np.zeros_like(linear), np.zeros((len(self.budget),) * 2)
        for places, streams in self.clusters:
            member = self.member[places]
            inverse = np.linalg.inv(
                quadratic[:, places[:, None], places] + np.diag(member @ self.multiplier)
            )
            own = inverse @ linear[:, places][..., streams]
            precoder[:, places[:, None], np.flatnonzero(streams)] = own
            fall += 2 * member.T @ (inverse * (own @ adjoint(own)).conj()).real.sum(axis=0) @ member
        return precoder, fall

    def __call__(self, quadratic: Array, linear: Array) -> Array:
        """Return the stacked precoders for A, (subcarrier, place, place), and B."""
        ceiling = np.sqrt((abs(linear) ** 2).sum() / self.budget.min())  # no limit binds above it
        if not ceiling:
            return linear
        least = 1e-13 * max(ceiling, abs(quadratic).max())
        self.multiplier = np.clip(
            self.multiplier if self.multiplier.any() else np.inf, least, ceiling
        ) * np.ones_like(self.budget)
        for _ in range(_NEWTON_STEPS):
            precoder, fall = self._solve(quadratic, linear)
            power = (abs(precoder) ** 2).sum(axis=(0, 2)) @ self.member
            load = power / self.budget
            binding = (load > 1) | ((self.multiplier > least) & (power > 0))
            if abs(load[binding] - 1).max(initial=0) < 1e-9:
                break
            excess = (2 * power * (np.sqrt(load) - 1))[binding]  # power^(-1/2) is nearly linear
            present, fall = self.multiplier[binding], fall[np.ix_(binding, binding)]
            change = np.linalg.solve(fall + np.diag(1e-6 * power[binding] / present), excess)
            self.multiplier[binding] = np.clip(
                present + change, np.maximum(present / 10, least), ceiling
            )
        return precoder


def iterates(problem: Instance, precoder: Array) -> Iterates:
    """Yield a start and all that follows, on a problem without a surface."""
    channels, step = problem.channels, _Step(problem)
    stations, users, subcarriers, antennas, _ = channels.sizes
    rows = composite(problem, Design(precoder))
    by_user = rows_by_user(rows, users)
    while True:
        heard = reception_of(problem, rows, precoder)
        yield Design(precoder), float(rates(heard).mean(axis=0) @ channels.weight)
        # With G = N⁻¹S, the MMSE receiver times its weight matrix E⁻¹ = I + SᴴG is G.
        matched = np.linalg.solve(heard.covariance, heard.wanted)
        error = np.linalg.inv(np.eye(matched.shape[-1]) + adjoint(heard.wanted) @ matched)
        beams = adjoint(by_user) @ matched
        weighted = beams * channels.weight[:, None, None]
        linear, right = (
            each.swapaxes(1, 2).reshape(subcarriers, beams.shape[2], -1)
            for each in (weighted, beams @ error)
        )
        quadratic = linear @ adjoint(right)
        if channels.error_variance is not None:
            price = np.einsum("kuas,kuas,u->uk", matched @ error, matched.conj(), channels.weight)
            per_watt = error_price(channels, price.real).repeat(antennas, axis=0)
            quadratic += per_watt.T[..., None] * np.eye(len(per_watt))
        precoder = unstacked_precoder(step(quadratic, linear), stations)
        loads = limit_loads(problem, precoder)
        precoder /= np.sqrt(np.maximum(loads, 1))[:, None, None]
