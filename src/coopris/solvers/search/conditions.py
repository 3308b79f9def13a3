"""The conditions by which an order of moves may branch."""

from coopris.kernels.runtime.layout import LANES
from coopris.solvers.search.search import Search
from coopris.solvers.search.structure import has_closed_form_replies

_SMALL_WORK = 2e5
"""Up to this work, new starts take too little time to be worth saving."""
_SUBCARRIERS_PER_STREAM = 8
_STARVED_SHARE = 0.1


def is_fresh(search: Search) -> bool:
    """Tell whether no design was given to go on from."""
    return search.is_fresh


def has_draws(search: Search) -> bool:
    """Tell whether the surfaces are to serve several draws of the channels."""
    return search.problem.draws > 1


def has_one_draw(search: Search) -> bool:
    """Tell whether they are to serve one."""
    return search.problem.draws == 1


def differs_beyond_pooling(search: Search) -> bool:
    """Tell whether the linear view of several draws changes more than their budgets."""
    return not has_closed_form_replies(search.problem)


def is_discrete(search: Search) -> bool:
    """Tell whether the surfaces have switches or levels."""
    return search.structure.is_discrete


def has_band(search: Search) -> bool:
    """Tell whether there are several subcarriers."""
    return search.structure.subcarriers > 1


def is_continuous_over_a_band(search: Search) -> bool:
    """Tell whether there are several subcarriers, and neither switches nor levels."""
    return has_band(search) and not search.structure.is_discrete


def has_elements(search: Search) -> bool:
    """Tell whether assignment steps can move the surfaces."""
    return search.structure.has_elements


def lacks_elements(search: Search) -> bool:
    """Tell whether only an ascent can move the surfaces, if there are any."""
    return not search.structure.has_elements


def has_best_replies(search: Search) -> bool:
    """Tell whether the problem is its own linear view."""
    return search.has_best_replies


def linear_view_is_coarse(search: Search) -> bool:
    """Tell whether the true objective should take a move itself, after its linear view has.

    The view holds the combiners, which should follow the surfaces. And it balances its users by
    sharing out the subcarriers, so with few of those for each stream it swings between them.
    """
    structure = search.structure
    is_narrow = structure.subcarriers < _SUBCARRIERS_PER_STREAM * structure.streams
    has_combiners = search.problem.channels.ue_antennas > 1
    return search.needs_linear_view and (is_narrow or has_combiners)


def linear_view_is_close(search: Search) -> bool:
    """Tell whether the view's precise ascent from eight random points is worth making too.

    That takes surfaces, a narrow band, no combiners, and an objective that may drop users.
    """
    structure, has_combiners = search.structure, search.problem.channels.ue_antennas > 1
    is_like_a_sum_rate = structure.has_surface and structure.may_drop_users and not has_combiners
    return search.needs_linear_view and is_like_a_sum_rate and structure.subcarriers < LANES


def starves_a_user(search: Search) -> bool:
    """Tell whether a served user has so little of the mean rate that no surface turns to it."""
    streams = search.backend.streams
    rate = search.point.rate[streams.user[streams.is_private]]
    return bool(rate.min() < _STARVED_SHARE * rate.mean())


def has_many_optima(search: Search) -> bool:
    """Tell whether new starts are worth their time.

    They are, unless annealing has a large surface and a wide band to average over, and every user
    is served.
    """
    structure = search.structure
    is_large = structure.subcarriers >= LANES and structure.work > _SMALL_WORK
    can_anneal = structure.is_discrete and is_large and not structure.is_crowded
    return not can_anneal or starves_a_user(search)
