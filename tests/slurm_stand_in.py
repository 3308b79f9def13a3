"""Stands in for SLURM's commands: `slurm_stand_in.py FOLDER COMMAND ARGUMENTS...`.

A job starts on this machine as soon as FOLDER holds no file `hold`, and outlives whoever submitted
it. FOLDER gets files for each job, with its request and its state. As in SLURM 22.05, sacct says
who cancelled a job, and srun finds no cluster without SLURM_CONF.
"""

import os
import signal
import subprocess
import sys
from pathlib import Path

folder, command, *words = sys.argv[1:]
JOB = """
while [ -e "$3" ]; do sleep 0.05; done
if sh -c "$1"; then s=COMPLETED; else s=FAILED; fi; printf $s >"$2"
"""
if not os.environ.get("SLURM_CONF"):
    sys.exit(f"{command}: fatal: Could not establish a configuration source")
if command == "sbatch":
    job = str(os.getpid())
    state = Path(folder, f"{job}.state")
    state.write_text("RUNNING")
    state.with_suffix(".request").write_text(" ".join(words))
    (wrapped,) = (word.removeprefix("--wrap=") for word in words if word.startswith("--wrap="))
    with open(words[words.index("--output") + 1].replace("%j", job), "w") as log:
        process = subprocess.Popen(
            ["sh", "-c", JOB, "sh", wrapped, state, Path(folder, "hold")],
            cwd=words[words.index("-D") + 1],
            env=os.environ | {"SLURM_JOB_ID": job},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    state.with_suffix(".pid").write_text(str(process.pid))
    print(job)
elif command == "srun":
    while words[0].startswith("-"):
        del words[0]
    os.execvp(words[0], words)
elif command == "scancel":
    for job in filter(str.isdigit, words):
        os.killpg(int(Path(folder, f"{job}.pid").read_text()), signal.SIGKILL)
        Path(folder, f"{job}.state").write_text("CANCELLED by 0")
elif command == "sacct" and os.environ.get("ACCOUNTING") == "off":
    sys.exit("Slurm accounting storage is disabled")
elif command == "squeue" or (command == "sacct" and "--parsable2" in words):
    for state in Path(folder).glob("*.state"):
        text = state.read_text() or "RUNNING"
        queued = "PENDING" if state.with_suffix(".requeued").exists() else text.split()[0]
        print(f"{state.stem}|{text if command == 'sacct' else queued}")
    with open(Path(folder, "queries"), "a") as queries:
        queries.write(f"{command}\n")
elif command == "scontrol":
    print("MinJobAge = 300 sec")
elif command == "sinfo":
    print("PARTITION\nmain*")
