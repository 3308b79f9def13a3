"""Rate against solver time for each method, and how soon joint reaches the rate of sca.

Give a path to also draw the curves there.
"""

import sys

import numpy as np
from common import one_thread, problems, rate_at, show, time_to

from coopris.report.style import PAGE_IN, drawing
from coopris.solvers.run import run_method

TRIALS = 8
ENTRANTS = {
    "wmmse": ("wmmse", {}),
    "sca": ("sca", {}),
    "sca, 5000 iterations": ("sca", {"max_iterations": 5000}),
    "joint": ("joint", {}),
    "joint, 8 starts": ("joint", {"starts": 8}),
    "joint, 800 annealing rounds": ("joint", {"anneal_rounds": 800}),
}


def main() -> None:
    """Print the tables and draw the figure."""
    runs: dict[int, dict[str, list]] = {}
    for power in (30, 40):
        runs[power] = {name: [] for name in ENTRANTS}
        for problem in problems(power, TRIALS):
            for name, (method, options) in ENTRANTS.items():
                outcome = run_method(problem, method, options)
                setup = outcome.seconds - outcome.run.elapsed[-1]
                runs[power][name].append((outcome.run.elapsed + setup, outcome.run.history))
    final = {
        p: {n: np.mean([(t[-1], r[-1]) for t, r in runs[p][n]], axis=0) for n in ENTRANTS}
        for p in runs
    }
    show(
        ["Method, BD surface", *(f"{p} dBm: {what}" for p in runs for what in ("rate", "seconds"))],
        ([n, *(f"{value:.2f}" for p in runs for value in final[p][n][::-1])] for n in ENTRANTS),
    )
    rows = []
    for power in runs:
        seconds, rate = final[power]["sca"]
        needed = time_to(runs[power]["joint"], rate)
        rows.append(
            [power, f"{1e3 * seconds:.0f}", f"{1e3 * needed:.1f}", f"{seconds / needed:.0f}"]
        )
    show(["dBm", "sca stops after (ms)", "joint has that rate after (ms)", "Ratio"], rows)

    with drawing(sys.argv[1:], PAGE_IN, 2.6) as figure:
        for axes, power in zip(figure.subplots(1, 2), runs, strict=True):
            for name, dashes in zip(ENTRANTS, ["-.", "-", ":", "-", "--", ":"], strict=True):
                times = np.geomspace(
                    5e-3, max(elapsed[-1] for elapsed, _ in runs[power][name]), 200
                )
                axes.semilogx(times, rate_at(runs[power][name], times), dashes, label=name)
            axes.xaxis.set_major_formatter("{x:g}")
            axes.set(title=f"{power} dBm", xlabel="Solver time (s)", ylabel="Sum rate (bit/s/Hz)")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=6)


if __name__ == "__main__":
    one_thread()
    main()
