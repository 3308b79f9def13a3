import json
import re
import shutil
import subprocess

from coopris.errors import plain_messages
from coopris.solvers.methods import BUILT_IN
from coopris.study.plan import CHANNELS, SOLUTIONS
from coopris.jobs.sources import imported_by, module_file
from coopris.jobs.startup import read_plans, take_folder

# The files are read again here, since Snakemake's own reader lets duplicate keys pass.
with plain_messages():
    MAIN, STUDIES, PLANS = read_plans(
        ROOT, workflow.config_settings.configfiles, workflow.config_settings.config
    )
if workflow.is_main_process and not workflow.output_settings.dryrun:
    FOLDER_LOCK = take_folder()

# Snakemake's default limit of 100 jobs a second never binds here, yet each finished job adds a
# timer that wakes the scheduler every second from then on. No option turns it off.
limit = getattr(workflow.scheduling_settings, "max_jobs_per_timespan", None)
if limit and (limit.max_jobs, limit.timespan) == (100, 1):
    workflow.scheduling_settings.max_jobs_per_timespan = None

PYTHON = sys.executable
HAS_TEX = all(map(shutil.which, ("latexmk", "pdflatex")))
# -P keeps a script's name from hiding a user's module of the same name.
RUN = "{PYTHON:q} -P {input.script:q} "
LOG = " >{log:q} 2>&1"


wildcard_constraints:
    study="|".join(map(re.escape, PLANS)),
    point="[^/]+",
    scheme="[^/]+",
    power="[^/]+",
    first=r"\d+",
    last=r"\d+",


def script(name):
    return str(ROOT / "workflow" / "scripts" / f"{name}.py")


def code(name, *modules):
    """Return the files whose edits must rerun a script: all that it and `modules` import."""
    return imported_by(Path(script(name)), *map(module_file, modules))


def method_modules(*methods):
    return [BUILT_IN[method].partition(":")[0] for method in methods if method in BUILT_IN]


def plan(wildcards):
    return PLANS[wildcards.study]


def batch(wildcards):
    return int(wildcards.first), int(wildcards.last)


def batch_trials(wildcards):
    return int(wildcards.last) - int(wildcards.first) + 1


def studies_where(keep_channels):
    names = [name for name in PLANS if PLANS[name].config.keep_channels == keep_channels]
    return "|".join(map(re.escape, names)) or "(?!)"


def notebook_pages(study):
    wanted = study.config.notebooks and not study.config.channel_file
    notebooks = sorted((ROOT / "notebooks").glob("*.ipynb")) if wanted else []
    return [f"results/{study.config.name}/notebooks/{path.stem}.html" for path in notebooks]


def manuscript_inputs():
    products = [path for name in ("paper", *STUDIES) for path in PLANS[name].products()]
    generated = [path for path in products if not path.endswith(".json")]
    return [*generated, "results/report/numbers.tex", "results/report/corrections.tex"]
