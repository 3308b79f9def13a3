"""The relaxed sum rate of links that share one budget and one set of phases, and do not interfere.

Link i has the gain G_i = ‖A_i v‖² at the whole budget, and the rate a_i ln(1 + p_i G_i) for its
share p_i. For any price λ of the power and any prices μ_i ≥ 0 of the gains, their sum is at most

    λ + Σ_i max_G [ψ_i(G) - μ_i G] + max_v Σ_i μ_i ‖A_i v‖²,  ψ_i(G) = max_p [a_i ln(1 + pG) - λp],

where each G runs up to the largest gain that its link can have alone. The best prices are those
at the factor that maximises the concave envelopes of the ψ_i.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize

from coopris.model.arrays import Array, adjoint
from coopris.solvers.baselines.powers import water_filling
from coopris.solvers.baselines.relaxation import first_factor, gains, largest_gain, with_unit_rows

_TANGENT = 4.921553634567504
"""The G a / λ at which the tangent to ψ passes through the origin: the root of ln x = 2 - 2 / x."""
_ONE_LINK_TOLERANCE, _TOLERANCE = 1e-9, 1e-5
_MOST_EVALUATIONS = 400
_LEAST_PRICE = 1e-100
"""As a share of the price at which no link is worth any power."""


class Relaxed(NamedTuple):
    """A weighted sum rate in nats that no phases exceed, and the relaxation's best factor."""

    limit: float
    factor: Array


def water_filled_rate(gain: Array, weight: Array) -> float:
    """Return the best Σ a ln(1 + p G) with Σ p = 1, in nats."""
    with np.errstate(divide="ignore"):
        return float(weight @ np.log1p(gain * water_filling(1 / (weight * gain), weight, 1)))


class _Links(NamedTuple):
    """A, (link, rows, columns), and each link's weight and largest gain, which are above 0."""

    matrix: Array
    weight: Array
    largest: Array

    def profit(self, gain: Array, price: float) -> Array:
        """Return ψ = a (ln x - 1 + 1 / x) with x = G a / λ, or 0 where x < 1."""
        excess = np.maximum(gain * self.weight / price - 1, 0)
        return np.asarray(self.weight * (np.log1p(excess) - excess / (1 + excess)))

    def on_envelope(self, gain: Array, price: float) -> Array:
        """Return the gain at which each envelope has its slope: G, or the end of its line."""
        return np.maximum(gain, np.minimum(_TANGENT * price / self.weight, self.largest))

    def power_price(self, gain: Array) -> float:
        """Return the λ at which the links, on their envelopes, just spend the budget."""

        def overspent(log_price: float) -> float:
            end = self.on_envelope(gain, price := np.exp(log_price))
            return float(np.maximum(self.weight / price - 1 / end, 0) @ (gain / end) - 1)

        highest = np.log(2 * (self.weight * self.largest).max())
        return float(np.exp(brentq(overspent, highest + np.log(_LEAST_PRICE), highest, xtol=1e-14)))

    def value_and_prices(self, gain: Array) -> tuple[float, float, Array]:
        """Return λ + Σ envelopes at these gains, that λ, and the envelopes' slopes μ."""
        price = self.power_price(gain)
        end = self.on_envelope(gain, price)
        line = self.profit(end, price) / end
        slopes = np.where(gain < end, line, np.maximum(self.weight / end - price / end**2, 0))
        return price + float(line @ gain), price, slopes

    def best_factor(self) -> Array:
        """Ascend that value by L-BFGS, on a factor whose rows are scaled to unit length inside."""
        stacked = self.matrix.reshape(-1, self.matrix.shape[-1])
        start, back = first_factor(*stacked.shape), adjoint(stacked)
        scale = self.value_and_prices(gains(self.matrix, start))[0]

        def loss(point: Array) -> tuple[float, Array]:
            raw = point.view(complex).reshape(start.shape)
            length = np.linalg.norm(raw, axis=1, keepdims=True)
            factor = raw / length
            channel = (stacked @ factor).reshape(len(self.matrix), -1)
            value, _, slopes = self.value_and_prices((abs(channel) ** 2).sum(axis=1))
            pull = 2 * back @ (slopes[:, None] * channel).reshape(len(stacked), -1)
            pull -= factor * (factor.conj() * pull).real.sum(axis=1, keepdims=True)
            return -value / scale, (-pull / (length * scale)).ravel().view(float)

        options = {"maxfun": _MOST_EVALUATIONS, "ftol": 1e-12, "gtol": 0}
        found = minimize(
            loss, start.ravel().view(float), jac=True, method="L-BFGS-B", options=options
        )
        return with_unit_rows(found.x.view(complex).reshape(start.shape))

    def dual_value(self, factor: Array) -> float:
        """Return the bound at the prices of any factor, with each maximum taken exactly."""
        _, price, slopes = self.value_and_prices(gains(self.matrix, factor))
        root = np.sqrt(np.maximum(self.weight**2 - 4 * slopes * price, 0))
        with np.errstate(divide="ignore"):  # ψ' = μ at the larger root of μG² - aG + λ
            peak = np.minimum((self.weight + root) / (2 * slopes), self.largest)
        margins = [self.profit(gain, price) - slopes * gain for gain in (peak, self.largest)]
        priced = (np.sqrt(slopes)[:, None, None] * self.matrix).reshape(-1, self.matrix.shape[-1])
        gain_limit = largest_gain(priced, _TOLERANCE, factor)[0]
        return price + float(np.max(margins, axis=0).clip(0).sum() + gain_limit)


def relax(matrix: Array, weight: Array) -> Relaxed:
    """Relax the links with these A, (link, rows, columns), and weights, (link,).

    The limit is the lesser of the dual value and the rate with every link at its largest gain.
    """
    counts = (weight > 0) & matrix.any(axis=(1, 2))
    matrix, weight = matrix[counts], weight[counts]
    if not len(matrix):
        return Relaxed(0, first_factor(1, matrix.shape[-1]))
    if len(matrix) == 1:
        largest, factor = largest_gain(matrix[0], _ONE_LINK_TOLERANCE)
        return Relaxed(float(weight[0] * np.log1p(largest)), factor)
    links = _Links(matrix, weight, largest_gain(matrix, _TOLERANCE)[0])
    factor = links.best_factor()
    return Relaxed(min(links.dual_value(factor), water_filled_rate(links.largest, weight)), factor)
