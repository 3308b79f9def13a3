"""A station whose users have several antennas.

Behind its combiner c, a stream is a single-antenna user with the row cᴴF. In each round, the users
take their MMSE combiners, and their stations broadcast those with the prices.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array, adjoint
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.amplification import surface_noise
from coopris.model.signals.rates import composite
from coopris.model.signals.streams import from_users
from coopris.solvers.distributed.agreement import Reheating
from coopris.solvers.distributed.cell import Cell
from coopris.solvers.distributed.messages import Broadcast, Emission, Feedback, Introduction
from coopris.solvers.distributed.station_view import StationView
from coopris.solvers.options import Options

_REHEATINGS = Reheating(0.5, 0.55, 13, 3), Reheating(0.25, 0.45, 12, 3), Reheating(1, 0.6, 12, 3)
_MOMENTUM, _MOMENTUM_FROM = 0.75, 4
_SAME_BEAM = 0.8
"""Two beams whose angle has a lower cosine are unrelated, and give no momentum."""


def _turned_further(earlier: Array, beams: Array) -> Array:
    """Return w + β (w - w₀) at the power of w, with w₀ at that power and phase; all (..., N)."""
    size, earlier_size = (np.linalg.norm(each, axis=-1, keepdims=True) for each in (beams, earlier))
    overlap = (earlier.conj() * beams).sum(axis=-1, keepdims=True)
    with np.errstate(all="ignore"):  # a stream that is off keeps its zero
        aligned = earlier * np.exp(1j * np.angle(overlap)) * (size / earlier_size)
        ahead = beams + _MOMENTUM * (beams - aligned)
        ahead *= size / np.linalg.norm(ahead, axis=-1, keepdims=True)
    is_same = (abs(overlap) > _SAME_BEAM * size * earlier_size) & np.isfinite(ahead)
    return np.where(is_same.all(axis=-1, keepdims=True), ahead, beams)


class StreamCell(Cell):
    """``combiner`` is (stream, subcarrier, ue_antenna), for all streams of the network.

    Until it is told better, a station takes each user's strongest modes of its own channel.
    """

    def __init__(self, view: StationView, options: Options) -> None:
        self.view, problem, start = view, view.problem, view.start
        self.each = each = min(problem.streams_per_user, problem.channels.sizes.antenna)
        held = start or problem.start_surfaces()
        self.combiner = self._by_stream(np.linalg.svd(self._matrices(held))[0][..., :each])
        if start is not None:
            carried = problem.streams.by_user(start.precoder)[:, :, :, :each]
            start = replace(start, precoder=from_users(carried))
        streams = [(users[:, None] * each + np.arange(each)).ravel() for users in view.users]
        super().__init__(StationView(self._combined(), streams, view.place, start), options)
        self._last_beams = self.search.design.precoder

    def _reheatings(self, view: StationView) -> Sequence[Reheating]:
        return _REHEATINGS if self.is_crowded else super()._reheatings(view)

    def _by_stream(self, columns: Array) -> Array:
        """Turn (ue, subcarrier, entry, stream) into (ue · stream, subcarrier, entry)."""
        return np.moveaxis(columns, 3, 1).reshape(-1, *columns.shape[1:3])

    def _matrices(self, design: Design) -> Array:
        """Return F, (ue, subcarrier, ue_antenna, antenna)."""
        problem = self.view.problem
        return np.asarray(problem.channels.by_user(composite(problem, design))[0])

    def _combined(self) -> Instance:
        """Return the problem whose users are the streams behind their combiners."""
        problem = self.view.problem
        by_stream = problem.channels.take("ue", np.arange(len(self.combiner)) // self.each)
        combiner = self.combiner[:, :, None]
        return problem.sum_rate_on(by_stream.along("ue_antenna", lambda link, _: combiner @ link))

    def _rebuild(self, design: Design) -> None:
        """Go on from a design, behind the present combiners."""
        self.search.go_to(design, self._combined())
        self._work_out_own_powers()

    def emit(self) -> Emission:
        """Return the covariance that the present design causes at each user."""
        design = self.search.design
        self._received = self._matrices(design) @ design.precoder[0].transpose(1, 2, 0)
        covariance = self._received @ adjoint(self._received)
        noise = surface_noise(self.view.problem, design)
        if noise is not None:
            covariance += noise.swapaxes(0, 1)
        return Emission(covariance[self.view.listed])

    def _measure(self, feedback: Feedback) -> Broadcast:
        """Renew the own users' combiners. The rates are those of the best receiver."""
        total, each, own = feedback.interference, self.each, self.own
        wanted = np.array(
            [self._received[u, ..., u * each : (u + 1) * each] for u in range(len(total))]
        )
        nats = np.linalg.slogdet(total)[1] - np.linalg.slogdet(total - wanted @ adjoint(wanted))[1]
        best = self._by_stream(np.linalg.solve(total, wanted))
        size = np.linalg.norm(best, axis=2, keepdims=True)
        np.divide(best, size, out=self.combiner[own], where=size > 0)
        self._rebuild(self.search.design)
        combiner = self.combiner[own].copy()
        heard = np.einsum("ska,skab,skb->sk", combiner.conj(), total.repeat(each, 0), combiner).real
        prices = (
            super()._measure(Feedback(np.maximum(heard - self.signal[own], self.noise[own]))).prices
        )
        weight, noise = self.weight[own][::each], self.noise[own][::each, 0]
        return Broadcast(
            weight * nats.mean(axis=1) / np.log(2),
            Introduction(weight, noise),
            prices and prices._replace(combiner=combiner),
        )

    def hear(self, broadcasts: Sequence[Broadcast]) -> bool:
        """First take up the combiners that have arrived."""
        for rows, broadcast in zip(self.rows, broadcasts, strict=True):
            if broadcast.prices is not None:
                self.combiner[rows] = broadcast.prices.combiner
        self._rebuild(self.search.design)
        return super().hear(broadcasts)

    def move(self) -> None:
        """Move, and then turn each beam further the way that it has turned since the last move.

        Combiners and beams that only answer each other creep toward an alignment of the
        interference. This momentum speeds that up, for as long as no move has been undone.
        """
        super().move()
        design = self.search.design
        earlier, self._last_beams = self._last_beams, design.precoder
        if self.round >= _MOMENTUM_FROM and self.agreement.stride == 1 and self.cooperation:
            self._rebuild(replace(design, precoder=_turned_further(earlier, design.precoder)))

    def _keep(self) -> None:
        super()._keep()
        self._kept_combiner = self.combiner.copy()

    def _return_to_kept(self) -> None:
        self.combiner[...] = self._kept_combiner
        self._rebuild(self.kept)
        self.signal[...], self.rest[...] = self.kept_users

    def design(self) -> Design:
        """Return it with all streams that the problem allows."""
        design, problem = super().design(), self.view.problem
        precoder = problem.silence()
        is_carried = np.arange(precoder.shape[1]) % problem.streams_per_user < self.each
        precoder[:, is_carried] = design.precoder
        return replace(design, precoder=precoder)
