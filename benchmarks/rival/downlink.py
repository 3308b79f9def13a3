"""From the rival's variables to the rates and the powers, and back to the gradient."""

import numpy as np
from scipy.optimize import Bounds

from benchmarks.rival.variables import Precoders, Shares, Surfaces
from coopris import Design
from coopris.model.arrays import Array, adjoint
from coopris.model.instance import Instance
from coopris.model.signals.measures import Measures
from coopris.model.signals.reception import rows_by_user
from coopris.model.signals.secrecy_margins import secrecy_margins, secrecy_margins_adjoint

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
        self.surfaces, self._precoders = Surfaces(problem), Precoders(problem)
        self._shares = Shares(problem)
        self._edges = np.cumsum([self.surfaces.size, self._precoders.size])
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
        if np.isfinite(self.surfaces.low).any():
            free = np.full(self._precoders.size + self._shares.size, np.inf)
            self.bounds = Bounds(
                np.append(self.surfaces.low, -free), np.append(self.surfaces.high, free)
            )
        table, owner = problem.measured_decodings, problem.streams.owner
        self._receiver = table.receiver if table.has_further_rows else slice(None)
        self._at_receiver = np.eye(users)[table.receiver] if table.has_further_rows else None
        self._disturbs = table.disturbed_by(owner)[:, None]
        self._counts = self._disturbs | (table.wanted[:, None] == owner)[:, None]
        self._at_station = np.eye(stations).repeat(antennas, axis=0)
        self._nats_per_bit = subcarriers / problem.draws * np.log(2)
        self._error = None
        if channels.error_variance is not None:
            self._error = (channels.error_variance / channels.noise_power_w).T

    def starts(
        self, scale: float, back_offs: Array, generator: np.random.Generator | None
    ) -> list[Array]:
        """Return the common start or a random one, at each back-off of the power."""
        surfaces = self.surfaces.start(generator)
        norm = scale * max(len(surfaces), _FEWEST_PHASES) ** 0.5
        starts = self._precoders.starts(norm, back_offs, generator)
        shares = np.zeros(self._shares.size)
        return [np.hstack([surfaces, x * norm / np.linalg.norm(x), shares]) for x in starts]

    def _per_draw(self, values: Array) -> Array:
        return values.reshape(-1, self.problem.draws, values[0].size).sum(axis=0)

    def _per_subcarrier(self, values: Array) -> Array:
        return np.tile(values, (len(self._direct) // len(values), 1))

    def _by_user(self, values: Array) -> Array:
        """Split the axis of all receiving antennas, which is the last but one."""
        return values.reshape(*values.shape[:-2], self._noise_w.shape[1], -1, values.shape[-1])

    def measure(self, x: Array) -> Measures:
        """Return the measures of each draw, and keep what their gradient needs."""
        problem, ris = self.problem, self.problem.ris
        surfaces, precoders, shares = np.split(x, self._edges)
        self._w = w = self._precoders.precoder(precoders)
        self._rows = self._direct.copy()
        if self._paths:
            self._phi = self.surfaces.coefficients(surfaces)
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
        heard = z[:, self._receiver]
        noise = noise[:, self._receiver] if noise.ndim > 2 else noise
        self._rates = _LogDet(heard * self._counts, heard * self._disturbs, noise)
        received_w = margin = nothing = np.zeros((problem.draws, 0))
        if problem.concerns_listeners:
            received_w = self._per_draw((abs(z) ** 2).sum(axis=(2, 3)) * self._noise_w)
        if "secrecy_margin" in problem.objective._further:
            by_draw = self._rates.nats.reshape(-1, problem.draws, heard.shape[1]).swapaxes(0, 1)
            margin = secrecy_margins(problem.decodings, by_draw / np.log(2))
        required = self._rates.nats[:, : len(problem.decodings)]
        self._decoded = self._per_draw(required) / self._nats_per_bit
        rate = problem.decodings.bounds(self._decoded, self._shares.shares(shares))
        return Measures(rate, self._per_draw(sent_w), received_w, margin, nothing)

    def _surface_power(self) -> Array:
        """Return what each amplifying surface sends, (surface, subcarrier)."""
        self._waves = np.zeros((*self._phi.shape[1:], self._w.shape[2]), complex)
        for antennas, surface, incident in self._paths:
            self._waves[surface] += incident @ self._w[:, antennas]
        self._arriving = (abs(self._waves) ** 2).sum(axis=3) + self.problem.ris.noise_w
        return (abs(self._phi) ** 2 * self._arriving).sum(axis=(0, 3))

    def _at_receivers(self, by_decoding: Array) -> Array:
        """Add up the second axis, of the decodings, at each receiver."""
        if self._at_receiver is None:
            return by_decoding
        return np.tensordot(self._at_receiver, by_decoding, (0, 1)).swapaxes(0, 1)

    def _by_nats(self, slopes: Measures) -> tuple[Array, Array]:
        """Return the slope in each decoding's rate, and the gradient in the shares' variables."""
        decodings, by_decoded, by_shares = self.problem.decodings, slopes.rate, np.zeros(0)
        if self._shares.size:
            by_decoded, by_share = decodings.bounds_adjoint(
                self._decoded, self._shares.last, by_decoded
            )
            by_shares = self._shares.gradient(by_share[0])
        by_nats = np.zeros(self._rates.nats.shape)
        by_nats[:, : len(decodings)] = self._per_subcarrier(by_decoded) / self._nats_per_bit
        if slopes.secrecy_margin.size:
            by_bits = secrecy_margins_adjoint(decodings, slopes.secrecy_margin)
            by_nats += by_bits.swapaxes(0, 1).reshape(by_nats.shape) / np.log(2)
        return by_nats[..., None, None], by_shares

    def _by_z(self, slopes: Measures, by_nats: Array) -> Array:
        by_z = self._at_receivers(by_nats * self._rates.by_z())
        if slopes.received_w.size:
            by_received = self._per_subcarrier(slopes.received_w) * self._noise_w
            by_z += 2 * by_received[..., None, None] * self._z
        return by_z.reshape(len(by_z), -1, by_z.shape[-1])

    def gradient(self, slopes: Measures) -> Array:
        """Return the gradient at the last point that was measured, given the measures' slopes."""
        w, ris, stations = self._w, self.problem.ris, self._at_station.shape[1]
        by_nats, by_shares = self._by_nats(slopes)
        by_z, by_power = self._by_z(slopes, by_nats), self._per_subcarrier(slopes.power_w)
        if self._error is not None or ris.amplifies:
            by_noise = self._at_receivers(by_nats * self._rates.by_noise())
        by_sent = by_power[:, :stations]
        if self._error is not None:
            by_sent = by_sent + np.einsum("kuii,kuq->kq", by_noise.real, self._error)
        by_w = adjoint(self._rows) @ by_z + 2 * (by_sent @ self._at_station.T)[..., None] * w
        if not self._paths:
            return np.append(self._precoders.gradient(by_w), by_shares)
        by_rows, by_leaving = by_z.conj() @ w.swapaxes(1, 2), np.zeros_like(self._leaving)
        for antennas, surface, incident in self._paths:
            by_leaving[surface] += by_rows[..., antennas] @ incident.swapaxes(1, 2)
        by_phi = np.zeros_like(self._phi)
        if ris.amplifies:
            through_noise = by_noise @ self._by_user(self._leaving)
            by_leaving += 2 * ris.noise_w * through_noise.conj().reshape(by_leaving.shape)
            by_surface = 2 * by_power[:, stations:].T[..., None]
            by_phi += by_surface * self._arriving * self._phi.conj()
            by_waves = (by_surface * (abs(self._phi) ** 2).sum(axis=0))[..., None] * self._waves
            for antennas, surface, incident in self._paths:
                by_w[:, antennas] += adjoint(incident) @ by_waves[surface]
        by_phi += (by_leaving * self._outgoing).sum(axis=3)
        return np.hstack(
            [self.surfaces.gradient(by_phi), self._precoders.gradient(by_w), by_shares]
        )

    def design(self, x: Array) -> Design:
        """Return the design at a point, which may just exceed a cap or an amplifier's budget."""
        surfaces, precoders, shares = np.split(x, self._edges)
        precoder, setting = self._precoders.of_design(precoders), self.surfaces.setting(surfaces)
        return Design(precoder, setting, common_share=self._shares.shares(shares))
