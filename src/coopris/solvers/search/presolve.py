"""A problem without the users and the antennas that cannot matter.

The search is random, so anything that changes its arrays' shapes changes its path. Taking idle
parts out first gives the same answer however a problem is posed, and gives it sooner.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from coopris.model.arrays import Array, replace_unchecked
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.model.signals import log_det
from coopris.model.signals.amplification import in_layout_of, with_all_axes
from coopris.model.signals.rates import composite


class Presolved:
    """The reduced ``problem``, and the way from its designs to those of the whole one.

    A user is idle if no path reaches it, or if it has no floor and the objective ignores it. An
    antenna is idle if no path reaches it. Where all users are idle, ``problem`` is None. If
    listeners count, so does every stream, since it may jam or illuminate them.
    """

    def __init__(self, whole: Problem) -> None:
        self._whole, channels = whole, whole.channels
        matters = whole.objective._counted(channels.weight)
        if whole.min_rate is not None:
            matters = matters | (whole.min_rate > 0)
        is_live = whole._live_antennas
        self._is_kept = matters & whole._is_reachable
        self.problem: Problem | None = whole
        if whole._hears_streams:
            self._is_kept = _heard(whole)
        if not (self._is_kept & ~channels._is_listener).any():
            self.problem = None
        elif not (self._is_kept.all() and is_live.all()):
            self.problem = self._reduced(is_live[self._is_kept])

    def _reduced(self, is_live: Array) -> Problem:
        whole, channels, kept = self._whole, self._whole.channels, self._is_kept
        antennas = max(int(is_live.sum(axis=1).max()), 1)
        live_first = np.argsort(~is_live, axis=1, kind="stable")[:, None, :antennas, None]
        changes: dict[str, Any] = channels._of_receivers(kept)
        changes["ue_antennas"] = antennas if antennas > 1 else None
        for name in changes.keys() & channels._links.keys() if channels.ue_antennas else ():
            gathered = np.take_along_axis(changes[name], live_first[None], axis=3)
            changes[name] = gathered if antennas > 1 else gathered[:, :, :, 0]
        serves = channels._serves[:, kept]
        if serves.sum(axis=0).max() == 1:
            changes |= {"serves": None, "serving_bs": serves.argmax(axis=0)}
        else:
            changes |= {"serves": serves, "serving_bs": None}
        return replace_unchecked(
            whole,
            channels=replace(channels, **changes),
            streams=min(whole._most_streams, antennas),
            objective=whole.objective
            if kept.all()
            else whole.objective._among(kept, channels.weight),
            min_rate=None if whole.min_rate is None else whole.min_rate[kept],
        )

    def reduced_design(self, design: Design) -> Design:
        """Return a design without the idle users, and with each other's strongest streams."""
        if self.problem is None or self.problem is self._whole:
            return design
        precoder = with_all_axes(self._whole.channels, design.precoder)
        if self.problem._most_streams < precoder.shape[3]:
            precoder = _strongest_streams(self._whole, design, self.problem._most_streams)
        kept = in_layout_of(self.problem.channels, precoder[:, self._is_kept])
        return replace(design, precoder=kept)

    def whole_design(self, design: Design) -> Design:
        """Return a design of the reduced problem, with nothing sent to the idle users."""
        if self.problem is None or self.problem is self._whole:
            return design
        stations, users, subcarriers, antennas, _ = self._whole.channels.sizes
        shape = stations, users, subcarriers, self._whole._most_streams, antennas
        precoder = np.zeros(shape, complex)
        kept = with_all_axes(self.problem.channels, design.precoder)
        precoder[:, self._is_kept, :, : kept.shape[3]] = kept
        return replace(design, precoder=in_layout_of(self._whole.channels, precoder))


def _heard(problem: Problem) -> Array:
    """Tell which receivers count where a stream matters for what others get of it, (ue,)."""
    if "received_w" in problem.objective._further:
        return np.ones(problem.channels.sizes.ue, bool)
    has_no_claim = problem.channels.weight == 0  # the listeners, and streams that only jam or probe
    if problem.min_rate is not None:
        has_no_claim &= problem.min_rate == 0
    return np.asarray(problem._is_reachable | has_no_claim)


def _strongest_streams(problem: Problem, design: Design, count: int) -> Array:
    """Return the precoders of ``count`` streams per user that deliver all that its streams do.

    A user with that many live antennas receives no more dimensions, so no rate falls.
    """
    rows = composite(problem, design)
    own = log_det.reception(rows, design.precoder, problem.channels.noise_power_w).own
    turn = np.linalg.svd(own)[2].conj().swapaxes(0, 1)
    return np.asarray(turn[:, :, :count] @ design.precoder)
