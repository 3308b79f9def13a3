"""A problem instance: a question on one trial's channels, as the solvers see it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from coopris.model.access.base import Access
from coopris.model.access.kinds import LINEAR
from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.design import Design
from coopris.model.limits import Limit, Measure, in_force
from coopris.model.objectives.base import Objective
from coopris.model.objectives.sum_rate import SumRate
from coopris.model.signals.decodings import Decodings
from coopris.model.signals.streams import Streams
from coopris.model.surfaces.base import RisModel


@dataclass(frozen=True, kw_only=True, eq=False)
class Instance:
    """``Question.on`` makes one and checks it. A solver derives others by ``replace``.

    Attributes:
        channels: they have surfaces just if ``ris`` reflects.
        power_w: each station's budget, (bs,).
        power_limit: "station", or "antenna", under which each has an equal part of the budget.
        decodings: those of the ``access``, for one order of the users; see ``in_order``.
        extra_streams: how many streams each station may send that nobody decodes.
        limits: the floors and the caps, each of which limits some receiver.
        outage: if set, the floors are on the true rates, and may fail with this probability.
        draw_shares: set where the subcarriers are those of several draws; see ``model.draws``.
    """

    channels: ChannelSet
    ris: RisModel
    power_w: Array
    power_limit: str
    streams_per_user: int
    access: Access = LINEAR
    decodings: Decodings
    extra_streams: int = 0
    objective: Objective
    limits: tuple[Limit, ...]
    outage: float | None
    cooperation: bool
    draw_shares: Array | None = None

    @cached_property
    def streams(self) -> Streams:
        """What is sent."""
        serves, has_common = self.channels.serves, self.access.has_common
        return Streams.of(serves, self.streams_per_user, has_common, self.extra_streams)

    @property
    def is_linear(self) -> bool:
        """Whether all streams are private, and every user takes all others' for noise."""
        return self.decodings.is_linear and not self.extra_streams

    def in_order(self, order: Array | None) -> Self:
        """Return the problem in which the users stand in an ``order``, if one is given."""
        if order is None:
            return self
        return replace(self, decodings=self.access.decodings(self.channels, order))

    @cached_property
    def measured_decodings(self) -> Decodings:
        """Those that must succeed, followed by any leaks that the objective asks for."""
        if "secrecy_margin" in self.objective._further:
            return self.decodings.with_leaks(self.channels.listens)
        return self.decodings

    @property
    def draws(self) -> int:
        """How many draws share the surfaces."""
        return 1 if self.draw_shares is None else len(self.draw_shares)

    @property
    def budgets_w(self) -> Array:
        """The budget of each station, and then of each surface that amplifies."""
        if self.ris.budget_w is None:
            return self.power_w
        return np.append(self.power_w, np.full(self.channels.surfaces, self.ris.budget_w))

    def bound(self, measure: Measure, is_cap: bool) -> Array:
        """Return the floors or the caps on a measure, (ue,), whether there are any or not."""
        given = (x.bound for x in self.limits if (x.measure, x.is_cap) == (measure, is_cap))
        return next(given, np.full(self.channels.sizes.ue, np.inf if is_cap else 0.0))

    @property
    def min_rate(self) -> Array:
        """The floors on the rates, (ue,), in bit/s/Hz."""
        return self.bound("rate", is_cap=False)

    @property
    def has_rate_floors(self) -> bool:
        """Whether any user has one."""
        return any(limit.measure == "rate" for limit in self.limits)

    @property
    def has_floors(self) -> bool:
        """Whether any measure has a floor."""
        return not all(limit.is_cap for limit in self.limits)

    @property
    def has_received_limits(self) -> bool:
        """Whether any listener has a floor or a cap."""
        return any(limit.measure == "received_w" for limit in self.limits)

    @cached_property
    def concerns_listeners(self) -> bool:
        """Whether the question depends on more of what is received than the users' rates."""
        return self.has_received_limits or bool(self.objective._further)

    @property
    def is_sum_rate(self) -> bool:
        """Whether the question is the paper's: the sum rate, without floors or caps."""
        return type(self.objective) is SumRate and not self.limits

    @property
    def has_papers_links(self) -> bool:
        """Whether it has the paper's users, decodings and power limits, and a passive surface."""
        has_papers_users = self.channels.is_miso and self.is_linear
        return has_papers_users and self.power_limit == "station" and not self.ris.amplifies

    @cached_property
    def _has_path(self) -> Array:
        """Whether any path leads from each station to each antenna, (bs, ue, ue_antenna)."""
        channels = self.channels
        has_path = np.array(channels.by_antenna(channels.direct).any(axis=(2, 3)))
        if channels.paths and not has_path.all():
            is_heard = np.asarray(self.ris.outgoing(channels).any(axis=(1, 3)))
            for station, surface, incident in channels.paths:
                has_path[station] |= is_heard[surface] & incident.any()
        return has_path.reshape(len(has_path), -1, channels.ue_antennas)

    @property
    def live_antennas(self) -> Array:
        """Whether any signal can reach each antenna of each user, (ue, ue_antenna)."""
        return np.asarray(self._has_path.any(axis=0))

    @property
    def is_reachable(self) -> Array:
        """Whether any path leads to each user from a station that serves it, (ue,)."""
        return np.asarray((self._has_path.any(axis=2) & self.channels.serves).any(axis=0))

    def silence(self) -> Array:
        """Return the precoder that sends nothing, (bs, stream, subcarrier, antenna)."""
        stations, _, subcarriers, antennas, _ = self.channels.sizes
        return np.zeros((stations, len(self.streams.owner), subcarriers, antennas), complex)

    def start_surfaces(self) -> Design:
        """Return the surfaces from which all methods start, without a precoder."""
        return Design(np.zeros(0), *self.ris.start(self.channels))

    def with_channels(self, **changes: Any) -> Self:
        """Return this with some fields of its channels replaced, for the same receivers."""
        return replace(self, channels=replace(self.channels, **changes))

    def with_rate_floors(self, floors: Array) -> Self:
        """Return this with other floors on the rates, (ue,)."""
        others = (limit for limit in self.limits if limit.measure != "rate")
        return replace(self, limits=in_force([Limit("rate", False, floors), *others]))

    def for_sum_rate(self, weight: Array) -> Self:
        """Return the problem of the sum rate with these weights, and with nothing else asked."""
        channels = replace(self.channels, weight=weight)
        return replace(self, channels=channels, objective=SumRate(), limits=(), outage=None)

    def sum_rate_on(self, channels: ChannelSet, **changes: Any) -> Self:
        """Return the paper's question on channels with other users, on the same kind of surface."""
        return replace(
            self.for_sum_rate(self.channels.weight),
            channels=channels,
            streams_per_user=min(self.streams_per_user, channels.ue_antennas),
            access=LINEAR,
            decodings=Decodings.linear(channels.sizes.ue),
            extra_streams=0,
            **changes,
        )
