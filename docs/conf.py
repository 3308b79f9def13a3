"""The manual as a site. Build it with: python3 run.py docs."""

import re
import shutil
from pathlib import Path

import nbformat
from nbconvert import MarkdownExporter
from sphinx.application import Sphinx

from coopris import __version__

ROOT = Path(__file__).resolve().parent.parent

project, release, author = "coopris", __version__, "The coopris project"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
autodoc_member_order, autodoc_typehints = "bysource", "none"
napoleon_use_ivar, napoleon_attr_annotations = True, False
highlight_language = "text"
html_theme, html_title, html_show_copyright = "furo", "coopris", False
html_static_path, html_css_files = ["static"], ["tables.css"]


def write_notebooks(app: Sphinx) -> None:
    """Turn each notebook, with the outputs that are stored in it, into a page."""
    folder = Path(app.srcdir, "notebooks")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        notebook.metadata["language_info"] = {"name": "python"}
        page, made = MarkdownExporter().from_notebook_node(notebook, {"unique_key": path.stem})
        parts = page.split("```")  # outside the code, drop the gaps between a cell's outputs
        parts[::2] = [re.sub(r"(?m)(^    .*\n)\n+(?=    )", r"\1", part) for part in parts[::2]]
        (folder / f"{path.stem}.md").write_text("```".join(parts), "utf-8")
        for name, picture in made["outputs"].items():
            (folder / name).write_bytes(picture)


def setup(app: Sphinx) -> None:
    """Have the notebooks' pages written before Sphinx looks for its sources."""
    app.connect("builder-inited", write_notebooks)
