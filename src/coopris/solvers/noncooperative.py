"""Non-cooperative play for ``joint`` and ``wmmse``: cells take turns to serve themselves."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.rates import composite, noise_covariance, rates_from_rows
from coopris.model.signals.reception import received, reception
from coopris.solvers.common_start import start_design
from coopris.solvers.options import Options
from coopris.solvers.progress import Progress, Run, Solver

DEFAULT_ROUNDS = 20


def _cell(problem: Instance, rows: Array, precoder: Array, q: int) -> Instance:
    """Return cell ``q`` alone, with the other cells' interference as a part of its noise.

    At several antennas that noise is coloured, so the cell's channels are whitened. The noise of
    its own estimate's error would then be coloured too, and so counts at the present powers.
    """
    channels, streams = problem.channels, problem.streams
    own, others = np.flatnonzero(channels.serves[q]), precoder.copy()
    others[q] = 0
    cell, has_one_antenna = channels.of_station(q).take("ue", own), channels.ue_antennas == 1
    noise = noise_covariance(problem, others if has_one_antenna else precoder)
    heard = reception(streams, problem.decodings, received(streams, rows, others), noise)
    covariance = heard.covariance[:, own].swapaxes(0, 1)
    if has_one_antenna:
        cell = replace(cell, noise_power_w=np.ascontiguousarray(covariance[..., 0, 0].real))
    else:
        whitening = np.linalg.inv(np.linalg.cholesky(covariance)).conj()
        whitening *= np.sqrt(cell.noise_power_w)[..., None, None]
        cell = replace(
            cell.along("ue_antenna", lambda link, _: whitening @ link), error_variance=None
        )
    return problem.sum_rate_on(cell, power_w=problem.power_w[q : q + 1], cooperation=True)


def take_turns(problem: Instance, options: Options, start: Design | None, solver: Solver) -> Run:
    """Let each cell in turn maximise its own rate by ``solver``; a round is one iteration.

    Extra starts and annealing belong to the first round; later ones go on from the result. Such a
    game need not settle, and its sum rate may fall.
    """
    channels = problem.channels
    progress = Progress(options.model_copy(update={"patience": 2}), DEFAULT_ROUNDS)
    design = start_design(problem) if start is None else deepcopy(start)
    rows, warm = composite(problem, design), start is not None
    inner = options.model_copy(update={"max_iterations": None})
    generator = np.random.default_rng(options.seed)
    while True:
        progress.record(float(channels.weight @ rates_from_rows(problem, rows, design.precoder)))
        if progress.settled or progress.exhausted:
            return progress.finish(design, progress.settled)
        for q in np.flatnonzero(channels.serves.any(axis=1)).tolist():
            cell = _cell(problem, rows, design.precoder, q)
            place = slice(q, q + 1), problem.streams.senders[q]
            surface = [
                part[q : q + 1] for part in (design.setting, design.route) if part is not None
            ]
            begin = Design(design.precoder[place], *surface) if warm else None
            seed = int(generator.integers(2**63))
            reply = solver(cell, inner.model_copy(update={"seed": seed}), begin).design
            design.precoder[place] = reply.precoder
            for part, new in zip(surface, (reply.setting, reply.route), strict=False):
                part[...] = new
            rows = composite(problem, design)
        inner, warm = inner.model_copy(update={"starts": 1, "anneal_rounds": 0}), True
