"""``coopris run``: check a study, then hand it to Snakemake with the user's own options."""

import json
import os
import signal
import subprocess
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from coopris.errors import InputError
from coopris.installation import workflow_root
from coopris.pipeline.snakemake_internals import parse_command_line
from coopris.pipeline.startup import request_entry
from coopris.study.loading import find_config, load_config, read_changes
from coopris.study.plan import Plan


def snakemake_command(config: str, entries: Sequence[str], options: Sequence[str]) -> list[str]:
    """Return the command that builds the study in ``config``, once that is found to be valid.

    Snakemake's own parser reads ``options``, so every spelling counts, and so does a profile.
    Their config files lie over ``config``, their ``--config`` over those, and ``entries`` on top.
    """
    root = workflow_root()
    config = str(find_config(config))
    # Snakemake would take any folder "default" in the working directory for the profile.
    profile = ["--workflow-profile", str(root / "profiles" / "default")]
    options = ["--snakefile", str(root / "Snakefile"), *profile, *options]
    given = parse_command_line(options)
    if Path(given.snakefile) != root / "Snakefile":
        raise InputError("coopris run has its own Snakefile; for another, call snakemake itself")

    files, entries = [config, *(given.configfile or [])], [*(given.config or []), *entries]
    with warnings.catch_warnings(action="ignore"):  # the run itself will give them
        study = Plan(load_config(files, read_changes(entries, "--config"), named_after=config))
    entries.append(f"name={json.dumps(study.config.name)}")
    ours = ["--config", request_entry(files, entries)]
    if given.cores is None and given.jobs is None:
        ours += ["--cores", "all"]
    if not given.logger:
        ours += ["--logger", "coopris"]
    end = options.index("--") if "--" in options else len(options)
    return [sys.executable, "-P", "-m", "snakemake", *options[:end], *ours, *options[end:]]


def become(command: Sequence[str]) -> None:
    """End as ``command`` ends, with its exit status."""
    if sys.platform == "win32":
        # Its exec returns to the prompt at once, and splits arguments at their spaces.
        signal.signal(signal.SIGINT, lambda *_: None)  # the console tells the child too
        sys.exit(subprocess.call(command, env={"PYTHONUTF8": "1", **os.environ}))
    os.execv(command[0], list(command))
