"""The plain rival for STAR and active surfaces: L-BFGS-B on angles and precoders together.

An active element's gain is its cap times sin x, and a surface that passes its budget is scaled
down.
"""

import numpy as np
from scipy.optimize import minimize

from coopris import Design, Problem
from coopris.model.amplification import incident_waves, surface_power, within_budget
from coopris.model.arrays import Array, adjoint
from coopris.model.power import limit_loads
from coopris.model.rates import rate_and_gradient
from coopris.solvers.common_start import start_design


class _Rival:
    """It takes problems in the extended layout."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.channels, self.hardware = problem, problem.channels, problem.hardware
        self.first = start_design(problem)[0]
        self.cap = self.hardware.parameters["gain"].high if self.hardware.amplifies else None

    def unpack(self, x: Array) -> tuple[Design, Array, Array]:
        """Return the design before any scaling down, its angles and the precoders' scale."""
        angles = x[: self.first.setting.size].reshape(self.first.setting.shape)
        raw = x[angles.size :].view(complex).reshape(self.first.precoder.shape)
        loads = limit_loads(self.channels, raw, self.problem.power_w, self.problem.power_limit)
        scale, setting = np.where(loads > 0, loads, 1)[:, None, None, None] ** -0.5, angles.copy()
        if self.cap:
            setting[..., 0] = self.cap * np.sin(angles[..., 0])
        return Design(raw * scale, setting), angles, scale

    def _through_scaling(self, loud: Design, slope: Design) -> None:
        """Turn the gradient at the scaled surfaces into that at the ``loud`` ones."""
        power = surface_power(self.hardware, self.channels, loud)
        factor = np.minimum(self.hardware.budget_w / power, 1) ** 0.5
        gain, waves = loud.setting[..., 0], incident_waves(self.channels, loud.precoder)
        by_power = (slope.setting[..., 0] * gain).sum(axis=1) * factor / (-2 * power) * (factor < 1)
        arriving = ((abs(waves) ** 2).sum(axis=3) + self.hardware.noise_w).sum(axis=1)
        slope.setting[..., 0] *= factor[:, None]
        slope.setting[..., 0] += 2 * by_power[:, None] * gain * arriving
        for q, r, incident in self.channels._paths:
            back = adjoint(incident) @ (waves[r] * (2 * by_power[r] * gain[r] ** 2)[:, None])
            back = back.reshape(*back.shape[:2], self.channels.sizes.ue, -1).transpose(2, 0, 3, 1)
            slope.precoder[q] += back * self.channels._serves[q, :, None, None, None]

    def loss(self, x: Array) -> tuple[float, Array]:
        """Return minus the sum rate, and its gradient."""
        loud, angles, scale = self.unpack(x)
        rate, slope = rate_and_gradient(
            self.problem, within_budget(self.hardware, self.channels, loud)
        )
        if self.cap:
            self._through_scaling(loud, slope)
            slope.setting[..., 0] *= self.cap * np.cos(angles[..., 0])
        axes = (1, 2, 3) if self.problem.power_limit == "antenna" else (1, 2, 3, 4)
        outward = (slope.precoder.conj() * loud.precoder).real.sum(axis=axes, keepdims=True)
        sent = (abs(loud.precoder) ** 2).sum(axis=axes, keepdims=True)
        by_raw = scale * (slope.precoder - outward * loud.precoder / (sent + 1e-300))
        return -rate, -np.append(slope.setting, by_raw.ravel().view(float))


def plain_hardware(problem: Problem, start: int, scale: float, memory: int) -> Design:
    """Ascend for about 800 evaluations, from random phases and matched or random precoders."""
    rival, generator = _Rival(problem), np.random.default_rng(start)
    angles, raw = generator.uniform(-np.pi, np.pi, rival.first.setting.shape), rival.first.precoder
    angles[..., 0] = np.pi / 4
    if start:
        raw = generator.normal(size=(*raw.shape, 2)).view(complex)[..., 0] * (raw != 0)
    raw = raw * (scale * angles[..., 0].size ** 0.5 / np.linalg.norm(raw))
    x, options = np.append(angles, raw.ravel().view(float)), {"maxfun": 800, "maxcor": memory}
    found = rival.unpack(minimize(rival.loss, x, jac=True, method="L-BFGS-B", options=options).x)[0]
    if rival.cap:  # a negative gain is half a turn
        found.setting[..., 1] += np.pi * (found.setting[..., 0] < 0)
        found.setting[..., 0] = abs(found.setting[..., 0])
    return within_budget(problem.hardware, problem.channels, found)
