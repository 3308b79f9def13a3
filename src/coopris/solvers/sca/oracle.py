"""The paper's method in short, vectorised NumPy: the tests' oracle and the benchmark's baseline."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq, linear_sum_assignment

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.gradients import Sensitivity, precoder_gradient, sensitivity, surface_gradients
from coopris.model.problem import Problem
from coopris.model.rates import composite, rates_from_rows
from coopris.solvers.options import Options
from coopris.solvers.sca.method import MAX_HALVINGS
from coopris.solvers.sca.update import setting_step
from coopris.solvers.start import start_design


def lemma_precoder(problem: Problem, rows: Array, w: Array, at: Sensitivity, tau: float) -> Array:
    """Return ½ (a f fᴴ + (τ/2 + λ) I)⁻¹ v by Sherman-Morrison, with one λ per station."""
    serving, users = problem.channels.serving_bs, np.arange(len(w))
    f, a = rows[serving, users].conj(), at.price[..., None]
    v = precoder_gradient(problem, rows, at.slope) + tau * w
    v += 2 * a * f * at.amplitude[users, users][..., None]
    along = a * f * (f.conj() * v).sum(axis=-1, keepdims=True)
    curvature = a * (abs(f) ** 2).sum(axis=-1, keepdims=True)

    def solution(mu: float, own: Array) -> Array:
        return np.asarray((v[own] - along[own] / (mu + curvature[own])) / (2 * mu))

    def excess(mu: float, own: Array, budget: float) -> float:
        return float(np.linalg.norm(solution(mu, own))) - budget**0.5

    result = np.zeros_like(w)
    for q, budget in enumerate(problem.power_w):
        own, mu = serving == q, tau / 2
        if excess(mu, own, budget) > 0:
            ceiling = np.linalg.norm(v[own]) / budget**0.5
            mu = brentq(excess, mu, ceiling, args=(own, budget), xtol=1e-14 * mu)
        result[own] = solution(mu, own)
    return result


def propose(problem: Problem, design: Design, rows: Array, options: Options) -> Design:
    """Return every station's solution of its three subproblems."""
    at = sensitivity(problem, rows, design.precoder)
    precoder = lemma_precoder(problem, rows, design.precoder, at, options.tau)
    if design.setting is None or design.route is None:
        return Design(precoder)
    by_setting, by_switch = surface_gradients(problem, design, at.slope)
    setting = design.setting + by_setting * setting_step(problem.element, options)
    if not problem.element.periodic:
        setting = np.clip(setting, *problem.element.bounds)
    route = design.route.copy()
    for q in range(len(route)) if problem.hardware.switched else ():
        by_switch[q, route[q], np.arange(route.shape[1])] += options.tau
        route[q] = linear_sum_assignment(by_switch[q].T, maximize=True)[1]
    return Design(precoder, setting, route)


class NumpyIteration:
    """The twin of ``sca.Iteration``, with both safeguards on."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options = problem, options
        self.design, self.rows = start_design(problem)
        self.rate = self._rate(self.rows, self.design)
        self.rule = self.accepted = options.first_step

    def _rate(self, rows: Array, design: Design) -> Array:
        channels = self.problem.channels
        return np.asarray(channels.weight * rates_from_rows(channels, rows, design.precoder))

    def advance(self) -> None:
        """Take one iteration."""
        problem, old = self.problem, self.design
        guarded = problem.cooperation
        new = propose(problem, old, self.rows, self.options)
        step = min(self.rule, 2 * self.accepted) if guarded else self.rule
        self.rule *= 1 - self.options.step_decay * self.rule
        for _ in range(MAX_HALVINGS):
            trial = replace(old, precoder=old.precoder + step * (new.precoder - old.precoder))
            if old.setting is not None and new.setting is not None:
                trial = replace(trial, setting=old.setting + step * (new.setting - old.setting))
            rows = composite(problem, trial)
            rate = self._rate(rows, trial)
            if not guarded or rate.sum() >= self.rate.sum():
                self.design, self.rows, self.rate, self.accepted = trial, rows, rate, step
                break
            step /= 2
        if old.route is not None and new.route is not None:
            self._switch(new.route, np.flatnonzero((new.route != old.route).any(axis=1)))

    def _switch(self, routes: Array, stations: Array) -> None:
        if not len(stations):
            return
        channels = self.problem.channels
        switched = composite(self.problem, replace(self.design, route=routes))
        for q in stations:
            assert self.design.route is not None
            rows, route = self.rows.copy(), self.design.route.copy()
            rows[q], route[q] = switched[q], routes[q]
            rate = self._rate(rows, self.design)
            judged = (channels.serving_bs == q) | self.problem.cooperation
            if rate[judged].sum() > self.rate[judged].sum():
                self.design, self.rows, self.rate = replace(self.design, route=route), rows, rate
