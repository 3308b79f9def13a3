"""Build the replication report with latexmk."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from coopris.errors import InputError
from coopris.files.atomic import PathLike, atomic

MANUSCRIPT = "paper/report.tex"


def build_pdf(source: PathLike, results: PathLike, out: PathLike) -> None:
    """Typeset ``source``, which finds its generated inputs under ``results``.

    The build happens in a scratch folder, so that TeX never meets a path with spaces, and with
    a fixed clock, so that two builds give the same bytes.
    """
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copyfile(source, Path(scratch, "report.tex"))
        for pattern in ("*/*.tex", "*/*.pdf"):  # copied, since Windows restricts symbolic links
            for path in Path(results).glob(pattern):
                copy = Path(scratch, "results", path.relative_to(results))
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)
        latexmk = shutil.which("latexmk") or "latexmk"  # on Windows it may be a .bat
        done = subprocess.run(
            [latexmk, "-pdf", "-interaction=nonstopmode", "-halt-on-error", "report.tex"],
            cwd=scratch,
            env=os.environ | {"SOURCE_DATE_EPOCH": "0", "FORCE_SOURCE_DATE": "1"},
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
        print(done.stdout)
        if done.returncode:
            raise InputError(f"latexmk failed; its log is above\n{done.stderr[-1000:]}")
        with atomic(out) as partial:
            shutil.copyfile(Path(scratch, "report.pdf"), partial)
