"""One base station's update in the paper's method: local channels and prices in, a proposal out."""

from coopris.kernels.assignment import assign
from coopris.kernels.proximal import proximal_precoder, proximal_setting
from coopris.kernels.surface import switches_are_settled
from coopris.model.arrays import Array
from coopris.model.element import Element
from coopris.solvers.options import Options
from coopris.solvers.station import Station, Variables


def setting_step(element: Element, options: Options) -> float:
    """Return unit² / τ, which turns ∂R/∂setting into the proximal step of the setting."""
    unit = options.capacitance_unit_f if element.units == "F" else 1.0
    return unit**2 / options.tau


def update_station(
    station: Station,
    current: Variables,
    interference: Array,
    price: Array,
    options: Options,
    proposal: Variables,
) -> bool:
    """Solve the station's three subproblems into ``proposal``; return whether its route is new.

    Args:
        station: its own channels, budget and weights.
        current: its own variables, after ``station.compose``.
        interference: MUI fed back by its own users, packed (L, B), in watts.
        price: the broadcast, one number per user and subcarrier, packed (U, B).
        options: τ and the unit of capacitance.
        proposal: receives the Lemma 1 precoder, the setting clip(C + ∂R/∂C / τ), and the
            permutation that maximises ⟨∂R/∂S + τ S, ·⟩.
    """
    tau = options.tau
    feedback = station.own.start, station.worth, interference, price
    buffers = station.slope, station.stream_work, proposal.precoder
    proximal_precoder(current.rows, current.precoder, *feedback, tau, station.budget, *buffers)
    if not station.elements:
        return False

    station.differentiate(current, factors=station.switched, tuned=True)
    step = setting_step(station.element, options)
    proximal_setting(current.setting, station.gradient, step, *station.limits, proposal.setting)

    if not station.switched or switches_are_settled(station.factors, station.gain, tau):
        return False
    score = station.arriving @ station.leaving
    return assign(score, tau, current.route, *station.assignment_work, proposal.route) > 0
