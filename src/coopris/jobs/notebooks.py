"""Execute a notebook to HTML."""

import os
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbconvert import HTMLExporter

from coopris.files.atomic import PathLike, write_text


def execute(notebook: PathLike, summary: PathLike, out: PathLike) -> None:
    """Run ``notebook`` on ``summary`` in a kernel of this interpreter."""
    document = nbformat.read(notebook, as_version=4)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        client = NotebookClient(document, kernel_name="python3", timeout=None, record_timing=False)
        client.km = manager = client.create_kernel_manager()
        manager.kernel_spec_manager.kernel_dirs = []  # a user's own "python3" may be another one
        if os.name == "posix":  # private sockets: jobs that start together cannot race for a port
            manager.transport, manager.ip = "ipc", str(Path(scratch, "kernel"))
        own = {"COOPRIS_SUMMARY": str(summary), "IPYTHONDIR": scratch}  # not the home folder
        client.execute(env=os.environ | own, cleanup_kc=True)
    write_text(
        out,
        HTMLExporter().from_notebook_node(document, {"metadata": {"name": Path(notebook).stem}})[0],
    )
