"""From the rival's variables to the rates and the powers, and back to the gradient."""

import numpy as np
from scipy.optimize import Bounds

from benchmarks.rival.variables import Precoders, Surfaces
from coopris import Design
from coopris.model.arrays import Array, adjoint
from coopris.model.instance import Instance
from coopris.model.judging import within_caps
from coopris.model.signals.amplification import within_budget
from coopris.model.signals.measures import Measures
from coopris.model.signals.reception import rows_by_user

_FEWEST_PHASES = 16
"""The precoders' variables are scaled as if there were at least so many phases."""


class _LogDet:
    """ln det T - ln det N, where T is the covariance of z and noise, and N that of ``others``."""

    def __init__(self, z: Array, others: Array, noise: Array) -> None:
        self._z, self._others = z, others
        total, rest = z @ adjoint(z) + noise, others @ adjoint(others) + noise
        if z.shape[-2] == 1:
            self.nats, self._inverses = (
                np.log((total / rest).real)[..., 0, 0],
                (1 / total, 1 / rest),
            )
        else:
            self.nats = np.linalg.slogdet(total)[1] - np.linalg.slogdet(rest)[1]
            self._inverses = np.linalg.inv(total), np.linalg.inv(rest)

    def by_z(self) -> Array:
        return 2 * (self._inverses[0] @ self._z - self._inverses[1] @ self._others)

    def by_noise(self) -> Array:
        return self._inverses[0] - self._inverses[1]


