"""``joint`` against the plain rival, on every kind of problem that both take."""

import warnings
from itertools import product

import numpy as np

from benchmarks.common import SEED, Table, score
from benchmarks.families import Family
from benchmarks.questions import QUESTIONS, Kind, families_of
from benchmarks.rival import Settings, plain
from benchmarks.rival.merit import Merit
from coopris import Design
from coopris.model import draws
from coopris.model.instance import Instance
from coopris.solvers.running.one_surface import design_one_surface
from coopris.solvers.running.run import run_method
from coopris.solvers.running.timing import clock

FAMILIES, TRIALS, STARTS = 24, 3, 4
_TUNING_TRIAL = TRIALS
_SCALES_AND_MEMORIES, _SHARPNESSES = [(0.3, 10), (1.0, 30)], [32, 256]


def joint(problem: Instance) -> tuple[Design, float]:
    """Return the design of ``joint`` with default options, and its time."""
    if problem.draws == 1:
        outcome = run_method(problem, "joint", {})
        return outcome.run.design, outcome.seconds
    each = [draws.single_draw(problem, draw) for draw in range(problem.draws)]
    found = design_one_surface(each[0], [one.channels for one in each], {})
    precoders = [design.precoder for design in found.designs]
    return draws.with_precoders(found.designs[0], precoders), found.credit.seconds * len(each)


def _tuned(problem: Instance) -> Settings:
    sharpnesses = _SHARPNESSES if Merit(problem).needs_stages else _SHARPNESSES[:1]
    grid = [Settings(*pair, each) for pair, each in product(_SCALES_AND_MEMORIES, sharpnesses)]
    return max(grid, key=lambda each: score(problem, plain(problem, each)))


def _race(kind: Kind, family: Family) -> list[list[float]]:
    """Return for each trial our score and the rival's best, our time and that of one start."""
    settings, found = _tuned(kind.problem(family, _TUNING_TRIAL)), []
    for trial in range(TRIALS):
        problem = kind.problem(family, trial)
        ours, our_seconds = joint(problem)
        started = clock()
        theirs = [plain(problem, settings, start) for start in range(STARTS)]
        their_seconds = (clock() - started) / STARTS
        best = max(score(problem, each) for each in theirs)
        found.append([score(problem, ours), best, our_seconds, their_seconds])
    return found


def measure() -> Table:
    """A family's lead is the ratio of its mean scores, over the trials that the rival meets."""
    warnings.simplefilter("ignore", RuntimeWarning)  # of the rival's steps that overflow
    rows, all_leads, time_ratios = [], [], []
    for name, kind in QUESTIONS.items():
        races = [_race(kind, family) for family in families_of(name, FAMILIES, SEED)]
        ours, theirs, our_seconds, their_seconds = np.moveaxis(races, 2, 0)
        is_met = theirs > 0
        counted = is_met.any(axis=1)
        leads = (ours * is_met).sum(axis=1)[counted] / theirs.sum(axis=1)[counted]
        all_leads += leads.tolist()
        time_ratios.append(our_seconds.sum() / their_seconds.sum())
        figures = (f"{x:.3f}" for x in (np.median(leads), leads.min(), leads.max()))
        failures = f"{np.sum(ours == 0)}, {np.sum(~is_met)}"
        times = f"{1e3 * our_seconds.mean():.0f}", f"{time_ratios[-1]:.2f}"
        rows.append([name, *figures, failures, *times])
    leads, slower = np.array(all_leads), np.sum(np.array(time_ratios) > 1)
    finding = (
        f"Of {len(leads)} families, `joint` is over 1 % ahead of four plain starts on "
        f"{np.sum(leads > 1.01)}, and over 1 % behind on {np.sum(leads < 0.99)}. It takes "
        f"{min(time_ratios):.2f} to {max(time_ratios):.1f} times as long as one such start, and is "
        f"the slower on {slower} of {len(rows)} kinds of problem."
    )
    header = ["Problem", "Median lead", "Least", "Most", "No result: `joint`, rival"]
    return Table([*header, "`joint` (ms)", "Time ratio"], rows, finding)
