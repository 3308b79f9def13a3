"""``python -m coopris.jobs ORDER``: run one of the workflow's scripts, and record what it used."""

import json
import os
import runpy
import sys

from coopris.errors import plain_messages
from coopris.installation import workflow_root
from coopris.jobs.job import Job, lasting_objects
from coopris.jobs.packing import unpack
from coopris.jobs.snapshot import read_snapshot
from coopris.jobs.watching import Watcher
from coopris.user_code import modules

_SUPERSEDED = "coopris: a later run has taken over this folder, so this job writes nothing"


def main(packed: str) -> None:
    """Carry out an order, which names the run, the script, its settings and its files."""
    order = json.loads(unpack(packed))
    snapshot = read_snapshot(order["run"])
    if snapshot is None:
        return print(_SUPERSEDED)
    os.environ.pop("PYTHONSAFEPATH", None)  # a user's own subprocesses should behave as usual
    modules.add_folders(snapshot.module_folders)
    watcher = Watcher()
    watcher.follow_installed(order["user_code"])
    job = Job(order, snapshot, watcher)
    try:
        with plain_messages(job.warnings.append):
            marks = job.check_channel_file()
            script = workflow_root() / "workflow" / "scripts" / f"{order['script']}.py"
            with lasting_objects():
                run = runpy.run_path(str(script))["run"]
            job.check_sources()
            run(job)
            job.check_sources()
            job.check_channel_file(marks)
            # Failing here would make Snakemake delete the outputs of the later run.
            return job.publish() if read_snapshot(snapshot.run) else print(_SUPERSEDED)
    finally:
        job.clean_up()


if __name__ == "__main__":
    main(*sys.argv[1:])
