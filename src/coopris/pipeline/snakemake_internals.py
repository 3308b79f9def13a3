"""All that we use of Snakemake beyond its documented Snakefile and plugin interfaces.

``workflow`` is the object of that name in a Snakefile. When a release of Snakemake breaks the
workflow, this is the file to mend.
"""

import contextlib
import heapq
import io
from collections.abc import Callable, Collection, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from coopris.errors import InputError

PROCESSORS = "processors"
"""The resource of which each of our jobs takes one."""


class PlannedJob(NamedTuple):
    """A job that the targets call for, whether or not it ``has_to_run``."""

    number: int
    wildcards: dict[str, str]
    outputs: list[str]
    has_to_run: bool


def parse_command_line(options: Sequence[str]) -> Any:
    """Read options as Snakemake will, profiles included."""
    from snakemake.cli import parse_args  # type: ignore[import-untyped]

    with contextlib.redirect_stderr(io.StringIO()) as said:  # Snakemake will name its profiles
        try:
            return parse_args(options)[1]
        except SystemExit:
            raise InputError(said.getvalue().rpartition("error: ")[2].strip()) from None


def standing_for(path: str, real_path: str) -> str:
    """Mark an input as a copy, so that Snakemake shows and compares ``real_path`` for it."""
    from snakemake.io import sourcecache_entry  # type: ignore[import-untyped]

    return sourcecache_entry(path, real_path)


class Internals:
    """What a run needs to know of its Snakemake.

    The properties are known once the Snakefile has been read and the rules' inputs are asked for.
    """

    def __init__(self, workflow: Any, snakefile: Path) -> None:
        self._workflow, settings = workflow, workflow.config_settings
        self.is_main_process: bool = workflow.is_main_process
        self.is_module = Path(workflow.main_snakefile).resolve() != snakefile.resolve()
        deployment = workflow.deployment_settings.deployment_method
        self.deploys_with_conda = any(method.name == "CONDA" for method in deployment)
        # Snakemake's own reader lets duplicate keys pass, and takes the text 2024_01 for a number.
        self.config_files, self.config_entries = settings.configfiles, settings.config_args or []

    @property
    def runs_jobs(self) -> bool:
        """Whether this command runs jobs, and does not just look at them or touch their files."""
        workflow = self._workflow
        return workflow.executor_plugin is not None and not (workflow.dryrun or workflow.touch)

    @property
    def is_local(self) -> bool:
        """Whether the jobs run on this machine."""
        return self._workflow.local_exec

    @property
    def forces_some_jobs(self) -> bool:
        """Whether the user has asked for some jobs to run again, but not for all."""
        asked = self._workflow.dag_settings
        return bool(asked.forcerun or asked.forcetargets) and not asked.forceall

    @property
    def asks_for_job_arrays(self) -> bool:
        """Whether the SLURM executor is to submit arrays."""
        return bool(getattr(self._workflow.executor_settings, "array_jobs", None))

    @property
    def bundles(self) -> Collection[str]:
        """The groups whose size a profile or ``--group-components`` gives."""
        return self._workflow.group_settings.group_components

    @property
    def rules_with_a_set_runtime(self) -> list[str]:
        """The rules whose time a profile or ``--set-resources`` gives."""
        given = self._workflow.resource_settings.overwrite_resources
        return [rule for rule, resources in given.items() if "runtime" in resources]

    def run_bundled_jobs_in_turn(self) -> None:
        """Give each bundle one processor, so that its times add up and its memory does not.

        A profile cannot say this, since any ``--resources`` replaces all of the profile's.
        """
        if self.bundles:
            self._workflow.resource_scopes.update({PROCESSORS: "local"})
            if PROCESSORS not in self._workflow.global_resources:
                self._workflow.register_resource(PROCESSORS, 1)

    def leave_reruns_to_the_records(self) -> None:
        """Keep Snakemake's own records from repeating a job of ours, whatever the profile."""

        def unless_ours(has_changed: Callable[..., Any]) -> Callable[..., Any]:
            return lambda job: () if hasattr(job.input, "recipe") else has_changed(job)

        if self._workflow.executor_plugin is None:  # --list-changes is to show them
            return
        records = self._workflow.persistence
        for name in ("input_changed", "params_changed", "code_changed", "software_stack_changed"):
            setattr(records, name, unless_ours(getattr(records, name)))

    def weigh_only_the_most_urgent(self, count: int) -> None:
        """Let the scheduler choose among the ``count`` ready jobs of the highest priority.

        To weigh them all whenever one ends would be quadratic in a study of many batches, and
        ``--scheduler-subsample`` draws at random.
        """
        scheduler = self._workflow.scheduler
        select, priority = scheduler.job_selector, attrgetter("priority")
        scheduler.job_selector = lambda jobs: select(set(heapq.nlargest(count, jobs, priority)))

    def slots(self, processors: int) -> tuple[int, bool]:
        """Return how many jobs run at once, and whether this machine's ``processors`` limit that.

        They are offered as a resource, unless ``--resources`` has given that.
        """
        workflow = self._workflow
        if not self.is_local:
            return workflow.nodes or 1, False
        allowed = min(workflow.cores, workflow.nodes or workflow.cores)
        if PROCESSORS in workflow.global_resources:
            return allowed, False
        workflow.register_resource(PROCESSORS, processors)
        return min(allowed, processors), processors < allowed

    def keep_config_from_cluster_jobs(self) -> None:
        """Leave ``--configfile`` and ``--config`` out of the commands that a cluster gets.

        Its jobs need neither. They would fail on a file that is being edited, and Snakemake passes
        the entries on unquoted, so that a shell would run a user's text.
        """
        settings = self._workflow.config_settings
        settings.configfiles, settings.config_args = [], []

    def jobs(self) -> list[PlannedJob]:
        """Return the jobs behind the targets."""
        dag = self._workflow.dag
        due = set(dag.needrun_jobs())
        return [
            PlannedJob(job.jobid, dict(job.wildcards), list(map(str, job.output)), job in due)
            for job in dag.jobs
            if not job.rule.norun
        ]


def correct_list_of_changed_params() -> None:
    """Make ``--list-changes params`` leave out the files whose parameters are unchanged.

    Snakemake 9.27 lists every output, in any workflow. No run depends on this correction.
    """
    with contextlib.suppress(ImportError):
        from snakemake.persistence import ParamsChange  # type: ignore[import-untyped]

        ParamsChange.__iter__ = lambda change: iter(change.files if change else ())
