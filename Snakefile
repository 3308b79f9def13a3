"""config → channels → solutions → summary → figures, tables and the report."""

import os
import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

ROOT = Path(workflow.basedir)
if (ROOT / "src").is_dir():  # a checkout runs its own code, installed or not
    sys.path.insert(0, str(ROOT / "src"))
    inherited = filter(None, [os.environ.get("PYTHONPATH")])
    os.environ["PYTHONPATH"] = os.pathsep.join([sys.path[0], *inherited])


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/channels.smk"
include: "workflow/rules/optimize.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/running.smk"


rule all:
    """The main study: its summary, figures, tables, claims and notebooks."""
    default_target: True
    input:
        MAIN.products(),
        notebook_pages(MAIN),


rule studies:
    """Every study in config/studies, with its figures and tables."""
    input:
        [PLANS[name].products() for name in STUDIES],


rule report:
    """The replication report, from the paper's study and all the others."""
    input:
        manuscript_inputs(),
        ["results/report/report.pdf"] if HAS_TEX else [],
    params:
        said="The PDF is results/report/report.pdf."
        if HAS_TEX
        else "The PDF was skipped: latexmk or pdflatex is not on the path.",
    localrule: True
    shell:
        "echo {params.said}"
