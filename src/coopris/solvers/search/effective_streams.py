"""Any design as single-antenna streams, with the prices that it implies.

Turn each user's streams so that Sᴴ N⁻¹ S is diagonal, which changes no rate and no power. Behind
its MMSE combiner c, a stream is then a single-antenna user with the row cᴴF, and the rates of a
user's streams add up to its log-det rate. All other streams count as noise here, whatever the
problem's decodings are, and a stream that is not private counts as that of the receiver at which it
is aimed.
"""

from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array, adjoint
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.amplification import surface_noise
from coopris.model.signals.decodings import Decodings
from coopris.model.signals.error_noise import effective_noise
from coopris.model.signals.rates import composite, reception_of
from coopris.model.signals.reception import rows_by_user
from coopris.model.signals.streams import from_users
from coopris.solvers.sorted_streams import SortedStreams

_FAINT_SINR = 1e-6
"""A stream below this SINR listens in the best direction that its user has left."""
_LEAST_POWER_PRICE = 1e-3
"""The least price of a limit's power, as a share of what a watt is worth to the streams."""


class EffectiveStreams:
    """The ``streams`` of a design, for the weighted sum rate with the users' ``weight``.

    Attributes:
        combiner: c, of unit length, (stream, subcarrier, ue_antenna).
        rows: cᴴF, (bs, stream, subcarrier, antenna).
        precoder: w, of the same shape, in √W. It is zero at a station that does not send it.
        power_w: |w|², of the same shape.
        noise_w: behind each combiner, that of any surfaces included, (stream, subcarrier). The
            noise of an estimate's error is not, as it follows the precoders.
        weight: of each stream's user, (stream,).
        sinr: (stream, subcarrier).
        price: the fall of the sum rate in nats, for interference as strong as the receiver's own
            noise, (stream, subcarrier).
        power_price: the rise of the sum rate in nats per watt under each limit, (bs, antenna). It
            takes no account of the error noise that this watt adds.
        error_price: what that noise costs, as the mean over the power sent, (bs, antenna).
    """

    def __init__(
        self, problem: Instance, streams: SortedStreams, design: Design, weight: Array
    ) -> None:
        self._problem, self._streams, channels = problem, streams, problem.channels
        rows, precoder = composite(problem, design), design.precoder
        added = surface_noise(problem, design)
        self._effective_noise_w = effective_noise(channels, precoder)
        self.combiner = np.ones((streams.count, channels.sizes.subcarrier, 1), complex)
        if channels.ue_antennas > 1:
            self.combiner, precoder = self._separated(rows, precoder, added)
        self.rows = self.combined(channels.by_user(rows).conj()).conj()
        self.precoder = precoder[:, streams.index]
        self.power_w = abs(self.precoder) ** 2
        self.noise_w = receiver_noise_w = channels.noise_power_w[streams.user]
        if added is not None:
            c, covariance = self.combiner, added[:, streams.user]
            self.noise_w = (
                self.noise_w + np.einsum("ska,ksab,skb->sk", c.conj(), covariance, c).real
            )
        self.weight = (
            weight[streams.user] / weight.max() if weight.any() else np.ones(streams.count)
        )
        price_per_watt, self.power_price = self._prices()
        self.error_price = self._error_price(price_per_watt)
        self.price = price_per_watt * receiver_noise_w

    def combined(self, link: Array) -> Array:
        """Return h or g behind the combiners, (bs or surface, stream, subcarrier, ...)."""
        of_streams = link[:, self._streams.user]
        if self._problem.channels.ue_antennas == 1:
            return of_streams[:, :, :, 0]
        return np.asarray((self.combiner[:, :, None] @ of_streams)[:, :, :, 0])

    def _separated(self, rows: Array, precoder: Array, added: Array | None) -> tuple[Array, Array]:
        """Return the combiners, and the precoders of the turned streams, the strongest first."""
        channels, streams = self._problem.channels, self._streams
        linear = replace(self._problem, decodings=Decodings.linear(channels.sizes.ue))
        heard = reception_of(linear, rows, precoder, added)
        whitening = np.linalg.inv(np.linalg.cholesky(heard.covariance))
        own = whitening @ heard.wanted
        turn = np.linalg.eigh(-adjoint(own) @ own)[1]
        turned = from_users(turn.transpose(1, 0, 3, 2) @ linear.streams.by_user(precoder))
        turned = linear.streams.joined(turned, *linear.streams.further(precoder))

        reaching = rows_by_user(rows, channels.sizes.ue)
        is_serving = channels.serves.T.repeat(channels.sizes.antenna, axis=1)[:, None]
        reaching = whitening @ (reaching * is_serving)
        reaching /= np.linalg.norm(reaching, axis=(2, 3), keepdims=True) + 1e-300
        arriving = own @ adjoint(own) + _FAINT_SINR * reaching @ adjoint(reaching)
        directions = adjoint(whitening) @ np.linalg.eigh(-arriving)[1]
        combiner = directions.transpose(1, 3, 0, 2)[streams.user, streams.position]
        return combiner / np.linalg.norm(combiner, axis=2, keepdims=True), turned

    def _error_price(self, price_per_watt: Array) -> Array:
        variance = self._problem.channels.error_variance
        if variance is None:
            return np.zeros_like(self.power_price)
        per_watt = (variance[:, self._streams.user] * price_per_watt).sum(axis=1)
        sent_w = self.power_w.sum(axis=1)
        if self._problem.power_limit != "antenna":
            sent_w = sent_w.sum(axis=2, keepdims=True)
        mean = (per_watt[..., None] * sent_w).sum(axis=1) / (sent_w.sum(axis=1) + 1e-300)
        return np.broadcast_to(mean, self.power_price.shape)

    def _prices(self) -> tuple[Array, Array]:
        """Return each stream's price per watt of interference, and each limit's price.

        At a stationary point, the gradient in the precoders under a limit is their price times
        those precoders. The least-squares fit of that gives the price anywhere.
        """
        own, weight = np.arange(self._streams.count), self.weight[:, None]
        received = np.einsum("qska,qnka->nsk", self.rows, self.precoder)
        power = abs(received) ** 2
        signal = power[own, own]
        power[own, own] = 0
        error_noise_w = self._effective_noise_w - self._problem.channels.noise_power_w
        interference = power.sum(axis=0) + self.noise_w + error_noise_w[self._streams.user]
        by_signal = weight / (signal + interference)
        self.sinr = signal / interference
        price = by_signal * self.sinr

        by_received = -price * received.conj()
        by_received[own, own] = by_signal * received[own, own].conj()
        by_precoder = np.einsum("nsk,qska->qnka", by_received, self.rows)
        within_limit = (1, 2) if self._problem.power_limit == "antenna" else (1, 2, 3)
        gain = (by_precoder * self.precoder).real.sum(axis=within_limit, keepdims=True)
        sent = self.power_w.sum(axis=within_limit, keepdims=True)
        worth = (by_signal * signal).sum() / (sent.sum() + 1e-300) or 1
        fitted = np.divide(gain, sent, out=np.full_like(gain, worth), where=sent > 0)
        power_price = np.maximum(fitted[:, 0, 0], _LEAST_POWER_PRICE * worth)
        return price, np.broadcast_to(power_price, (len(sent), self.rows.shape[3]))
