"""Measure, and write the tables and their summary into docs/benchmarks.md."""

import argparse
import platform
import re
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context
from pathlib import Path

from benchmarks.common import ROOT, Table
from benchmarks.tables import measured
from coopris.files.atomic import write_text
from coopris.jobs.revision import revision

PAGE = ROOT / "docs/benchmarks.md"
STORED = [
    "rival",
    "distributed",
    "baselines",
    "methods",
    "statistics",
    "outage",
    "scaling",
    "wirings",
    "exact",
]
"""The tables of the manual, the longest first."""
ON_REQUEST = ["moves"]
"""These are only printed. They serve those who change the search."""


def processor() -> str:
    """Return the processor's name, as far as the system tells it."""
    about = Path("/proc/cpuinfo")
    found = about.exists() and re.search(r"model name\s*: (.*)", about.read_text())
    return found[1] if found else platform.processor() or platform.machine()


def with_table(page: str, name: str, table: Table, origin: str) -> str:
    """Return the page with a table between its two marks, and its finding in the summary."""
    block = f"{table.markdown}\n*{origin}*\n"
    for pattern, text in (
        (rf"(<!-- {name} -->\n).*?(?=<!-- end -->)", block),
        (rf"(^- [^\n]*<!-- {name} found --> )[^\n]*", table.finding),
    ):
        found = re.search(pattern, page, re.DOTALL | re.MULTILINE)
        if found is None:
            raise ValueError(f"{PAGE} has no marks for the table {name}")
        page = page[: found.end(1)] + text + page[found.end() :]
    return page


def main() -> None:
    """Store each table as soon as it is there, so that an interrupted run loses little."""
    known = [*STORED, *ON_REQUEST]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(known)}; default: all stored")
    parser.add_argument("--cores", type=int, default=1, help="tables to measure at once")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(known):
        parser.error(f"there is no table {min(unknown)}; choose from {', '.join(known)}")
    if arguments.cores < 1:
        parser.error("--cores must be at least 1")
    code = revision(ROOT, "src", "benchmarks", "config").text
    with ProcessPoolExecutor(arguments.cores, get_context("spawn")) as pool:
        names = {pool.submit(measured, name): name for name in arguments.tables or STORED}
        for future in as_completed(names):
            name, (table, minutes) = names[future], future.result()
            origin = f"Measured at {code}, in {minutes:.1f} min on one core ({processor()})."
            print(name, table.markdown, table.finding, origin, "", sep="\n", flush=True)
            if name in STORED:
                write_text(PAGE, with_table(PAGE.read_text("utf-8"), name, table, origin))


if __name__ == "__main__":
    main()
