"""All that a move may ask about a problem to decide whether it applies, and how often."""

from typing import NamedTuple

import numpy as np

from coopris.model.instance import Instance
from coopris.solvers.sorted_streams import SortedStreams

_AMPLIFIER_COST = 10
"""An amplifier's noise and budget make an evaluation about so many times longer."""


class Structure(NamedTuple):
    """The choices that a problem leaves open, and its size.

    Attributes:
        has_surface: some signal meets a surface.
        has_elements: assignment steps can move its elements, each among a few settings.
        has_switches, has_levels: the routes can be chosen; the settings are quantised.
        has_cells: several stations each serve their own users through a surface of their own.
        has_linear_view: near any design, it is like a weighted sum rate with best replies.
        is_crowded: the network has more streams than a transmitter has antennas.
        may_drop_users: the best design may leave some users without any rate.
        users, served: all receivers, and those of them that are not listeners.
        work: about the multiply-adds that compose the channels, Q S K N M for S streams.
    """

    has_surface: bool
    has_elements: bool
    has_switches: bool
    has_levels: bool
    has_cells: bool
    has_linear_view: bool
    is_crowded: bool
    may_drop_users: bool
    users: int
    served: int
    streams: int
    subcarriers: int
    elements: int
    work: int

    @property
    def is_discrete(self) -> bool:
        """Whether the surfaces have choices that no gradient can make."""
        return self.has_switches or self.has_levels

    @property
    def has_choice_of_streams(self) -> bool:
        """Whether the best design may turn whole streams off in favour of other users."""
        return self.served > 1 and (self.may_drop_users or self.streams > self.served)

    def affordable(self, allowance: float, most: int) -> int:
        """Return how many tries fit an ``allowance`` of work, so that small problems get more."""
        return int(min(allowance // self.work, most))


def has_closed_form_replies(problem: Instance) -> bool:
    """Tell whether it is the paper's question on the paper's kind of links, without listeners."""
    return problem.is_sum_rate and problem.has_papers_links and not problem.channels.listens.any()


def structure_of(problem: Instance, streams: SortedStreams, has_surface: bool) -> Structure:
    """Describe a problem whose ``streams`` are sent."""
    channels, ris = problem.channels, problem.ris
    stations, _, subcarriers, antennas, elements = channels.load
    has_elements = has_surface and (ris.has_one_setting or ris.has_levels)
    has_own_surfaces = has_surface and not (channels.shares_surfaces or channels.is_joint)
    work = stations * streams.count * subcarriers * antennas * max(elements, 1)
    return Structure(
        has_surface=has_surface,
        has_elements=has_elements,
        has_switches=has_elements and ris.switched and elements > 1,
        has_levels=has_surface and ris.has_levels,
        has_cells=has_own_surfaces and len(set(streams.serving)) > 1,
        has_linear_view=problem.is_linear and not ris.amplifies,
        is_crowded=streams.count > streams.length.max(),
        may_drop_users=not (problem.has_rate_floors or problem.objective._serves_all),
        users=channels.sizes.ue,
        served=int(np.count_nonzero(~channels.listens)),
        streams=streams.count,
        subcarriers=subcarriers,
        elements=elements,
        work=work * _AMPLIFIER_COST if ris.amplifies else work,
    )
