"""The exact least-power precoders on one subcarrier, by uplink-downlink duality.

With a price μ_q ≥ 1 on each station's power, user u's beam is (μ I + Σ λ f fᴴ)⁻¹ f_u, where the λ
are the least powers that meet the same SINRs in the dual uplink (Dahrouj and Yu, IEEE Trans.
Wireless Commun., 2010). A price rises above 1 only where a budget binds. The error of an
estimate adds ε I to each f fᴴ, except in the signal that a user wants.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.objectives.least_power import LeastPower
from coopris.model.signals.rates import composite
from coopris.solvers.search.search import Move, Search

_STEPS = 300
_MARGIN = 1e-9
_BUDGET_MARGIN = 1e-6
_HIGHEST_PRICE = 1e6


class _UnreachableError(Exception):
    """No powers within the budgets meet the floors."""


class _Uplink:
    """The users with a floor. ``f`` is (station of user n, user u, antenna), for a noise of 1."""

    def __init__(self, problem: Instance, design: Design) -> None:
        channels, self.budget = problem.channels, problem.power_w
        self.users = np.flatnonzero(problem.min_rate)
        self.cell = channels.serving_bs[self.users]
        f = composite(problem, design)[:, :, 0].conj() / np.sqrt(channels.noise_power_w)
        self.f = f[self.cell][:, self.users]
        self.error = np.zeros(self.f.shape[:2])
        if channels.error_variance is not None:
            relative = (channels.error_variance / channels.noise_power_w)[..., 0]
            self.error = relative[self.cell][:, self.users]
        self.sinr = np.expm1(np.log(2) * problem.min_rate[self.users] * (1 + _MARGIN))
        self.power = np.zeros(len(self.users))

    def solve(self, price: Array) -> Array:
        """Return the precoders of the least priced power, (user, antenna).

        Once the beams can meet the SINRs, a linear system gives their exact powers, and that
        converges in a few steps. Until then the fixed-point iteration raises the powers.
        """
        f, noise = self.f, price[self.cell]
        own, identity = np.einsum("nna->na", f), np.eye(f.shape[2])
        for _ in range(_STEPS):
            white = (noise + self.error @ self.power)[:, None, None] * identity
            heard = (f.swapaxes(1, 2) * self.power) @ f.conj() + white
            beams = np.linalg.solve(heard, own[..., None])[..., 0]
            beams /= np.linalg.norm(beams, axis=1, keepdims=True) + 1e-300
            gain = abs(np.einsum("nua,na->nu", f.conj(), beams)) ** 2
            wanted = gain.diagonal() / self.sinr
            if not wanted.all():
                break
            np.fill_diagonal(gain, 0)
            gain += self.error
            system, before = np.diag(wanted) - gain, self.power
            self.power = np.linalg.solve(system, noise)
            if self.power.min() <= 0:
                self.power = (noise + gain @ before) / wanted
                if self.power.sum() > 1e3 * price @ self.budget:
                    break
            elif np.allclose(self.power, before, rtol=1e-9, atol=0):
                sent = np.linalg.solve(system.T, np.ones(len(own)))
                return np.asarray(beams * np.sqrt(abs(sent))[:, None])
        raise _UnreachableError

    def sent_w(self, precoder: Array) -> Array:
        """Return each station's power."""
        return np.bincount(self.cell, (abs(precoder) ** 2).sum(axis=1), len(self.budget))

    def dual_loss(self, price: Array) -> tuple[float, Array]:
        """Return minus the dual function and its gradient, over the sum of the budgets."""
        sent = self.sent_w(self.solve(price))
        excess = (sent - self.budget * (1 - _BUDGET_MARGIN)) / self.budget.sum()
        return -float(sent.sum() / self.budget.sum() + (price - 1) @ excess), -excess


@dataclass(frozen=True)
class ExactLeastPower(Move):
    """The best precoders for the present surfaces, where this method finds them."""

    def applies(self, search: Search) -> bool:
        """It needs the paper's kind of links on one subcarrier, and floors only on the rates."""
        problem = search.problem
        is_narrow = search.structure.subcarriers == 1 and not problem.concerns_listeners
        return type(problem.objective) is LeastPower and problem.has_papers_links and is_narrow

    def __call__(self, search: Search) -> None:
        """Offer them."""
        design = least_power_design(search.problem, search.point.design)
        search.budget.spend()
        if design is not None:
            search.offer(search.backend.load(design))


def least_power_design(problem: Instance, design: Design) -> Design | None:
    """Return the surfaces of ``design`` with their best precoders, if the floors can be met."""
    channels = problem.channels
    uplink, price = _Uplink(problem, design), np.ones(channels.sizes.bs)
    try:
        beams = uplink.solve(price)
        if (uplink.sent_w(beams) > problem.power_w).any():
            bounds, options = [(1, _HIGHEST_PRICE)] * len(price), {"ftol": 0, "gtol": 1e-12}
            found = minimize(uplink.dual_loss, price, jac=True, bounds=bounds, options=options)
            beams = uplink.solve(found.x)
    except (_UnreachableError, np.linalg.LinAlgError):
        return None
    if (uplink.sent_w(beams) > problem.power_w).any():
        return None
    precoder = np.zeros_like(design.precoder)
    precoder[uplink.cell, uplink.users, 0] = beams
    return replace(design, precoder=precoder)
