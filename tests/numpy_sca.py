"""The paper's method in short, vectorised NumPy: what the kernels are held to."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from documented import composite, start_design
from scipy.optimize import brentq, linear_sum_assignment

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.solvers.options import Options
from coopris.solvers.sca.method import MAX_HALVINGS
from coopris.solvers.sca.update import setting_step


class Sensitivity(NamedTuple):
    """How R responds to the received amplitudes.

    Attributes:
        price: -∂R/∂MUI = weight (1/MUI - 1/T) / ln 2, (ue, subcarrier), per watt.
        interference: MUI, (ue, subcarrier), in watts.
        amplitude: z, (ue, stream, subcarrier), in √W.
        slope: E = ∂R/∂z, so that dR = 2 Re Σ E dz; shaped like z.
    """

    price: Array
    interference: Array
    amplitude: Array
    slope: Array


def sensitivity(problem: Problem, rows: Array, precoder: Array) -> Sensitivity:
    """Return the prices and E[u, n, k] = weight z̄ (1/T - [n ≠ u]/MUI) / ln 2."""
    channels = problem.channels
    amplitude = np.einsum("nuka,nka->unk", rows[channels.serving_bs], precoder)
    power, is_own = abs(amplitude) ** 2, np.eye(len(amplitude), dtype=bool)
    signal, interference = (
        power[is_own],
        (power * ~is_own[..., None]).sum(axis=1) + channels.noise_power_w,
    )
    marginal = channels.weight[:, None] / (signal + interference) / np.log(2)
    price = marginal * signal / interference
    own = np.eye(len(price), dtype=bool)[:, :, None]
    slope = amplitude.conj() * np.where(own, marginal[:, None], -price[:, None])
    if not problem.cooperation:
        slope *= (channels.serving_bs[:, None] == channels.serving_bs)[:, :, None]
    return Sensitivity(price, interference, amplitude, slope)


def precoder_gradient(problem: Problem, rows: Array, slope: Array) -> Array:
    """Return γ = 2 Σ_u Ē f, so that dR = Re γᴴ dw, (ue, subcarrier, antenna), per √W."""
    return np.asarray(
        2 * np.einsum("unk,nuka->nka", slope, rows[problem.channels.serving_bs]).conj()
    )


def surface_gradients(problem: Problem, design: Design, slope: Array) -> tuple[Array, Array]:
    """Return ∂R/∂setting, (bs, element), and ∂R/∂S, (bs, element, element).

    With x = H w and y = Σ_u E ḡ for each stream and subcarrier of a station,
    ∂R/∂setting[m] = 2 Re Σ y[route[m]] x[m] φ'[m] and ∂R/∂S[i, m] = 2 Re Σ y[i] x[m] φ[m].
    ∂R/∂S stays zero unless the surface has switches.
    """
    channels, element = problem.channels, problem.element
    assert channels.bs_ris is not None and channels.ris_ue is not None
    assert design.setting is not None and design.route is not None
    stations, elements = design.setting.shape
    by_setting, by_switch = np.zeros((stations, elements)), np.zeros((stations, elements, elements))
    frequency, outgoing = (
        channels.frequency_hz[:, None, None],
        channels.ris_ue.conj().swapaxes(1, 2),
    )
    for q in range(stations):
        own = channels.serving_bs == q
        x = design.precoder[own].swapaxes(0, 1) @ channels.bs_ris[q].swapaxes(1, 2)
        y = slope[:, own].T @ outgoing[q]
        turning = element.derivative(design.setting[q], frequency)
        by_setting[q] = 2 * (y.take(design.route[q], axis=-1) * x * turning).real.sum(axis=(0, 1))
        if problem.surface == "bd":
            tuned = x * element.response(design.setting[q], frequency)
            by_switch[q] = 2 * (y.reshape(-1, elements).T @ tuned.reshape(-1, elements)).real
    return by_setting, by_switch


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
    for q in range(len(route)) if problem.surface == "bd" else ():
        by_switch[q, route[q], np.arange(route.shape[1])] += options.tau
        route[q] = linear_sum_assignment(by_switch[q].T, maximize=True)[1]
    return Design(precoder, setting, route)


class NumpyIteration:
    """The twin of ``sca.Iteration``, with both safeguards on."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options = problem, options
        self.design = start_design(problem)
        self.rows = composite(problem, self.design)
        self.rate = self._rate(self.rows, self.design)
        self.rule = self.accepted = options.first_step

    def _rate(self, rows: Array, design: Design) -> Array:
        at = sensitivity(self.problem, rows, design.precoder)
        sinr = abs(np.einsum("uuk->uk", at.amplitude)) ** 2 / at.interference
        return np.asarray(self.problem.channels.weight * np.log2(1 + sinr).mean(axis=1))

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
