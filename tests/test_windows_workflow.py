"""What the workflow would meet on Windows, as far as that can be had elsewhere."""

import json
import re
import shutil
import sys
from pathlib import Path

import pytest
from helpers import ROOT, python

from coopris.replication.manuscript import build_pdf

# Snakemake, quoting as it does for cmd.exe.
SNAKEMAKE = """
import shlex, snakemake.cli, snakemake.utils
shlex.quote = snakemake.utils.cmd_exe_quote
snakemake.cli.main()
"""


@pytest.mark.slow
def test_every_command_is_safe_under_cmd_exe(folder):
    label = 'a" & del %TEMP% | b > c ^ ' + "long " * 2000
    config = {"trials": 2, "power_dbm": 30, "notebooks": True}
    config["schemes"] = [{"name": "own", "method": "json:loads", "options": {"text": label}}]
    (folder / "mine.yaml").write_text(json.dumps(config))
    options = ("all", "report", "-s", ROOT / "Snakefile", "-np", "--configfile", "mine.yaml")
    text = python("-c", SNAKEMAKE, *options, "--config", "trials=2", cwd=folder).stdout
    commands = re.findall(r"^Shell command: (?!None)(.*)", text, re.MULTILINE)
    assert sum("results/mine/" in command for command in commands) >= 9
    for command in commands:
        assert len(command) < 8191 and "%" not in command
        assert command.startswith(f'"{sys.executable}" ')
        # cmd.exe knows no escaped quote: each one opens or closes a quotation.
        exposed = "".join(re.sub(r' >"[^"]*" 2>&1$', "", command).split('"')[::2])
        assert not set(exposed) & set("&|<>^()'"), command


@pytest.mark.skipif(not shutil.which("latexmk"), reason="needs latexmk")
def test_the_report_is_typeset_without_symbolic_links(folder, monkeypatch):
    def refuse(*_):
        raise OSError("A required privilege is not held by the client")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    (folder / "results" / "a").mkdir(parents=True)
    (folder / "results" / "a" / "b.tex").write_text("text")
    (folder / "r.tex").write_text(
        r"\documentclass{article}\begin{document}\input{results/a/b.tex}\end{document}"
    )
    build_pdf("r.tex", "results", "r.pdf")
    assert (folder / "r.pdf").read_bytes().startswith(b"%PDF")
