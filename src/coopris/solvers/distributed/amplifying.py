"""The local search of a station whose surface amplifies.

The surface's noise and budget exist only along the chain, where every user needs a station. So each
user of another cell gets a stand-in, which reaches that user alone. With S the user's signal and I
its MUI, the stand-in has the power gain S + I and sends S / (S + I) on each subcarrier. That
delivers S, and is the water-filling solution for its total power. A change in I therefore costs, to
first order, exactly the user's price.
"""

from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.model.signals.amplification import surface_noise, within_budget
from coopris.model.signals.rates import composite, received
from coopris.solvers.common_start import start_design
from coopris.solvers.distributed.local import Surroundings
from coopris.solvers.options import Options
from coopris.solvers.search.backends.staged import StagedBackend
from coopris.solvers.search.moves.multistart import Multistart
from coopris.solvers.search.point import Effort, Point
from coopris.solvers.search.search import Search

_FROM_LAST = Effort(60, 1e-3)
_LEAST_POWER_W = 1e-9


class AmplifyingSearch:
    """A ``LocalSearch``. Each ascent goes on from the beams and multipliers of the one before."""

    def __init__(
        self, problem: Problem, options: Options, start: Design | None, served: int
    ) -> None:
        self._problem, self._options, self._served = problem, options, served
        self._generator = np.random.default_rng(options.seed)
        self._last: Point | None = None
        if start is None:
            start = start_design(problem)[0]
            share = served / problem.channels.sizes.ue
            start = replace(start, precoder=start.precoder[:served] / share**0.5)
        self.go_to(start)

    @property
    def design(self) -> Design:
        """The own users' precoders, and the surface."""
        return replace(self._design, precoder=self._design.precoder[: self._served].copy())

    def go_to(self, design: Design, problem: Problem | None = None) -> None:
        """Go on from a design, with the surface turned down to its budget if need be."""
        self._problem = problem = problem or self._problem
        silent = (0, problem.channels.sizes.ue - self._served), (0, 0), (0, 0)
        padded = replace(design, precoder=np.pad(design.precoder, silent))
        self._design = within_budget(problem.ris, problem.channels, padded)

    def received_power(self) -> tuple[Array, Array | float]:
        """Return |z|², (stream, ue, subcarrier), and the surface's noise at each user, in watts."""
        problem, design = self._problem, self._design
        amplitude = received(problem.channels, composite(problem, design), design.precoder)
        noise = surface_noise(problem.ris, problem.channels, design)
        power = abs(amplitude.swapaxes(0, 1)[: self._served]) ** 2
        return power, 0.0 if noise is None else noise[..., 0, 0].real.T

    def _with_stand_ins(self, surroundings: Surroundings) -> tuple[Problem, Design]:
        """Return the network of this station, which is the first, and the stand-ins."""
        channels, others = self._problem.channels, slice(self._served, None)
        assert channels.bs_ris is not None
        power, noise = self.received_power()
        total = (surroundings.signal + surroundings.rest + power.sum(axis=0) + noise)[others]
        sent, stand_in = surroundings.signal[others] / total, np.arange(len(total))
        no_links = [(0, len(total)), (0, 0), (0, 0), (0, 0)]
        direct, precoder = np.pad(channels.direct, no_links), self._design.precoder.copy()
        direct[1 + stand_in, self._served + stand_in, :, 0] = np.sqrt(total)
        precoder[others, :, 0] = np.sqrt(sent)
        network = replace(
            channels,
            direct=direct,
            bs_ris=None,
            incident=np.pad(channels.bs_ris, no_links)[:, None],
            serving_bs=np.append(np.zeros(self._served, int), 1 + stand_in),
            noise_power_w=surroundings.rest,
            weight=surroundings.weight,
        )
        power_w = np.append(self._problem.power_w, np.maximum(sent.sum(axis=1), _LEAST_POWER_W))
        problem = replace(self._problem, channels=network, power_w=power_w, cooperation=True)
        return problem, replace(self._design, precoder=precoder)

    def improve(self, surroundings: Surroundings, is_first: bool, anneal: bool) -> None:
        """Ascend along the chain: at first from random points, and then from the last result."""
        problem, design = self._with_stand_ins(surroundings)
        backend = StagedBackend(problem, self._options.precision)
        search = Search(backend, backend.load(design), self._options)
        search.generator = self._generator
        search.give_up_point()
        if self._last is None or is_first:
            search.run(Multistart(count=1))
        else:
            backend.begin_at(self._last._replace(design=design))
            search.ascend(_FROM_LAST)
        self._last, found = search.point, search.best.design
        self.go_to(replace(found, precoder=found.precoder[: self._served]))
