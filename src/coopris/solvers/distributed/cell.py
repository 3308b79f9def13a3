"""One station in the distributed method."""

from collections.abc import Sequence

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.signals.rates import typical_sinr
from coopris.solvers.distributed.agreement import Agreement, Reheating, Verdict
from coopris.solvers.distributed.amplifying import AmplifyingSearch
from coopris.solvers.distributed.local import LocalSearch, PassiveSearch, Surroundings
from coopris.solvers.distributed.messages import Broadcast, Emission, Feedback, Introduction, Prices
from coopris.solvers.distributed.station_view import StationView
from coopris.solvers.options import Options
from coopris.solvers.search.moves.reheat import LIKELIEST_TRIES

ADDED_NOISE = (5, 5, 3, 3, 2, 1)
"""With more users than antennas: by how many noise powers other cells' users seem harder of
hearing in the first rounds. Lower prices keep open for longer who is served where."""
STRONG_SNR = 10
ANNEALING_ROUNDS = 8
FIRST_NOISE, FIRST_LEAKAGE, FIRST_STEPS = 3, 0.01, 5
"""With an antenna for every user, the first move is a continuation from these factors on the noise
and on the leakage to other cells."""
CROWDED_REHEATINGS = [
    Reheating(leakage, exponent, rounds)
    for (leakage, exponent), rounds in zip(LIKELIEST_TRIES, (13, 12, 12), strict=True)
]
"""The first tries of ``joint``, in as many rounds as the default limit leaves."""
UNCROWDED_REHEATING = Reheating(0.003, 0.1, 8, cold_rounds=2)
REHEATING_WORK = 3.5e5
"""With an antenna for every user, the stations reheat only where Q U K N M is below this. On more
subcarriers, one surface can do little for each null, and the first rounds find all there is."""


