"""What the Snakefile calls: plan a run, prepare its jobs, and check and report how it ended."""

import atexit
import json
import logging
import os
import subprocess
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from coopris.errors import InputError, InputWarning, plain_messages
from coopris.installation import workflow_root
from coopris.jobs.recipes import Recipe
from coopris.jobs.snapshot import RUN_VARIABLE, Snapshot, read_snapshot
from coopris.jobs.sources import USER_FILE
from coopris.pipeline import ending, ownership, slurm
from coopris.pipeline.costs import JobCost, bundles_in_use
from coopris.pipeline.forecast import Cost, Forecast
from coopris.pipeline.freshness import Freshness
from coopris.pipeline.job_inputs import ClusterJobInputs, JobInputs
from coopris.pipeline.notices import Announcer, Explainer
from coopris.pipeline.recipe_files import RecipeFiles
from coopris.pipeline.snakemake_internals import (
    Internals,
    PlannedJob,
    correct_list_of_changed_params,
)
from coopris.pipeline.startup import take_folder, take_snapshot
from coopris.pipeline.study_recipes import StudyRecipes
from coopris.report.checks import check_figures
from coopris.study.config import Config
from coopris.study.legend import description
from coopris.study.plan import Plan
from coopris.study.schemes import has_paper_schemes
from coopris.user_code import modules
from snakemake_logger_plugin_coopris import NOTICE, LogHandler

_MOST_WARNINGS, _MOST_WEIGHED = 20, 100
_DOCUMENT_SECONDS, _PRODUCT_SECONDS = 10, 2
"""The usual time of a notebook or the report's PDF, and that of a summary, figure or table."""
_VERDICT_LOG, _REPORT = "results/paper/logs/check_reference.log", "results/report/report.pdf"
_sessions: dict[int, "Session"] = {}


def session_of(
    workflow: Any, logger: logging.Logger, snakefile: Path, config: Mapping[str, Any]
) -> "Session":
    """Return a workflow's one session. Snakemake reads a module anew for each ``use rule``."""
    if id(workflow) not in _sessions:
        _sessions[id(workflow)] = Session(workflow, logger, snakefile, config)
    session = _sessions[id(workflow)]
    with plain_messages():
        if session.given_config != config:
            raise InputError("a workflow can use coopris as a module with one config only")
    return session


