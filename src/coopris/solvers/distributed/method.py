"""The rounds of the distributed method: measure, broadcast, judge, move."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.solvers.distributed.agreement import round_limit
from coopris.solvers.distributed.backhaul import Backhaul
from coopris.solvers.distributed.cell import Cell
from coopris.solvers.distributed.messages import Feedback
from coopris.solvers.distributed.station_view import station_view
from coopris.solvers.distributed.streams import StreamCell
from coopris.solvers.options import Options
from coopris.solvers.progress import Progress, Run


def solve(problem: Instance, options: Options, start: Design | None = None) -> Run:
    """Run the method. A station without users stays silent."""
    serving = np.unique(problem.channels.serving_bs)
    kind = Cell if problem.channels.is_miso else StreamCell
    cells = [kind(station_view(problem, q, start), options) for q in serving]
    return run_rounds(problem, options, cells, prepare=start is None)


def run_rounds(
    problem: Instance, options: Options, cells: Sequence[Cell], prepare: bool = True
) -> Run:
    """Stand in for the air and the backhaul between ``cells``, and watch the sum rate.

    The start is what the stations ``prepare`` without a message. Each round tells the rate of the
    move before it. Where prices come late, the stations wait for those of their present designs.

    Without cooperation nothing is sent, no move is judged, and the sum rate may fall.
    """
    channels, backhaul = problem.channels, Backhaul(options)
    serving = np.unique(channels.serving_bs)
    waiting, noise = options.price_delay if problem.cooperation else 0, channels.noise_power_w
    rule = {"patience": 2, "tolerance": options.round_tolerance, "price_delay": waiting}
    watched = options.model_copy(update=rule)
    progress = Progress(watched, round_limit(watched))
    if not channels.is_miso:
        noise = noise[..., None, None] * np.eye(channels.ue_antennas)

    def measure() -> Iterator[tuple[Cell, Feedback]]:
        heard = noise + sum(cell.emit().leakage for cell in cells)
        return zip(cells, (Feedback(heard[channels.serving_bs == q]) for q in serving), strict=True)

    if prepare:
        for cell, feedback in measure():
            cell.prepare(feedback)
    while True:
        last = max(len(progress.history), 1) + waiting >= progress.limit
        sent = [cell.report(feedback, last) for cell, feedback in measure()]
        rate = sum(float(each.rate.sum()) for each in sent)
        if not progress.history:
            progress.record(rate)
        if problem.cooperation:
            rounds = min(1 + waiting, progress.remaining)
            for _ in range(rounds):
                progress.record(max(rate, progress.history[-1]))
            inboxes = zip(cells, backhaul.deliver(sent, rounds), strict=True)
            settled = all([cell.hear(inbox) for cell, inbox in inboxes])
        else:
            progress.record(rate)
            settled = progress.settled
        if settled or progress.exhausted:
            break
        for cell in cells:
            cell.move()
    run = progress.finish(_joined(problem, [cell.design() for cell in cells]), settled)
    return replace(run, numbers_exchanged=backhaul.numbers, exchange_rounds=backhaul.rounds)


def _joined(problem: Instance, parts: Sequence[Design]) -> Design:
    channels = problem.channels
    whole = replace(problem.start_surfaces(), precoder=problem.silence())
    for q, part in zip(np.unique(channels.serving_bs), parts, strict=True):
        own_streams = np.flatnonzero(problem.streams.senders[q])
        whole.precoder[q, own_streams] = part.precoder[0, : len(own_streams)]
        for target, own in ((whole.setting, part.setting), (whole.route, part.route)):
            if target is not None and own is not None:
                target[q] = own[0]
    return whole
