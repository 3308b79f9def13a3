"""The plain rival for any users and limits: SciPy's L-BFGS-B on phases and precoders, in NumPy."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from coopris import Design, Problem
from coopris.model.arrays import Array, adjoint
from coopris.model.layouts import extended_problem, plain_design
from coopris.model.log_det import stacked_precoder, stacked_rows, unstacked_precoder
from coopris.solvers.common_start import start_design

Objective = Callable[[Array, Array], tuple[float, Array, Array]]
"""From the rates in bit/s/Hz and the used shares of the limits, to a value and its slopes."""


def nats_and_slope(z: Array, others: Array, total: Array, rest: Array) -> tuple[Array, Array]:
    """Return ln det T - ln det N, and half its gradient in z, of which ``others`` make up N."""
    if z.shape[-2] == 1:
        return np.log((total / rest).real)[..., 0, 0], z / total - others / rest
    nats = np.linalg.slogdet(total)[1] - np.linalg.slogdet(rest)[1]
    return nats, np.linalg.inv(total) @ z - np.linalg.inv(rest) @ others


class Rival:
    """The rate as a function of ideal phases and raw precoders, rescaled to the limits inside.

    With ``slack``, each limit has one more variable, by which it can leave power unused. Where the
    problem has draws, each has limits of its own, and the objective gets a first axis of draws.
    """

    def __init__(self, problem: Problem, scale: float = 1.0, slack: bool = False) -> None:
        self.is_plain, self.scale, self.slack = not problem.channels._is_extended, scale, slack
        self.problem = problem = extended_problem(problem)
        channels, (q, self.users, _, n, m) = problem.channels, problem.channels.sizes
        each = n if problem.power_limit == "antenna" else 1
        self.member = np.eye(q * each).repeat(n // each, axis=0)
        self.root = np.sqrt(problem.power_w / each).repeat(n)[:, None]
        quiet = channels.noise_power_w.T.repeat(channels._antennas, axis=1)[..., None] ** -0.5
        self.direct = (
            stacked_rows(channels._by_receiver(channels.direct).conj()) * quiet * self.root.T
        )
        self.mask = channels._serves.repeat(n, axis=0).repeat(problem._most_streams, axis=1)
        owner = np.arange(self.users).repeat(problem._most_streams)
        self.foreign = (np.arange(self.users)[:, None] != owner)[:, None]
        surfaces = len(channels.ris_ue) if problem.hardware.reflects else 0
        self.outgoing = problem.hardware.outgoing(channels) * quiet
        self.paths = [
            (slice(station * n, station * n + n), surface, link * self.root[station * n])
            for station, surface, link in (channels._paths if surfaces else ())
        ]
        self.phases, self.limits = (surfaces, m), (problem._draws, q * each)
        self.error = None
        if channels.error_variance is not None:
            relative = (channels.error_variance / channels.noise_power_w).repeat(n, axis=0)
            self.error = relative.T * self.root.T**2

    def _per_draw(self, values: Array) -> Array:
        return values.reshape(-1, self.limits[0], values.shape[1]).sum(axis=0)

    def _per_subcarrier(self, values: Array) -> Array:
        return np.tile(values, (len(self.direct) // len(values), 1))

    def _per_limit(self, values: Array) -> Array:
        """Add up (subcarrier, antenna, stream) under each limit of each draw."""
        return self._per_draw(values.sum(axis=2) @ self.member)

    def _per_antenna(self, values: Array) -> Array:
        return self._per_subcarrier(values @ self.member.T)[..., None]

    def start(self, generator: np.random.Generator | None) -> Array:
        """Return the common start, or with a generator random phases and precoders."""
        raw = stacked_precoder(start_design(self.problem)[0].precoder) / self.root
        phase = np.zeros(self.phases)
        if generator is not None:
            phase = generator.uniform(-np.pi, np.pi, self.phases)
            raw = generator.normal(size=(*raw.shape, 2)).view(complex)[..., 0] * self.mask
        size, limits = self.scale * max(phase.size, 16) ** 0.5, np.prod(self.limits)
        raw = raw[:, self.mask] * (size / np.linalg.norm(raw))
        spare = np.full(limits * self.slack, 0.3 * size / limits**0.5)
        return np.concatenate([phase.ravel(), spare, np.ascontiguousarray(raw).view(float).ravel()])

    def _unpack(self, x: Array) -> tuple[Array, Array, Array, Array]:
        edges = np.cumsum([np.prod(self.phases), np.prod(self.limits) * self.slack])
        phase, spare, rest = np.split(x, edges)
        raw = np.zeros((len(self.direct), *self.mask.shape), complex)
        raw[:, self.mask] = rest.view(complex).reshape(len(raw), -1)
        power = self._per_limit(abs(raw) ** 2) + (
            spare.reshape(self.limits) ** 2 if self.slack else 0
        )
        gain = np.where(power > 0, power, 1) ** -0.5
        return phase.reshape(self.phases), spare, raw * self._per_antenna(gain), gain

    def judge(self, objective: Objective, rate: Array, used: Array, z: Array) -> tuple:
        """Return the objective with its slopes, and any gradient in what each receiver gets."""
        return *objective(*((rate, used) if len(rate) > 1 else (rate[0], used[0]))), 0

    def loss(self, x: Array, objective: Objective) -> tuple[float, Array]:
        """Return minus the objective, and its gradient."""
        phase, spare, w, gain = self._unpack(x)
        phi, rows, bits = (
            np.exp(1j * phase),
            self.direct.copy(),
            len(w) / self.limits[0] * np.log(2),
        )
        leaving = self.outgoing * phi[:, None, None] if phi.size else self.outgoing
        for places, surface, incident in self.paths:
            rows[..., places] += leaving[surface] @ incident
        z = (rows @ w).reshape(len(w), self.users, -1, w.shape[-1])
        others, identity = z * self.foreign, np.eye(z.shape[2])
        if self.error is not None:
            identity = identity * (1 + self.error @ (abs(w) ** 2).sum(axis=2)[..., None])[..., None]
        total, rest = z @ adjoint(z) + identity, others @ adjoint(others) + identity
        rate, slope = nats_and_slope(z, others, total, rest)
        rate, used = self._per_draw(rate) / bits, self._per_limit(abs(w) ** 2)
        value, *slopes, by_z = self.judge(objective, rate, used, z)
        by_rate, by_used = map(np.atleast_2d, slopes)
        by_rate = self._per_subcarrier(by_rate)
        slope = slope * (2 * by_rate / bits)[..., None, None] + by_z
        slope = slope.reshape(len(w), -1, w.shape[-1])
        by_w = adjoint(rows) @ slope + 2 * self._per_antenna(by_used) * w
        if self.error is not None:
            by_noise = np.einsum("kuii->ku", np.linalg.inv(total) - np.linalg.inv(rest)).real
            by_w += (
                2 * np.einsum("ku,kua->ka", by_noise * by_rate / bits, self.error)[..., None] * w
            )
        by_rows, by_phase = slope.conj() @ w.swapaxes(1, 2), np.zeros(self.phases)
        for places, surface, incident in self.paths:
            through = (by_rows[..., places] @ incident.swapaxes(1, 2)) * leaving[surface]
            by_phase[surface] -= through.imag.sum(axis=(0, 1))
        radial = self._per_limit((by_w.conj() * w).real)
        by_raw = (by_w - self._per_antenna(radial) * w) * self._per_antenna(gain)
        by_spare = -(radial * gain**2).ravel() * spare if self.slack else spare
        flat = np.ascontiguousarray(by_raw[:, self.mask]).view(float).ravel()
        return -value, -np.concatenate([by_phase.ravel(), by_spare, flat])

    def ascend(self, x: Array, objective: Objective, evaluations: int, memory: int) -> Array:
        """Return the point that L-BFGS-B reaches."""
        options = {"maxfun": evaluations, "maxcor": memory}
        return minimize(self.loss, x, (objective,), "L-BFGS-B", jac=True, options=options).x

    def design(self, x: Array) -> Design:
        """Return the design at a point."""
        phase, _, w, _ = self._unpack(x)
        precoder = unstacked_precoder(w * self.root, self.problem.channels.sizes.bs, self.users)
        design = Design(precoder, phase if phase.size else None)
        return plain_design(design) if self.is_plain else design


def plain_mimo(problem: Problem, start: int, scale: float = 1.0, memory: int = 10) -> Design:
    """Ascend the sum rate for about 800 evaluations, from the common start 0 or a random one."""
    rival, weight = Rival(problem, scale), problem.channels.weight
    x = rival.start(np.random.default_rng(start) if start else None)
    return rival.design(
        rival.ascend(
            x,
            lambda rate, used: (np.mean(rate @ weight), weight / problem._draws, 0 * used),
            800,
            memory,
        )
    )
