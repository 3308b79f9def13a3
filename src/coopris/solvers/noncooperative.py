"""Non-cooperative play for ``joint`` and ``wmmse``: cells take turns to serve themselves."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from coopris.model.arrays import Array
from coopris.model.channels.channels import Channels
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.model.signals import log_det
from coopris.model.signals.error_noise import effective_noise
from coopris.model.signals.rates import composite, rates_from_rows, received
from coopris.solvers.common_start import start_design
from coopris.solvers.options import Options
from coopris.solvers.progress import Progress, Run

DEFAULT_ROUNDS = 20
Solver = Callable[[Problem, Options, Design | None], Run]


def _cell(problem: Problem, rows: Array, precoder: Array, q: int) -> Problem:
    """Return cell ``q`` alone, with the other cells' interference as a part of its noise.

    At several antennas that noise is coloured, so the cell's channels are whitened. The noise of
    its own estimate's error would then be coloured too, and so counts at the present powers.
    """
    channels, here = problem.channels, slice(q, q + 1)
    own = channels._cells == q
    ends: dict[str, Any] = {"direct": channels.direct[here, own], "bs_ris": None, "ris_ue": None}
    if channels.bs_ris is not None and channels.ris_ue is not None:
        ends |= {"bs_ris": channels.bs_ris[here], "ris_ue": channels.ris_ue[here, own]}
    if channels.transmitted is not None and ends["ris_ue"] is not None:
        ends["transmitted"] = channels.transmitted[here, own]
    noise = channels.noise_power_w[own]
    if channels._is_extended:
        others = precoder * ~own[:, None, None, None]
        covariance = log_det.reception(rows, others, effective_noise(channels, precoder)).covariance
        whitening = np.linalg.inv(np.linalg.cholesky(covariance[:, own].swapaxes(0, 1))).conj()
        for name in ("direct", "ris_ue") if ends["ris_ue"] is not None else ("direct",):
            ends[name] = whitening @ ends[name] * np.sqrt(noise)[..., None, None]
    else:
        noise = effective_noise(channels, precoder * ~own[:, None, None])[own]
        noise = noise + (abs(received(channels, rows, precoder)[own][:, ~own]) ** 2).sum(axis=1)
        if channels.error_variance is not None:
            ends["error_variance"] = channels.error_variance[here, own]
    cell = Channels(
        **ends,
        serving_bs=np.zeros(own.sum(), int),
        frequency_hz=channels.frequency_hz,
        noise_power_w=noise,
        weight=channels.weight[own],
        ue_antennas=channels.ue_antennas,
    )
    return replace(problem, channels=cell, power_w=problem.power_w[q], cooperation=True)


def take_turns(problem: Problem, options: Options, start: Design | None, solver: Solver) -> Run:
    """Let each cell in turn maximise its own rate by ``solver``; a round is one iteration.

    Extra starts and annealing belong to the first round; later ones go on from the result. Such a
    game need not settle, and its sum rate may fall.
    """
    channels = problem.channels
    progress = Progress(options.model_copy(update={"patience": 2}), DEFAULT_ROUNDS)
    design = start_design(problem)[0] if start is None else deepcopy(start)
    rows, warm = composite(problem, design), start is not None
    inner = options.model_copy(update={"max_iterations": None})
    generator = np.random.default_rng(options.seed)
    while True:
        progress.record(float(channels.weight @ rates_from_rows(channels, rows, design.precoder)))
        if progress.settled or progress.exhausted:
            return progress.finish(design, progress.settled)
        for q in np.unique(channels._cells):
            own, cell = channels._cells == q, _cell(problem, rows, design.precoder, q)
            place: Any = (slice(q, q + 1), own) if channels._is_extended else own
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
