"""Where the processor time of the default study goes. Run it in a clone with no build yet."""

import resource
import subprocess
import sys
import time

from coopris.files.solutions import read_results
from coopris.installation import workflow_root
from coopris.report.text import markdown


def main() -> None:
    """Run the README's first command and print the table."""
    study = workflow_root() / "results" / "paper"
    if study.exists():
        sys.exit(f"{study} is built already; remove it, or use a fresh clone")
    started = time.perf_counter()
    subprocess.run([sys.executable, workflow_root() / "run.py"], check=True)
    wall, usage = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    solutions = study.glob("solutions/**/*.nc")
    solving = sum(read_results(path, ["seconds"])["seconds"].sum() for path in solutions)
    disk = sum(path.stat().st_size for path in study.rglob("*") if path.is_file())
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
