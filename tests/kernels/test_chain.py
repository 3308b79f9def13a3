"""Every link of the chain: its kernel against the NumPy model, its adjoint against differences."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import Delay, any_channels, any_extended_channels, paper_problem, with_error
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

from coopris import Circuit, Design, Ideal
from coopris.kernels import lbfgs
from coopris.kernels.runtime.jit import kernel
from coopris.kernels.runtime.lanes import load, store
from coopris.kernels.runtime.layout import LANES, real_buffer
from coopris.kernels.runtime.series import log1p
from coopris.model.judging import checked, measures_of
from coopris.model.problem import instance_of
from coopris.model.signals.beamforming import steered_beams
from coopris.model.signals.decodings import Decodings
from coopris.model.signals.power import station_power
from coopris.model.signals.rates import composite, sent_power, user_rates
from coopris.model.signals.streams import at_stations
from coopris.model.surfaces.connected.lossless import Cayley
from coopris.solvers.chain.chain import Chain, new_optimiser
from coopris.solvers.chain.variables import Variables
from coopris.solvers.sorted_streams import sorted_streams

CONNECTED = {"surface": "connected", "element": Ideal()}
SURFACES = {
    "none": {"surface": "none"},
    "circuit": {"surface": "diagonal", "element": Circuit()},
    "ideal": {"surface": "diagonal", "element": Ideal()},
    "own element": {"surface": "diagonal", "element": Delay()},
    "own kind": {"surface": "lossy_surface:Lossy"},
    "lossless blocks": {"surface": "connected", "element": Ideal()},
    "wired blocks": {"surface": "connected", "element": Circuit()},
    "own blocks": {"surface": "lossy_surface:Rotor"},
    "unitary blocks": CONNECTED | {"hardware_keys": {"reciprocal": False}},
    "band": CONNECTED | {"hardware_keys": {"wiring": "band:2"}},
    "stem of circuits": {"surface": "connected", "hardware_keys": {"wiring": "stem:2"}},
    "star": {"surface": "star", "element": Ideal()},
    "coupled star": {"surface": "star", "element": Ideal(), "hardware_keys": {"coupled": True}},
}
AMPLIFYING = {
    "active": {
        "surface": "active",
        "element": Ideal(),
        "hardware_keys": {"power_dbm": 30, "noise_dbm": 15},
    },
    "own amplifier": {"surface": "lossy_surface:LoudStar"},
}
ALL = SURFACES | AMPLIFYING
limits = st.sampled_from(["station", "antenna"])


def curved_merit(measures):
    """A merit in which every measure has a slope of its own."""
    joined = measures.joined()
    weight = np.cos(np.arange(joined.shape[1])) + 0.5
    return np.log1p(joined) @ weight, measures.split(weight / (1 + joined))


def random_chain(channels, keys, has_error=False, decodings=None):
    """Return a problem, and its chain with every start at a random point."""
    if "Rotor" in keys["surface"]:
        assume(channels.sizes.element % 2 == 0)
    if has_error and keys["surface"] not in ("active", "lossy_surface:LoudStar"):
        channels = with_error(channels)
    behind = np.random.default_rng(0).random(channels.direct.shape[:2]) < 0.3
    problem = paper_problem(channels=replace(channels, transmitted=behind), power_w=2.0, **keys)
    problem = instance_of(problem)
    problem = replace(problem, decodings=decodings or problem.decodings)
    chain = Chain(problem, sorted_streams(problem), "double")
    Variables(chain).randomise(np.random.default_rng(0), is_first=False)
    chain.beams.slack[...] = 0.7
    return problem, chain


def design_of(chain, start):
    precoder = chain.streams.precoder(chain.precoders(start))
    return Design(precoder, *Variables(chain).surfaces_of(start))


def modelled_precoders(chain, rows, start):
    """Return the precoders of one start's variables, by the model's formula."""
    channels, order, plain = chain.problem.channels, chain.streams.order, chain.packing.by_start
    serving, back = channels.serving_bs, np.argsort(order)
    amplitude = plain(chain.beams.amplitude)[back, :, start]
    ratio = plain(chain.beams.uplink)[..., start][:, back]
    uplink = (amplitude * ratio) ** 2 * chain.share[:, None, None] * 2.0 / channels.noise_power_w
    beams = steered_beams(rows[serving, range(len(serving))], rows[serving], uplink[serving])
    unscaled = at_stations(amplitude[..., None] * beams, serving, channels.sizes.bs)
    power = station_power(unscaled) + chain.beams.slack[:, start] ** 2
    return unscaled * np.sqrt(2.0 / power)[:, None, None, None]


@pytest.mark.parametrize("surface", SURFACES)
@settings(max_examples=8)
@given(any_channels(), st.booleans())
def test_each_link_equals_its_twin_in_the_model(surface, channels, has_error):
    problem, chain = random_chain(channels, SURFACES[surface], has_error)
    values = chain.ascend(6, 0.0)
    assert (np.diff(values, axis=0) >= 0).all()
    for start, value in enumerate(values[-1]):
        design = checked(problem, design_of(chain, start))
        modelled = modelled_precoders(chain, composite(problem, design), start)
        assert_allclose(design.precoder, modelled, rtol=1e-6, atol=1e-8)
        assert_allclose(value, channels.weight @ user_rates(problem, design), rtol=1e-8)


@pytest.mark.parametrize("surface", ["none", "circuit", "lossless blocks", "band", "star"])
@settings(max_examples=12)
@given(any_extended_channels(), limits, st.booleans())
def test_the_value_for_any_users_is_the_log_det_rate_of_a_feasible_design(
    surface, channels, limit, has_error
):
    problem, chain = random_chain(channels, SURFACES[surface] | {"power_limit": limit}, has_error)
    for start, value in enumerate(chain.ascend(6, 0.0)[-1]):
        design = checked(problem, design_of(chain, start))
        assert_allclose(value, channels.weight @ user_rates(problem, design), rtol=1e-8)


@pytest.mark.parametrize("surface", AMPLIFYING)
@settings(max_examples=12)
@given(any_channels() | any_extended_channels(), limits)
def test_an_amplifier_s_rates_and_powers_are_the_model_s(surface, channels, limit):
    problem, chain = random_chain(channels, AMPLIFYING[surface] | {"power_limit": limit})
    for start, (rate, power_w) in enumerate(zip(*chain.measure()[:2], strict=True)):
        design = design_of(chain, start)
        assert_allclose(rate, user_rates(problem, design), rtol=1e-7, atol=1e-12)
        assert_allclose(power_w, sent_power(problem, design), rtol=1e-8)


@pytest.mark.parametrize("surface", ALL)
@pytest.mark.parametrize("curved", [False, True])
@settings(max_examples=8)
@given(any_channels() | any_extended_channels(), limits, st.booleans())
def test_each_adjoint_equals_central_differences(surface, curved, channels, limit, has_error):
    chain = random_chain(channels, ALL[surface] | {"power_limit": limit}, has_error)[1]
    assert_adjoints_equal_differences(chain, curved)


def with_listeners(channels):
    assume(channels.sizes.ue > 1)
    return replace(channels, listens=np.arange(channels.sizes.ue) % 2 == 0)


@pytest.mark.parametrize("surface", ["none", "circuit", "lossless blocks", "star", "active"])
@settings(max_examples=10)
@given(any_channels() | any_extended_channels(), limits)
def test_what_listeners_get_is_the_model_s_and_has_the_right_slopes(surface, channels, limit):
    keys = ALL[surface] | {"power_limit": limit, "objective": "secrecy"}
    problem, chain = random_chain(with_listeners(channels), keys)
    chain.beams.steering[...] *= 50
    assert_measures_are_the_model_s(problem, chain)
    assert_adjoints_equal_differences(chain, curved=True)


@st.composite
def any_decodings(draw, users):
    """Each user's own decoding and some further ones, each with any others' streams removed."""
    any_user = st.integers(0, users - 1)
    further = draw(st.lists(st.tuples(any_user, any_user), max_size=4))
    receiver, wanted = np.transpose([(user, user) for user in range(users)] + further)
    chance = np.random.default_rng(draw(st.integers(0, 99))).random((len(wanted), users))
    return Decodings(receiver, wanted, (chance < 0.6) & (wanted[:, None] != np.arange(users)))


@pytest.mark.parametrize("surface", ["none", "circuit", "active"])
@settings(max_examples=12)
@given(any_channels() | any_extended_channels(), st.booleans(), st.data())
def test_any_table_of_decodings_is_the_model_s_and_has_the_right_slopes(
    surface, channels, has_error, data
):
    decodings = data.draw(any_decodings(channels.sizes.ue))
    problem, chain = random_chain(channels, ALL[surface], has_error, decodings)
    assert_measures_are_the_model_s(problem, chain)
    assert_adjoints_equal_differences(chain, curved=True)


def assert_measures_are_the_model_s(problem, chain):
    measured = chain.measure()
    for start in range(chain.starts):
        modelled = measures_of(problem, design_of(chain, start))
        assert_allclose(measured.at(start).joined(), modelled.joined(), rtol=1e-7, atol=1e-11)


def assert_adjoints_equal_differences(chain, curved):
    chain.merit = curved_merit if curved else None
    generator, tied = np.random.default_rng(0), chain.packing.tied
    parts = [chain.surface.point, *chain.beams], [chain.surface.gradient, *chain.by_beams]
    copied = chain.beams.slack, chain.beams.loading, chain.surface.point
    for part, gradient in zip(*parts, strict=True):
        is_copied = tied and any(part is each for each in copied)
        direction = generator.normal(size=(*part.shape[:-1], 1 if is_copied else part.shape[-1]))
        if part is chain.surface.point and isinstance(chain.coordinates, Cayley):
            direction = direction + direction.swapaxes(2, 3)
        point, values = part.copy(), []
        for step in (1e-6, -1e-6, 0):
            part[...] = point + step * direction
            chain.evaluate()
            values.append(chain.optimiser.trial_value[0].copy())
        slope = (gradient * direction).reshape(-1, part.shape[-1]).sum(axis=0)
        expected = (values[0] - values[1]) / 2e-6
        assert_allclose(slope.sum() if tied else slope, expected, rtol=1e-5, atol=1e-6)


@settings(max_examples=8)
@given(any_channels())
def test_the_fused_loop_is_the_chain(channels):
    (_, fused), (_, stepwise) = (random_chain(channels, SURFACES["circuit"]) for _ in range(2))
    stepwise.surface.mobius = None
    assert_allclose(fused.ascend(8, 0.0), stepwise.ascend(8, 0.0), rtol=1e-7)


@pytest.mark.parametrize("tied", [False, True])
def test_lbfgs_solves_bounded_least_squares_in_every_lane(tied):
    generator, size = np.random.default_rng(0), 12
    a, b = generator.normal(size=(LANES, 30, size)), 5 * generator.normal(size=(LANES, 30))
    state, trace = new_optimiser(size, tied), real_buffer(100)
    state.low[...], state.high[...] = -0.5, 1
    for count in range(100):
        residual = b - np.einsum("lij,jl->li", a, state.trial)
        value = -(residual**2).sum(axis=1)
        state.trial_value[0] = value.sum() if tied else value
        state.trial_gradient[...] = 2 * np.einsum("lij,li->jl", a, residual)
        lbfgs.advance(state, count, 0.0, trace)
    best = np.array([lsq_linear(*pair, (-0.5, 1), "bvls").x for pair in zip(a, b, strict=True)])
    assert (best == -0.5).any()
    assert_allclose(state.point.T, best, atol=1e-5)


@kernel
def logarithms(values):
    for i in range(len(values)):
        store(values, (i,), log1p(load(values, (i,))))


def test_the_vector_logarithm_is_exact_to_rounding():
    values = np.append(np.geomspace(1e-300, 1e300, 4000), np.linspace(0, 3, 4000)).reshape(
        -1, LANES
    )
    logarithms(found := values.copy())
    assert_allclose(found, np.log1p(values), rtol=1e-15)
