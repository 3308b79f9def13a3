"""What the target `all` costs, or with that argument `studies`. Run it in a clone with no build."""

import resource
import subprocess
import sys
import time

from coopris import load_solution
from coopris.installation import workflow_root
from coopris.report.text import markdown


def main(target: str = "all") -> None:
    """Build the target and print the table."""
    root = workflow_root()
    if any(root.glob("results/*/solutions")):
        sys.exit("a study is built already; use a fresh clone")
    started = time.perf_counter()
    command = [] if target == "all" else ["snakemake", "--cores", "8", target]
    subprocess.run([sys.executable, root / "run.py", *command], check=True)
    wall, usage = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    built = (path for each in root.glob("results/*/solutions") for path in each.parent.rglob("*"))
    total = usage.ru_utime + usage.ru_stime
    figures = {
        "Wall time": f"{wall / 60:.1f} min",
        "Processor time": f"{total:.0f} s",
        "Largest process": f"{usage.ru_maxrss / 1e3:.0f} MB",
        "Disk": f"{sum(path.stat().st_size for path in built) / 1e6:.0f} MB",
    }
    if target == "all":  # the solves of a tuning job leave no times
        solutions = root.glob("results/*/solutions/**/*.nc")
        solving = sum(float(load_solution(path)["seconds"].sum()) for path in solutions)
        figures["Share outside the solvers"] = f"{100 * (1 - solving / total):.0f} %"
    print(markdown(["Measure", target], figures.items()))


if __name__ == "__main__":
    main(*sys.argv[1:])
