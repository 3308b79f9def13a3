"""Where the workflow's files lie, in a checkout or in an installed package."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def workflow_root() -> Path:
    """Return the folder of the Snakefile; the wheel's build copies it into the package."""
    shipped = PACKAGE / "_workflow"
    return shipped if (shipped / "Snakefile").exists() else PACKAGE.parent.parent


def paper_config() -> Path:
    """Return the config of the paper's experiment, which alone states our readings of it."""
    return workflow_root() / "config" / "paper.yaml"
