"""config → channels → solutions → summary → figures, tables and the report."""

import os
import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

ROOT = Path(workflow.snakefile).absolute().parent
# Snakemake puts this folder first, where a user's modules would hide the libraries'.
sys.path[:] = [folder for folder in sys.path if folder != str(ROOT)]
if (ROOT / "src").is_dir():  # a checkout runs its own code, installed or not
    sys.path.insert(0, str(ROOT / "src"))
    inherited = filter(None, [os.environ.get("PYTHONPATH")])
    os.environ.update(PYTHONPATH=os.pathsep.join([sys.path[0], *inherited]))


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/channels.smk"
include: "workflow/rules/optimize.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/reference.smk"


onstart:
    SESSION.start_jobs(log)


onsuccess:
    SESSION.end_jobs(succeeded=True)


onerror:
    SESSION.end_jobs(succeeded=False)


rule all:
    """The main study: its summary, figures, tables, claims and notebooks."""
    default_target: True
    input:
        products=MAIN.products(),
        provenance=MAIN.file("provenance.json"),
        notebooks=MAIN.notebooks(),


rule studies:
    """Every study in config/studies, with its figures and tables."""
    input:
        products=products_of(STUDIES),
        provenance=expand("results/{study}/provenance.json", study=STUDIES),


rule report:
    """The replication report, from the paper's study and all the others."""
    input:
        products=products_of(REPORT_STUDIES),
        numbers=rules.compute_numbers.output,
        pdf=report_pdf_if_tex_is_there,
