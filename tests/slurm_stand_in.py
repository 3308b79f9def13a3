"""Stands in for SLURM's commands: `slurm_stand_in.py FOLDER COMMAND ARGUMENTS...`.

A job starts at once on this machine. FOLDER gets a file for each, which holds its state.
"""

import os
import subprocess
import sys
from pathlib import Path

folder, command, *words = sys.argv[1:]
if command == "sbatch":
    job = str(os.getpid())
    state = Path(folder, f"{job}.state")
    state.write_text("RUNNING")
    (wrapped,) = (word.removeprefix("--wrap=") for word in words if word.startswith("--wrap="))
    script = 'if sh -c "$1"; then s=COMPLETED; else s=FAILED; fi; printf $s >"$2"'
    with open(words[words.index("--output") + 1].replace("%j", job), "w") as log:
        subprocess.Popen(
            ["sh", "-c", script, "sh", wrapped, state],
            cwd=words[words.index("-D") + 1],
            env=os.environ | {"SLURM_JOB_ID": job},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
    print(job)
elif command == "srun":
    while words[0].startswith("-"):
        del words[0]
    os.execvp(words[0], words)
elif command == "sacct" and "--parsable2" in words:
    for state in Path(folder).glob("*.state"):
        print(f"{state.stem}|{state.read_text() or 'RUNNING'}")
elif command == "sinfo":
    print("PARTITION\nmain*")