class Session:
    """One Snakemake process. On a cluster each job has its own, which reads only the snapshot."""

    def __init__(
        self, workflow: Any, logger: logging.Logger, snakefile: Path, config: Mapping[str, Any]
    ) -> None:
        self._snakemake, self._logger = Internals(workflow, snakefile), logger
        self.given_config = dict(config)
        self.deploys_with_conda = self._snakemake.deploys_with_conda
        self.study = cache(self._study)
        self._warnings: dict[str, bool] = {}  # whether each has been shown
        self._planned: dict[int, Recipe] = {}  # by the number of their job
        # A job that prints what its log's encoding lacks, as on Windows, must not fail for it.
        os.environ.setdefault("PYTHONIOENCODING", ":backslashreplace")
        with self._messages():
            if snakefile.parent.resolve() != workflow_root():
                raise InputError(
                    f"the workflow in {snakefile.parent} would run the code of {workflow_root()}"
                )
            if self._snakemake.is_main_process:
                self._read_configs()
            else:
                self._join_run()

    @contextmanager
    def _messages(self) -> Iterator[None]:
        """Keep warnings for where the user will see them, and end plainly on bad input."""
        with plain_messages(lambda text: self._warnings.setdefault(text, False), show=False):
            yield

    def _take_snapshot(self, main_only: bool = False) -> Snapshot:
        files, entries = self._snakemake.config_files, self._snakemake.config_entries
        if self._snakemake.is_module:  # the command line's config is then another workflow's
            given = self.given_config.items()
            files, entries = [], [f"{key}={json.dumps(value, default=str)}" for key, value in given]
        return take_snapshot(files, entries, main_only)

    def _read_configs(self) -> None:
        atexit.register(self._show_warnings)
        self.snapshot = self._take_snapshot()
        os.environ[RUN_VARIABLE] = ""  # until the run takes the folder
        plan = self.study(self.snapshot.main).plan
        check_figures(plan.config)
        if plan.channel_file_text:
            self.say(plan.channel_file_text)
        correct_list_of_changed_params()

    def _join_run(self) -> None:
        # Another workflow's run may hold none of our jobs, and then it has written no snapshot.
        snapshot = read_snapshot() if os.environ.get(RUN_VARIABLE) else self._take_snapshot()
        if snapshot is None:
            raise InputError("a later run has taken over this folder, so this job does not start")
        self.snapshot = snapshot
        modules.add_folders(snapshot.module_folders)

    def say(self, text: str) -> None:
        """Log a notice, which the progress line shows too."""
        self._logger.info(text, extra=NOTICE)

    def _owner_of(self, name: str) -> ownership.Owner:
        return ownership.Owner(*self.snapshot.owners[name])

    def _study(self, name: str) -> StudyRecipes:
        if self._snakemake.is_main_process:
            with self._messages():
                ownership.require_owner(name, self._owner_of(name))
        with warnings.catch_warnings():
            if name != self.snapshot.main:  # doubts about the shipped studies are not the user's
                warnings.simplefilter("ignore", InputWarning)
            plan = Plan(Config(**self.snapshot.configs[name]), self._snakemake.is_main_process)
        if path := plan.config.channel_file:
            digest = self.snapshot.sources[f"{USER_FILE}:{path}"]
            return StudyRecipes(plan, {"name": Path(path).name, "sha256": digest})
        return StudyRecipes(plan, None)

    @cached_property
    def _files(self) -> RecipeFiles:
        """The recipes. Only when the first is asked for is it known what the command will do."""
        self._snakemake.leave_reruns_to_the_records()
        if not (self._snakemake.runs_jobs and self._snakemake.is_local):
            self._snakemake.run_bundled_jobs_in_turn()
        if self._snakemake.runs_jobs:
            self._take_folder()
        files = RecipeFiles(self.snapshot.run, only_looks=not self._snakemake.runs_jobs)
        self._logger.addFilter(Explainer(files.reasons))
        return files

    def _take_folder(self) -> None:
        from joblib import cpu_count

        def renew_snapshot() -> None:
            now = self._take_snapshot()
            ending.require_same_configs(self.snapshot.configs, self.snapshot, now)
            self.snapshot = replace(now, run=self.snapshot.run)

        snakemake = self._snakemake
        with self._messages():
            self._lock = take_folder(after_waiting=renew_snapshot)
        self.snapshot.write()
        os.environ[RUN_VARIABLE] = self.snapshot.run
        self._logger.addHandler(Announcer(self._logger, self._notice_of))
        self._slots, self._is_machine_full = snakemake.slots(cpu_count())
        if not snakemake.is_local:
            # A cluster starts Snakemake in the working directory, which may hold a signal.py.
            os.environ["PYTHONSAFEPATH"] = "1"
            slurm.wrap_commands()
            if not snakemake.is_module:
                snakemake.keep_config_from_cluster_jobs()

    @cached_property
    def inputs(self) -> JobInputs | ClusterJobInputs:
        """What the rules' input functions ask."""
        if not self._snakemake.is_main_process:
            return ClusterJobInputs()
        return JobInputs(self._files, self._snakemake.forces_some_jobs)

    def study_with(self, name: str, product: str) -> StudyRecipes:
        """Return a study, or end the run if it has no figure or table of this name."""
        with self._messages():
            self.study(name).require_product(product)
        return self.study(name)

    def cost_of(self, wildcards: Mapping[str, str]) -> JobCost:
        """Return the cost of a job that draws, tunes or solves."""
        return JobCost(self.study(wildcards["study"]).plan, wildcards, self._bundles)

    @cached_property
    def _bundles(self) -> set[str]:
        return bundles_in_use(self._snakemake.bundles, self._snakemake.rules_with_a_set_runtime)

    def _notice_of(self, path: str) -> str | None:
        if path == _VERDICT_LOG:
            return Path(path).read_text(encoding="utf-8").strip()
        if path == _REPORT:
            return f"The report is ready: {Path(path).absolute()}"
        main = self.study(self.snapshot.main)
        if path != main.file(f"{main.main_figure}.pdf"):
            return None
        whose = "The paper's" if has_paper_schemes(main.plan.schemes) else "The"
        return f"{whose} figure is ready: {Path(path).absolute()}"

    def start_jobs(self, log_files: Sequence[str]) -> None:
        """Make sure that nothing is lost, compile the kernels, and tell the progress line."""
        jobs, asked_for = self._snakemake.jobs(), self._files.asked_for
        self._planned = {
            job.number: asked_for[path] for job in jobs for path in job.outputs if path in asked_for
        }
        due = [job for job in jobs if job.has_to_run]
        with self._messages():
            if not self._snakemake.runs_jobs:
                return ending.refuse_touch(self._planned.values(), self._files.freshness)
            if self._snakemake.asks_for_job_arrays:
                raise InputError(slurm.NO_ARRAYS)
            for name in self._studies_planned():
                ownership.claim(name, self._owner_of(name))
            ours = (job for job in due if job.number in self._planned)
            ownership.protect_edits((p for job in ours for p in job.outputs), self.snapshot.run)
        self._snakemake.weigh_only_the_most_urgent(max(_MOST_WEIGHED, self._slots))
        if self._is_machine_full:  # more jobs than processors only share the cache
            self._logger.info(f"Running at most {self._slots} job(s) at once, to fit this machine.")
        if LogHandler.is_shown:  # otherwise the log would bury them, so they wait for its end
            self._show_warnings()
        solves = [job.wildcards for job in due if "solve" in self._settings_of(job)]
        self._name_schemes(solves)
        self._compile_kernels(solves)
        forecast = Forecast({job.number: self._cost(job) for job in due}, self._slots)
        log = ", ".join(map(os.path.relpath, log_files))
        self._logger.info(f"Running {len(due)} job(s).", extra={"forecast": forecast, "log": log})

    def _studies_planned(self) -> set[str]:
        folders = {recipe.output.split("/")[1] for recipe in self._planned.values()}
        return folders & self.snapshot.configs.keys()

    def _settings_of(self, job: PlannedJob) -> Mapping[str, Any]:
        return self._planned[job.number].settings if job.number in self._planned else {}

    def _name_schemes(self, solves: list[dict[str, str]]) -> None:
        """Say what each scheme of the main study runs, if any of it is to be solved."""
        plan = self.study(self.snapshot.main).plan
        due = {w["scheme"] for w in solves if w["study"] == self.snapshot.main}
        for name in filter(due.__contains__, plan.schemes):
            self.say(f"Scheme {name}: {description(plan.cases_of(name))}")

    def _compile_kernels(self, solves: list[dict[str, str]]) -> None:
        """Compile before the jobs fan out. On one machine, the later solves compile their own."""
        cells = {(self.study(w["study"]).plan, w["point"], w["scheme"]) for w in solves}
        if self._snakemake.is_local:
            cells = {
                (plan, p, scheme) for plan, p, scheme in cells if plan.is_early(scheme)
            } or cells
        if needs := sorted(
            filter(None, {plan.demand(p, scheme).kernels for plan, p, scheme in cells})
        ):
            script = workflow_root() / "workflow" / "scripts" / "compile_kernels.py"
            subprocess.run([sys.executable, "-P", script, json.dumps(needs)], check=True)

    def _cost(self, job: PlannedJob) -> Cost:
        if self._settings_of(job).keys() & {"draw", "tune", "solve"}:
            return self.cost_of(job.wildcards).expected
        if any(path.endswith((".html", _REPORT)) for path in job.outputs):
            return Cost("document", _DOCUMENT_SECONDS)
        return Cost("product", _PRODUCT_SECONDS)

    def end_jobs(self, succeeded: bool) -> None:
        """Gather the jobs' warnings. After a success, fail if anything has changed under them."""
        freshness, planned = Freshness(), self._planned.values()
        outputs = {recipe.output for recipe in planned}
        names = self._studies_planned()
        if not (succeeded or self._snakemake.is_local):
            for text in slurm.failures():
                self._logger.error(text)
        with self._messages():
            for text in ending.warnings_of(planned, freshness):
                self._warnings.setdefault(text, False)
            if succeeded and self._snakemake.runs_jobs:
                now = self._take_snapshot(main_only=names <= {self.snapshot.main})
                ending.require_same_configs(names, self.snapshot, now)
                ending.require_current(planned, freshness)
                for study in map(self.study, names):
                    if study.file("summary.nc") in outputs:
                        ending.remove_outdated_products(study)

    def _show_warnings(self) -> None:
        pending = [text for text, shown in self._warnings.items() if not shown]
        self._warnings = dict.fromkeys(self._warnings, True)
        for text in pending[:_MOST_WARNINGS]:
            print(f"coopris: warning: {text}", file=sys.stderr)
        if more := len(pending[_MOST_WARNINGS:]):
            print(f"coopris: {more} more are in the study's provenance.json", file=sys.stderr)
