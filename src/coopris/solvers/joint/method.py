"""Our central method: the moves of ``ORDER``, from each start. See docs/joint.md."""

from collections.abc import Sequence
from dataclasses import replace

from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.solvers.joint import order, user_orders
from coopris.solvers.joint.searches import Searches, search_without_idle_parts
from coopris.solvers.noncooperative import take_turns
from coopris.solvers.options import Options
from coopris.solvers.progress import Run
from coopris.solvers.reductions.fewer_streams import LinearAccess, NoExtraStreams
from coopris.solvers.search.search import Move

_MOST_ORDERS_PER_USER = 4


def solve(problem: Instance, options: Options, start: Design | None = None) -> Run:
    """Run the method; without cooperation each cell runs it against the interference it meets."""
    if problem.cooperation:
        return _solve_together(problem, options, start)
    return take_turns(problem, options, start, _solve_together)


def _solve_together(problem: Instance, options: Options, start: Design | None) -> Run:
    """Begin at the answer to any simpler problem that this one contains, and so never lose."""
    simpler = next((x for x in (NoExtraStreams(), LinearAccess()) if x.accepts(problem)), None)
    if simpler is None and not problem.access.has_order:
        return search_without_idle_parts(problem, options, start, order.ORDER)
    searches, is_fresh = Searches(problem, options), start is None
    moves: Sequence[Move] = order.ORDER
    if is_fresh and simpler:
        run = _solve_together(simpler.apply(problem), options, None)
        start, moves = (
            _in_some_order(problem, simpler.invert(problem, run.design)),
            order.FROM_SIMPLER,
        )
        searches.add(replace(run, design=start))
        if problem.extra_streams and not problem.concerns_listeners:
            return searches.run  # they could only disturb
    users_order = _in_some_order(problem, start or problem.start_surfaces()).order
    searches.search(moves, start, users_order, is_fresh)
    if problem.access.has_order:
        _try_other_orders(problem, searches)
    return searches.run


def _in_some_order(problem: Instance, design: Design) -> Design:
    if design.order is not None or not problem.access.has_order:
        return design
    return replace(design, order=user_orders.first_order(problem, design))


def _try_other_orders(problem: Instance, searches: Searches) -> None:
    """Go to any better neighbour of the best order, until there is none. Then search it fully."""
    assert searches.design is not None and searches.design.order is not None
    first = searches.design.order
    tried = {first.tobytes()}
    for _ in range(_MOST_ORDERS_PER_USER * problem.channels.sizes.ue):
        near = user_orders.neighbours(problem, searches.design.order)
        if (untried := next((x for x in near if x.tobytes() not in tried), None)) is None:
            break
        tried.add(untried.tobytes())
        start = user_orders.with_powers_by_place(problem, searches.design, untried)
        searches.search(order.IN_ANOTHER_ORDER, start, untried, is_brief=True)
    if searches.design.order is not first:
        searches.search(order.ORDER, searches.design, searches.design.order, is_fresh=True)
