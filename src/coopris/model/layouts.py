"""The paper's kind of problem in the extended layout, or among listeners, and back.

Channels with ``ue_antennas`` or ``serves`` are extended. Where each user still has one antenna and
one station, the two layouts hold the same problem.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from coopris.model.arrays import replace_unchecked
from coopris.model.channels.channels import Channels
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.model.signals.amplification import with_all_axes


def could_be_plain(channels: Channels) -> bool:
    """Tell whether every user has one antenna and one station."""
    return channels._antennas == 1 and channels.serving_bs is not None


def plain_problem(problem: Problem) -> Problem:
    """Return a problem that ``could_be_plain`` in the plain layout."""
    channels = problem.channels
    links: dict[str, Any] = {
        name: channels._by_receiver(link)
        for name, (axes, link) in channels._links.items()
        if "ue" in axes
    }
    return replace(problem, channels=replace(channels, **links, ue_antennas=None, serves=None))


def extended_problem(problem: Problem) -> Problem:
    """Return any problem in the extended layout."""
    return replace(problem, channels=replace(problem.channels, serves=problem.channels._serves))


def plain_design(design: Design) -> Design:
    """Drop the axes of the stations and of the one stream."""
    return replace(design, precoder=design.precoder.sum(axis=(0, 3)))


def extended_design(channels: Channels, design: Design) -> Design:
    """Invert ``plain_design``."""
    return replace(design, precoder=with_all_axes(channels, np.asarray(design.precoder)))


def without_listeners(problem: Problem) -> Problem:
    """Return a problem whose question does not concern its listeners, for the users alone."""
    channels, is_user = problem.channels, ~problem.channels._is_listener
    return replace_unchecked(
        problem,
        channels=replace(channels, **channels._of_receivers(is_user)),
        objective=problem.objective._among(is_user, channels.weight),
        min_rate=None if problem.min_rate is None else problem.min_rate[is_user],
        min_received_w=None,
        max_received_w=None,
    )


def _users_of(channels: Channels) -> tuple[Any, ...]:
    """Return the index of the users, without the listeners, in a precoder."""
    return (
        (slice(None), ~channels._is_listener)
        if channels._is_extended
        else (~channels._is_listener,)
    )


def design_of_users(channels: Channels, design: Design) -> Design:
    """Return a design without the precoders of the listeners."""
    return replace(design, precoder=design.precoder[_users_of(channels)])


def with_silent_listeners(problem: Problem, design: Design) -> Design:
    """Invert ``design_of_users``."""
    precoder = np.zeros(tuple(problem._precoder_axes.values()), complex)
    precoder[_users_of(problem.channels)] = design.precoder
    return replace(design, precoder=precoder)
