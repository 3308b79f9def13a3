"""Run one of the workflow's scripts, and record what it used.

python -m coopris.jobs SCRIPT RECIPE [--NAME INPUT...]... --out OUTPUT...
"""

import os
import runpy
import sys
import time
from collections.abc import Iterable

from coopris.errors import InputError, plain_messages
from coopris.installation import workflow_root
from coopris.jobs.job import Job, lasting_objects
from coopris.jobs.recipes import read_recipe
from coopris.jobs.snapshot import read_snapshot
from coopris.jobs.sources import PACKAGE_FILE, WORKFLOW_FILE
from coopris.user_code import modules

_SUPERSEDED = "coopris: a later run has taken over this folder, so this job writes nothing"


def _files_by_name(words: Iterable[str]) -> dict[str, list[str]]:
    """Group paths under the ``--NAME`` before them. No result's path starts with a dash."""
    files: dict[str, list[str]] = {}
    for word in words:
        if word.startswith("--"):
            paths = files.setdefault(word.removeprefix("--"), [])
        else:
            paths.append(word)
    return files


def main(script: str, recipe_file: str, *words: str) -> None:
    """Call ``run(job)`` of ``workflow/scripts/<script>``, and publish what it writes."""
    recipe, snapshot = read_recipe(recipe_file), read_snapshot()
    if snapshot is None:
        return print(_SUPERSEDED)
    if recipe is None:
        raise InputError(f"{recipe_file} is damaged; run the same command again")
    if os.path.getmtime(recipe_file) > time.time():  # Snakemake refuses an output that is older
        os.utime(recipe_file)
    os.environ.pop("PYTHONSAFEPATH", None)  # a user's own subprocesses should behave as usual
    modules.add_folders(snapshot.module_folders)
    files = _files_by_name(words)
    outputs = files.pop("out")
    job = Job(recipe, files, outputs, snapshot)
    try:
        with plain_messages(job.warnings.append):
            name = f"workflow/scripts/{script}"
            job.depends_on(f"{WORKFLOW_FILE}:{name}", f"{PACKAGE_FILE}:jobs/__main__.py")
            with lasting_objects():
                run = runpy.run_path(str(workflow_root() / name))["run"]
            job.check_sources()
            run(job)
            job.check_sources()
            # Failing here would make Snakemake delete the outputs of the later run.
            return job.publish() if read_snapshot() else print(_SUPERSEDED)
    finally:
        job.clean_up()


if __name__ == "__main__":
    with plain_messages():
        main(*sys.argv[1:])
