"""The paper's price and gradient formulas, matrix by matrix, as printed or as corrected.

This is slow on purpose: it shares no algebra with ``gradients`` and serves as evidence. As in
the paper, weights are 1, rates are summed over subcarriers, and the element is the circuit.
"""

from enum import Enum, auto
from itertools import product

import numpy as np

from coopris.model.arrays import Array
from coopris.model.channels.channels import Channels
from coopris.model.design import Design
from coopris.model.elements.circuit import Circuit


class Misprint(Enum):
    """A departure of the printed formulas from the true gradients."""

    HALF_PRICE = auto()
    NO_OWN_CELL = auto()
    NO_HALF = auto()
    CONJUGATE = auto()
    ONE_STREAM = auto()


def proposition_one(
    circuit: Circuit, frequency_hz: float, capacitance_f: Array
) -> tuple[Array, Array]:
    """Return φ = 1 - 2 / (1 + D/N) and ∂φ*/∂C (per farad)."""
    kf, c = 2 * np.pi * frequency_hz, capacitance_f
    l1, l2, r, z0 = circuit.l1_h, circuit.l2_h, circuit.resistance_ohm, circuit.impedance_ohm
    n = 1 - kf**2 * (l1 + l2) * c + 1j * kf * r * c
    d = 1j * kf * l1 / z0 * (1 - kf**2 * l2 * c + 1j * kf * r * c)
    dn = -(kf**2) * (l1 + l2) - 1j * kf * r
    dd = -1j * kf * l1 / z0 * (-(kf**2) * l2 - 1j * kf * r)
    return 1 - 2 / (1 + d / n), -2 / (n + d).conj() ** 2 * (dn * d.conj() - n.conj() * dd)


class Transcription:
    """The formulas at one design, with at most one ``misprint`` left in."""

    def __init__(
        self, channels: Channels, circuit: Circuit, design: Design, misprint: Misprint | None = None
    ) -> None:
        assert channels.bs_ris is not None and channels.ris_ue is not None
        assert design.setting is not None and design.route is not None
        stations, users, subcarriers, _, elements = channels.sizes
        self.h, self.H, self.g = channels.direct, channels.bs_ris, channels.ris_ue
        self.w, self.cell, self.misprint = (
            design.precoder,
            np.asarray(channels.serving_bs),
            misprint,
        )
        self.users, self.subcarriers = range(users), range(subcarriers)
        self.S = [np.eye(elements)[:, route] for route in design.route]
        self.Phi, self.Q, self.f = {}, {}, {}
        for q, k in product(range(stations), self.subcarriers):
            phi, slope = proposition_one(circuit, channels.frequency_hz[k], design.setting[q])
            self.Phi[q, k] = np.diag(phi)
            self.Q[q, k] = np.diag(slope if misprint is Misprint.CONJUGATE else slope.conj())
            for u in self.users:
                reflected = self.g[q, u, k].conj() @ self.S[q] @ self.Phi[q, k] @ self.H[q, k]
                self.f[q, u, k] = self.h[q, u, k] + reflected.conj()
        self.mui, self.snr = {}, {}
        for u, k in product(self.users, self.subcarriers):
            heard = [
                abs(np.vdot(self.f[self.cell[n], u, k], self.w[n, k])) ** 2 for n in self.users
            ]
            self.mui[u, k] = channels.noise_power_w[u, k] + sum(heard[:u] + heard[u + 1 :])
            self.snr[u, k] = heard[u] / self.mui[u, k]

    def _price(self, u: int, k: int) -> float:
        return float(-self.snr[u, k] / np.log(2) / (1 + self.snr[u, k]) / self.mui[u, k])

    def precoder_price(self, n: int, k: int) -> Array:
        """Return π of stream n: the gradient of all other users' rates, for a term Re πᴴw."""
        q = self.cell[n]
        skip_cell = self.misprint is Misprint.NO_OWN_CELL
        others = [u for u in self.users if u != n and not (skip_cell and self.cell[u] == q)]
        price = np.zeros_like(self.w[n, k])
        for u in others:
            price += self._price(u, k) * _outer(self.f[q, u, k], self.f[q, u, k]) @ self.w[n, k]
        return price if self.misprint is Misprint.HALF_PRICE else 2 * price

    def surrogate(self, n: int, k: int, tau: float) -> tuple[Array, Array]:
        """Return A and v of the precoder's objective -wᴴAw + Re vᴴw (Lemma 1)."""
        f, w = self.f[self.cell[n], n, k], self.w[n, k]
        b = _outer(f, f) @ w / self.mui[n, k] / np.log(2)
        matrix = -self._price(n, k) * _outer(f, f) + tau / 2 * np.eye(len(w))
        return matrix, self.precoder_price(n, k) + 2 * b + tau * w

    def best_precoder(self, n: int, k: int, tau: float, multiplier: float) -> Array:
        """Return ½ (A + λ I)⁻¹ v."""
        matrix, v = self.surrogate(n, k, tau)
        solution = np.linalg.solve(matrix + multiplier * np.eye(len(v)), v)
        return np.asarray(solution if self.misprint is Misprint.NO_HALF else solution / 2)

    def _matrices(self, q: int, u: int, n: int, k: int) -> tuple[Array, Array]:
        """Return Re(Q vec_d(M)) of Theorem 1 and Re(Nᵀ) of Corollary 2, for user u and stream n."""
        H, S, Phi, g = self.H[q, k], self.S[q], self.Phi[q, k], self.g[q, u, k]
        W, G = _outer(self.w[n, k], self.w[n, k]), _outer(g, g)
        A = H @ W @ _outer(self.h[q, u, k], g) @ S
        C = H @ W @ H.conj().T
        M = A + C @ Phi.conj().T @ S.T @ G @ S
        N = Phi @ H @ W @ _outer(self.h[q, u, k], g) + Phi @ C @ Phi.conj().T @ S.T @ G
        return (self.Q[q, k] @ np.diag(M)).real, N.T.real

    def own_gradients(self, q: int) -> tuple[Array, Array]:
        """Return γ_c (per farad) and Γ_S: the gradients of cell q's own rate."""
        own = np.flatnonzero(self.cell == q).tolist()
        terms = []
        for u, n, k in product(own, own, self.subcarriers):
            scale = 2 / np.log(2) / (1 + self.snr[u, k]) / self.mui[u, k] ** 2
            terms.append((scale * self.mui[u, k] * (1 if n == u else -self.snr[u, k]), u, n, k))
        return self._add(q, terms)

    def surface_prices(self, q: int) -> tuple[Array, Array]:
        """Return π_c (per farad) and Π_S: the gradients of the other cells' rates."""
        streams = np.flatnonzero(self.cell == q).tolist()
        streams = streams[:1] if self.misprint is Misprint.ONE_STREAM else streams
        cells = product(np.flatnonzero(self.cell != q).tolist(), streams, self.subcarriers)
        return self._add(q, [(2 * self._price(u, k), u, n, k) for u, n, k in cells])

    def _add(self, q: int, terms: list[tuple[float, int, int, int]]) -> tuple[Array, Array]:
        by_capacitance, by_switch = np.zeros(len(self.S[q])), np.zeros(self.S[q].shape)
        for scale, u, n, k in terms:
            vector, matrix = self._matrices(q, u, n, k)
            by_capacitance += scale * vector
            by_switch += scale * matrix
        return by_capacitance, by_switch


def _outer(a: Array, b: Array) -> Array:
    return np.outer(a, b.conj())
