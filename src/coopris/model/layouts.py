"""The paper's kind of problem in the extended layout, and back.

Channels with ``ue_antennas`` or ``serves`` are extended. Where each user still has one antenna and
one station, the two layouts hold the same problem.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from coopris.model.amplification import with_all_axes
from coopris.model.channels import Channels
from coopris.model.design import Design
from coopris.model.problem import Problem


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
