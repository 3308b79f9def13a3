"""Gather a study's solutions into its summary."""

from coopris.files.summary import write_summary
from coopris.jobs.aggregate import aggregate
from coopris.jobs.job import Job
from coopris.jobs.results import StoredResults
from coopris.pipeline.study_recipes import StudyRecipes
from coopris.study.config import Config
from coopris.study.plan import Plan


def run(job: Job) -> None:
    """Refuse any solution that is not the plan's, and write the summary."""
    config = Config(**job.settings["config"] | {"channel_file": job.channel_file or None})
    plan = Plan(config, is_checked=False)
    for solve in StudyRecipes(plan, job.settings["channel_file"]).solves(plan.cases, plan.batches):
        job.use(solve.output, solve.settings)
    summary = aggregate(plan, StoredResults(plan))
    write_summary(job.outputs[0], summary.assign_attrs(job.stated_sources()))