class Downlink:
    """Arrays begin with the subcarriers, and each receiver is scaled to a noise of 1.

    z, (subcarrier, ue, ue_antenna, stream), is what each antenna receives of each stream.
    """

    def __init__(self, problem: Instance) -> None:
        self.problem = problem
        self._surfaces, self._precoders = Surfaces(problem), Precoders(problem)
        channels, (stations, users, subcarriers, antennas, _) = (
            problem.channels,
            problem.channels.sizes,
        )
        self._noise_w = channels.noise_power_w.T
        quiet = self._noise_w.repeat(channels.ue_antennas, axis=1)[..., None] ** -0.5
        direct = rows_by_user(channels.by_antenna(channels.direct).conj(), users)
        self._direct = direct.reshape(subcarriers, -1, stations * antennas) * quiet
        self._paths, self.bounds = [], None
        if problem.ris.reflects:
            is_behind = channels.is_behind[:, None, :, None]
            faces = [~is_behind, is_behind] if problem.ris.transmits else [True]
            self._outgoing = np.array([problem.ris.outgoing(channels) * quiet * x for x in faces])
            self._paths = [
                (slice(q * antennas, (q + 1) * antennas), surface, incident)
                for q, surface, incident in channels.paths
            ]
        if np.isfinite(self._surfaces.low).any():
            free = np.full(self._precoders.size, np.inf)
            self.bounds = Bounds(
                np.append(self._surfaces.low, -free), np.append(self._surfaces.high, free)
            )
        owner = np.arange(users).repeat(problem.streams_per_user)
        self._is_foreign = (np.arange(users)[:, None] != owner)[:, None]
        self._at_station = np.eye(stations).repeat(antennas, axis=0)
        self._nats_per_bit = subcarriers / problem.draws * np.log(2)
        self._error = None
        if channels.error_variance is not None:
            self._error = (channels.error_variance / channels.noise_power_w).T

    def starts(
        self, scale: float, back_offs: Array, generator: np.random.Generator | None
    ) -> list[Array]:
        """Return the common start or a random one, at each back-off of the power."""
        surfaces = self._surfaces.start(generator)
        norm = scale * max(len(surfaces), _FEWEST_PHASES) ** 0.5
        starts = self._precoders.starts(norm, back_offs, generator)
        return [np.append(surfaces, each * norm / np.linalg.norm(each)) for each in starts]

    def _per_draw(self, values: Array) -> Array:
        return values.reshape(-1, self.problem.draws, values[0].size).sum(axis=0)

    def _per_subcarrier(self, values: Array) -> Array:
        return np.tile(values, (len(self._direct) // len(values), 1))

    def _by_user(self, values: Array) -> Array:
        """Split the axis of all receiving antennas, which is the last but one."""
        return values.reshape(*values.shape[:-2], len(self._is_foreign), -1, values.shape[-1])

    def measure(self, x: Array) -> Measures:
        """Return the measures of each draw, and keep what their gradient needs."""
        problem, ris = self.problem, self.problem.ris
        self._w = w = self._precoders.precoder(x[self._surfaces.size :])
        self._rows = self._direct.copy()
        if self._paths:
            self._phi = self._surfaces.coefficients(x[: self._surfaces.size])
            self._leaving = (self._outgoing * self._phi[..., None, :]).sum(axis=0)
        for antennas, surface, incident in self._paths:
            self._rows[..., antennas] += self._leaving[surface] @ incident
        self._z = z = self._by_user(self._rows @ w)
        sent_w, noise = (abs(w) ** 2).sum(axis=2) @ self._at_station, np.eye(z.shape[2])
        if self._error is not None:
            noise = noise * (1 + self._error @ sent_w[..., None])[..., None]
        if ris.amplifies:
            leaving = self._by_user(self._leaving)
            noise = noise + ris.noise_w * (leaving @ adjoint(leaving)).sum(axis=0)
            sent_w = np.hstack([sent_w, self._surface_power().T])
        self._rates = _LogDet(z, z * self._is_foreign, noise)
        received_w = leaked = np.zeros((problem.draws, 0))
        if problem.concerns_listeners:
            received_w = self._per_draw((abs(z) ** 2).sum(axis=(2, 3)) * self._noise_w)
        if "leaked_rate" in problem.objective._further:
            heard = z[:, problem.channels.listens, None]
            self._leaks = _LogDet(heard, heard * self._is_foreign, np.eye(z.shape[2]))
            leaked = self._per_draw(self._leaks.nats) / self._nats_per_bit
        rate = self._per_draw(self._rates.nats) / self._nats_per_bit
        return Measures(rate, self._per_draw(sent_w), received_w, leaked)

    def _surface_power(self) -> Array:
        """Return what each amplifying surface sends, (surface, subcarrier)."""
        self._waves = np.zeros((*self._phi.shape[1:], self._w.shape[2]), complex)
        for antennas, surface, incident in self._paths:
            self._waves[surface] += incident @ self._w[:, antennas]
        self._arriving = (abs(self._waves) ** 2).sum(axis=3) + self.problem.ris.noise_w
        return (abs(self._phi) ** 2 * self._arriving).sum(axis=(0, 3))

    def _by_z(self, slopes: Measures, by_nats: Array) -> Array:
        by_z, listens = by_nats * self._rates.by_z(), self.problem.channels.listens
        if slopes.received_w.size:
            by_received = self._per_subcarrier(slopes.received_w) * self._noise_w
            by_z += 2 * by_received[..., None, None] * self._z
        if slopes.leaked_rate.size:
            by_leak = self._per_subcarrier(slopes.leaked_rate).reshape(self._leaks.nats.shape)
            by_leak = by_leak[..., None, None] / self._nats_per_bit
            by_z[:, listens] += (by_leak * self._leaks.by_z()).sum(axis=2)
        return by_z.reshape(len(by_z), -1, by_z.shape[-1])

    def gradient(self, slopes: Measures) -> Array:
        """Return the gradient at the last point that was measured, given the measures' slopes."""
        w, ris, stations = self._w, self.problem.ris, self._at_station.shape[1]
        by_nats = self._per_subcarrier(slopes.rate)[..., None, None] / self._nats_per_bit
        by_z, by_power = self._by_z(slopes, by_nats), self._per_subcarrier(slopes.power_w)
        by_sent = by_power[:, :stations]
        if self._error is not None:
            by_noise = np.einsum("kuii->ku", by_nats * self._rates.by_noise()).real
            by_sent = by_sent + np.einsum("ku,kuq->kq", by_noise, self._error)
        by_w = adjoint(self._rows) @ by_z + 2 * (by_sent @ self._at_station.T)[..., None] * w
        if not self._paths:
            return self._precoders.gradient(by_w)
        by_rows, by_leaving = by_z.conj() @ w.swapaxes(1, 2), np.zeros_like(self._leaving)
        for antennas, surface, incident in self._paths:
            by_leaving[surface] += by_rows[..., antennas] @ incident.swapaxes(1, 2)
        by_phi = np.zeros_like(self._phi)
        if ris.amplifies:
            through_noise = by_nats * self._rates.by_noise() @ self._by_user(self._leaving)
            by_leaving += 2 * ris.noise_w * through_noise.conj().reshape(by_leaving.shape)
            by_surface = 2 * by_power[:, stations:].T[..., None]
            by_phi += by_surface * self._arriving * self._phi.conj()
            by_waves = (by_surface * (abs(self._phi) ** 2).sum(axis=0))[..., None] * self._waves
            for antennas, surface, incident in self._paths:
                by_w[:, antennas] += adjoint(incident) @ by_waves[surface]
        by_phi += (by_leaving * self._outgoing).sum(axis=3)
        return np.append(self._surfaces.gradient(by_phi), self._precoders.gradient(by_w))

    def design(self, x: Array) -> Design:
        """Return the design at a point, turned down to any cap or budget that it just exceeds."""
        problem, (surfaces, precoders) = self.problem, np.split(x, [self._surfaces.size])
        design = Design(self._precoders.of_design(precoders), self._surfaces.setting(surfaces))
        design = within_budget(problem, design)
        return within_caps(problem, design)[0]
