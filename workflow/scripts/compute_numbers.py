"""Compute the numbers that the manuscript and the README ask for."""

from pathlib import Path

from coopris.files.atomic import write_text
from coopris.files.summary import load_summary
from coopris.installation import workflow_root
from coopris.jobs.job import Job
from coopris.jobs.sources import WORKFLOW_FILE
from coopris.replication.headline import headline_files
from coopris.replication.manuscript import MANUSCRIPT
from coopris.replication.numbers import corrections_table, definitions
from coopris.report.layout import layout
from coopris.study.stored import stored_config


def run(job: Job) -> None:
    """Write each of the generated inputs."""
    job.depends_on(f"{WORKFLOW_FILE}:{MANUSCRIPT}")
    manuscript = (workflow_root() / MANUSCRIPT).read_text(encoding="utf-8")
    summaries = {}
    for path in job.inputs["summaries"]:
        job.use(path)
        summaries[Path(path).parent.name] = load_summary(path)
    code = rf"\newcommand{{\revision}}{{{job.settings['revision']}}}"
    files = headline_files(summaries) | {
        "numbers.tex": f"{code}\n{definitions(summaries, manuscript)}",
        "corrections.tex": corrections_table(),
    }
    for output in job.outputs:
        if output.name == "geometry.pdf":
            layout(stored_config(summaries["paper"]), [output])
        else:
            write_text(output, files[output.name])
