"""Mend the faults of Snakemake's SLURM executor (2.8) by wrapping the commands that it calls."""

import os
import shlex
import shutil

from coopris.files.atomic import write_text
from coopris.jobs.snapshot import STATE_FOLDER

NO_ARRAYS = (
    "leave out --slurm-array-jobs, with which the executor waits for ever to fill its last array. "
    "The shipped profile bundles short jobs instead"
)
_STATES = STATE_FOLDER / "slurm_states"
_SACCT = """\
case " $* " in
    *" --format=JobIdRaw,State "*" --name "*) ;;
    *) exec {sacct} "$@" ;;
esac
for name; do :; done
queued=
queue() {{ squeue --states=all --noheader '--format=%i|%T' --name "$name"; }}
states=$({sacct} "$@" 2>/dev/null) || states=$(queue) || exit
case $states in *PREEMPTED*) queued=$(queue) || exit ;; esac
for job in $(printf '%s\\n' "$queued" | sed '/|PREEMPTED/d; s/|.*//'); do
    states=$(printf '%s\\n' "$states" | sed "s/^$job|PREEMPTED/$job|PENDING/")
done
printf '%s\\n' "$states" | sed 's/CANCELLED by [0-9]*/CANCELLED/' | tee {states} |
    sed 's/PREEMPTED/CANCELLED/'"""
"""Only the executor's query for the states of its jobs is changed. It ends with their name."""


def failures() -> list[str]:
    """Say how SLURM has ended jobs of this run. For a bundle, Snakemake does not pass that on."""
    lines = _STATES.read_text().split() if _STATES.exists() else []
    states = (line.partition("|") for line in lines)
    causes = ("CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL", "PREEMPTED")
    return [f"SLURM job {job} has ended as {state}." for job, _, state in states if state in causes]


def wrap_commands() -> None:
    """Put the wrappers first on the path of this run and its jobs, where SLURM is installed.

    The executor takes "CANCELLED by <user>" for a job that still runs. It also waits for ever for a
    preempted job, although that has ended unless squeue shows it queued again. Where a site keeps
    no accounts, sacct fails and squeue has to answer; it is only the second choice because it soon
    forgets a finished job. And the executor calls srun without SLURM_CONF, through which some sites
    find their cluster.
    """
    folder = (STATE_FOLDER / "bin").absolute()
    others = [each for each in os.get_exec_path() if each != str(folder)]
    sacct = shutil.which("sacct", path=os.pathsep.join(others))
    if shutil.which("sbatch") is None:
        return
    _STATES.unlink(missing_ok=True)
    scripts = {}
    if sacct:
        scripts["sacct"] = _SACCT.format(
            sacct=shlex.quote(sacct), states=shlex.quote(str(_STATES.absolute()))
        )
    if configuration := os.environ.get("SLURM_CONF"):
        path = shlex.quote(os.pathsep.join(others))
        real = f'"$(PATH={path}; command -v srun)"'  # it is looked up on the node
        scripts["srun"] = f'SLURM_CONF={shlex.quote(configuration)} exec {real} "$@"'
    folder.mkdir(exist_ok=True)
    for name in ("sacct", "srun"):
        if name in scripts:
            write_text(folder / name, f"#!/bin/sh\n{scripts[name]}\n")
            (folder / name).chmod(0o755)
        else:
            (folder / name).unlink(missing_ok=True)
    os.environ["PATH"] = os.pathsep.join([str(folder), *others])
