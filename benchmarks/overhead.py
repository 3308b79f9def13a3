"""Where the processor time of the default study goes. It builds in a temporary folder."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from coopris.files.solutions import read_results
from coopris.installation import workflow_root
from coopris.report.text import markdown
from coopris.solvers.run import warm_up


def main() -> None:
    """Print the table. Arguments go to Snakemake."""
    for method in ("sca", "joint"):
        warm_up(method, "bd", "single")
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "snakemake", "all", "-s", workflow_root() / "Snakefile"]
        started = time.perf_counter()
        # One job to a core, so that the solvers' own clocks measure processor time.
        subprocess.run(
            [*command, "--cores", "all", "--quiet", "all", *sys.argv[1:]], cwd=folder, check=True
        )
        wall, usage = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
        solutions = Path(folder).glob("results/*/solutions/**/*.nc")
        solving = sum(read_results(path, ["seconds"])["seconds"].sum() for path in solutions)
        disk = sum(path.stat().st_size for path in Path(folder).rglob("*") if path.is_file())
    total = usage.ru_utime + usage.ru_stime
    figures = {
        "Wall time": f"{wall / 60:.1f} min",
        "Processor time": f"{total:.0f} s",
        "Inside the solvers": f"{solving:.0f} s",
        "Share of all else": f"{100 * (1 - solving / total):.0f} %",
        "Largest process": f"{usage.ru_maxrss / 1e3:.0f} MB",
        "Disk": f"{disk / 1e6:.0f} MB",
    }
    print(markdown(["Measure", "Value"], figures.items()))


if __name__ == "__main__":
    main()
