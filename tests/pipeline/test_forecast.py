"""The time left."""

from helpers import paper_config
from pytest import approx

from coopris.pipeline.forecast import Cost, Forecast
from coopris.study.plan import Plan


def test_jobs_count_by_cost_and_the_longest_is_a_floor():
    forecast = Forecast({job: Cost("a", 100 if job > 7 else 1) for job in range(11)}, slots=2)
    assert forecast.seconds_left(0) == 154
    for job in range(8):
        forecast.start(job, job)
        forecast.finish(job, job + 1)
    assert forecast.seconds_left(8) == 150
    forecast.slots = 50
    assert forecast.seconds_left(8) == 100


def test_it_learns_the_machine_and_then_each_kind():
    forecast = Forecast({job: Cost("aabb"[job], 1000) for job in range(4)}, slots=1)
    forecast.start(0, 0)
    forecast.finish(0, 3000)
    assert forecast.seconds_left(3000) == approx(3 * 3000, rel=0.01)
    forecast.start(2, 3000)
    forecast.finish(2, 3500)
    assert forecast.seconds_left(3500) == approx(3000 + 500, rel=0.01)


def test_a_running_job_counts_down_but_never_to_nothing():
    forecast = Forecast({0: Cost("a", 100)}, slots=1)
    forecast.start(0, 0)
    assert forecast.seconds_left(40) == 60 and forecast.seconds_left(500) > 0
    forecast.finish(0, 500)
    assert forecast.seconds_left(500) == 0


def test_estimates_follow_the_surface_and_the_trials():
    plan = Plan(paper_config())
    none, diagonal, bd = (
        plan.demand("base", name).seconds(100) for name in ("none", "diagonal", "bd")
    )
    assert 3 * none < diagonal < bd and plan.demand("base", "bd").seconds(10) < bd / 5
