"""``coopris run``: check a study, then hand it to Snakemake with the user's own options."""

import contextlib
import io
import json
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from snakemake.cli import parse_args  # type: ignore[import-untyped]

from coopris.errors import InputError
from coopris.installation import workflow_root
from coopris.jobs.startup import request_entry
from coopris.study.loading import load_config, read_changes
from coopris.study.plan import Plan


def snakemake_command(config: str, entries: Sequence[str], options: Sequence[str]) -> list[str]:
    """Return the command that builds the study in ``config``, once that is found to be valid.

    Snakemake's own parser reads ``options``, so every spelling counts, and so does a profile.
    Their config files lie over ``config``, their ``--config`` over those, and ``entries`` on top.
    """
    root = workflow_root()
    if config in ("paper", "smoke") and not Path(config).is_file():
        config = str(root / "config" / f"{config}.yaml")
    options = ["--snakefile", str(root / "Snakefile"), *options]
    with contextlib.redirect_stderr(io.StringIO()) as said:  # Snakemake will name its profiles
        try:
            given = parse_args(options)[1]
        except SystemExit:
            raise InputError(said.getvalue().rpartition("error: ")[2].strip()) from None
    if Path(given.snakefile) != root / "Snakefile":
        raise InputError("coopris run has its own Snakefile; for another, call snakemake itself")

    files, entries = [config, *(given.configfile or [])], [*(given.config or []), *entries]
    study = Plan(load_config(files, read_changes(entries, "--config"), named_after=config))
    entries.append(f"name={json.dumps(study.config.name)}")
    ours = ["--config", request_entry(files, entries)]
    if given.cores is None and given.jobs is None:
        ours += ["--cores", "all"]
    end = options.index("--") if "--" in options else len(options)
    return [sys.executable, "-m", "snakemake", *options[:end], *ours, *options[end:]]


def become(command: Sequence[str]) -> None:
    """End as ``command`` ends, with its exit status."""
    if sys.platform == "win32":
        # Its exec returns to the prompt at once, and splits arguments at their spaces.
        signal.signal(signal.SIGINT, lambda *_: None)  # the console tells the child too
        sys.exit(subprocess.call(command, env={"PYTHONUTF8": "1", **os.environ}))
    os.execv(command[0], list(command))