class Cell:
    """A station and its users. It holds its own ``StationView`` and the messages, nothing else.

    What it knows of each user, own users first, is ``signal``, the wanted power, and ``rest``, the
    noise and the interference from all other stations. ``leaked`` is its own interference. All are
    (ue, subcarrier), in watts.
    """

    def __init__(self, view: StationView, options: Options) -> None:
        self.options, self.place = options.model_copy(update={"max_iterations": None}), view.place
        self.cooperation = view.problem.cooperation
        self.listed = view.listed
        self.rows = [self.listed[users] for users in view.users]
        self.own = slice(len(view.users[view.place]))
        self.ris = view.problem.ris
        kind = AmplifyingSearch if self.ris.amplifies else PassiveSearch
        self.search: LocalSearch = kind(view.problem, self.options, view.start)
        self.weight = view.problem.channels.weight.copy()
        self.rest = view.problem.channels.noise_power_w.copy()
        self.noise, self.signal = self.rest.min(axis=1, keepdims=True), np.zeros_like(self.rest)
        self.is_crowded = len(self.rest) > view.problem.channels.sizes.antenna
        self.is_fresh = view.start is None and len(view.users) > 1
        self.round, self.typical_sinr = 0, 0.0
        unjudged = 1 + (len(ADDED_NOISE) if self._adds_noise else 0)
        reheatings = self._reheatings(view) if self.is_fresh and self.cooperation else ()
        self.agreement = Agreement(options, len(view.users), unjudged, reheatings)
        self._keep()

    def _reheatings(self, view: StationView) -> Sequence[Reheating]:
        work = len(view.users) * np.prod(view.problem.channels.sizes)
        if self.is_crowded:
            return CROWDED_REHEATINGS
        return (UNCROWDED_REHEATING,) if work < REHEATING_WORK else ()

    def _work_out_own_powers(self) -> None:
        power, surface_noise = self.search.received_power()
        own = np.arange(len(power))
        self.signal[own] = power[own, own]
        power[own, own] = 0
        self.leaked: Array = power.sum(axis=0) + surface_noise

    def emit(self) -> Emission:
        """Return what the present design puts on the air."""
        self._work_out_own_powers()
        return Emission(self.leaked[self.listed])

    def _measure(self, feedback: Feedback) -> Broadcast:
        """Take in the own users' measurements, and return all that could be sent of them."""
        own, heard = self.own, feedback.interference
        self.rest[own] = np.maximum(heard - self.leaked[own], self.noise[own])
        sinr, per_nat = self.signal[own] / heard, self.weight[own] / np.log(2)
        return Broadcast(
            per_nat * np.log1p(sinr).mean(axis=1),
            Introduction(self.weight[own], self.noise[own, 0]),
            Prices(per_nat[:, None] * sinr / (1 + sinr) / heard, sinr),
        )

    def prepare(self, feedback: Feedback) -> None:
        """Make a first move before any message, guessing that all users are like the own."""
        self._measure(feedback)
        own, others, weight = self.own, slice(self.own.stop, None), self.weight
        if self.cooperation:
            weight[others], self.signal[others] = weight[own].mean(), self.signal[own].mean()
            self.rest[others] = self.rest[own].mean()
        self.move()

    def report(self, feedback: Feedback, last: bool) -> Broadcast:
        """Begin a round: take in the own users' measurements, and return the broadcast."""
        self.round += 1
        rate, introduction, prices = self._measure(feedback)
        return Broadcast(rate, introduction if self.round == 1 else None, None if last else prices)

    def _keep(self) -> None:
        self.kept, self.kept_users = self.search.design, (self.signal.copy(), self.rest.copy())

    def _return_to_kept(self) -> None:
        self.search.go_to(self.kept)
        self._work_out_own_powers()
        self.signal[...], self.rest[...] = self.kept_users

    def hear(self, broadcasts: Sequence[Broadcast]) -> bool:
        """Take in every station's broadcast, and judge the last move. Return whether to stop.

        The best round's design is kept, and a move that is undone goes back to it.
        """
        for q, broadcast in enumerate(broadcasts):
            if q != self.place:
                self._infer_users(self.rows[q], broadcast)
        verdict = self.agreement.judge(sum(float(each.rate.sum()) for each in broadcasts))
        if verdict is Verdict.KEEP:
            self._keep()
        elif verdict is Verdict.UNDO:
            self._return_to_kept()
        return self.agreement.is_settled

    @property
    def _adds_noise(self) -> bool:
        return self.is_fresh and self.is_crowded

    def _infer_users(self, rows: Array, broadcast: Broadcast) -> None:
        """Work out what another cell's users receive, and how much of it is not from here."""
        if broadcast.introduction is not None:
            each = len(rows) // len(broadcast.rate)  # the streams of one user
            self.weight[rows] = broadcast.introduction.weight.repeat(each)
            self.noise[rows] = broadcast.introduction.noise_power_w.repeat(each)[:, None]
        if broadcast.prices is not None:
            price, sinr, _ = broadcast.prices
            heard = np.zeros_like(price)
            per_nat = self.weight[rows, None] / np.log(2)
            np.divide(per_nat * sinr / (1 + sinr), price, out=heard, where=price > 0)
            self.signal[rows] = heard * sinr
            self.rest[rows] = np.maximum(heard - self.leaked[rows], self.noise[rows])

    def _with_added_noise(self) -> Surroundings:
        rest = self.rest.copy()
        if self._adds_noise and self.round < len(ADDED_NOISE):
            rest[self.own.stop :] += ADDED_NOISE[self.round] * self.noise[self.own.stop :]
        return Surroundings(self.weight, rest, self.signal)

    def _continue_to_nulls(self) -> Surroundings:
        """Make the first move's continuation, and return the surroundings in which it ends.

        The start's matched beams interfere heavily. With an antenna for every user, that is about
        to be nulled, so this acts as if it were gone already. Against sharp nulls of its own, every
        move of the surface would look harmful, so its leakage comes to count only in steps.
        """
        is_strong = self.signal > STRONG_SNR * self.noise
        nulled = Surroundings(self.weight, np.where(is_strong, self.noise, self.rest), self.signal)
        if not (self.ris.uses_element and is_strong.any()):
            return nulled
        for left in np.linspace(1, 0, FIRST_STEPS, endpoint=False):
            noisy = nulled._replace(rest=nulled.rest * FIRST_NOISE**left)
            eased = noisy.with_leakage(FIRST_LEAKAGE**left, self.own.stop)
            self.search.improve(eased, is_first=False, anneal=True)
        return nulled

    def _reheated(self, reheating: Reheating, heat: float) -> Surroundings:
        """Return surroundings with more noise, and less of all interference between cells."""
        if heat == 1:
            self.typical_sinr = typical_sinr(self.signal / (self.rest + self.leaked))
        leakage = reheating.leakage**heat
        noise = self.noise * (1 + self.typical_sinr) ** (reheating.noise_exponent * heat)
        rest = noise + leakage * (self.rest - self.noise)
        return Surroundings(self.weight, rest, self.signal).with_leakage(leakage, self.own.stop)

    def move(self) -> None:
        """Search on the own variables for the sum rate, with all other stations held."""
        agreement, is_first = self.agreement, self.round == 0
        if (self.round + self.place) % agreement.stride:
            return
        if agreement.reheating is not None:
            surroundings = self._reheated(agreement.reheating, agreement.heat)
        elif is_first and self.is_fresh and self.cooperation and not self.is_crowded:
            surroundings = self._continue_to_nulls()
        else:
            surroundings = self._with_added_noise()
        anneal = self.round < ANNEALING_ROUNDS or agreement.heat > 0
        self.search.improve(surroundings, is_first, anneal)

    def design(self) -> Design:
        """Return the own variables of the best round, or without cooperation the present ones."""
        return self.kept if self.cooperation else self.search.design
