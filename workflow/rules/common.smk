import json
import re
import shutil
import subprocess

from coopris.errors import plain_messages
from coopris.solvers.methods import BUILT_IN
from coopris.study.plan import CHANNELS, SOLUTIONS, TUNING
from coopris.study.schemes import has_paper_schemes
from coopris.jobs.forecast import Cost, Forecast
from coopris.jobs.packing import pack
from coopris.jobs.progress import Announcer, ProgressLine, wants_line
from coopris.jobs.sources import code_digest, file_digest
from coopris.jobs.startup import read_plans, read_request, records_marker, request_entry, take_folder

# Files and entries are read again here. Snakemake's own reader lets duplicate keys pass, and
# cannot tell the text "2024_01" from a number.
settings = workflow.config_settings
request = read_request(settings.configfiles, settings.config_args or [])
settings.config_args = [request_entry(*request)]  # what a cluster's jobs are given
with plain_messages():
    MAIN, STUDIES, PLANS = read_plans(ROOT, *request)
    if workflow.is_main_process and not workflow.output_settings.dryrun:
        FOLDER_LOCK = take_folder()
RECORDS = records_marker()

# A job that prints what its log's encoding lacks, as on Windows, must not fail for it.
os.environ.setdefault("PYTHONIOENCODING", ":backslashreplace")

# Snakemake's default limit of 100 jobs a second never binds here, yet each finished job adds a
# timer that wakes the scheduler every second from then on. No option turns it off.
limit = getattr(workflow.scheduling_settings, "max_jobs_per_timespan", None)
if limit and (limit.max_jobs, limit.timespan) == (100, 1):
    workflow.scheduling_settings.max_jobs_per_timespan = None

PYTHON = sys.executable
HAS_TEX = all(map(shutil.which, ("latexmk", "pdflatex")))
LOG = " >{log:q} 2>&1"
# Priorities, above the default of 0. The paper's figure and all that it needs come first.
SOLVE, EARLY_DRAW, EARLY_SOLVE, EARLY_FIGURE = 1, 2, 3, 4


wildcard_constraints:
    study="|".join(map(re.escape, PLANS)),
    point="[^/]+",
    scheme="[^/]+",
    power="[^/]+",
    first=r"\d+",
    last=r"\d+",


def script(name):
    return ROOT / "workflow" / "scripts" / f"{name}.py"


def python(name):
    """Return the command of a script. -P keeps its name from hiding a user's module."""
    return "{PYTHON:q} -P {ROOT:q}/workflow/scripts/" + name + ".py "


# Snakemake reruns a job whose params change. Files that no rule makes enter as digests there: as
# inputs they would count by date and path. A cluster's job is told to run, and needs no digests.
# Snakemake does not compare a param whose function takes `input`; those carry a job's arguments.
def code(name, *references):
    """Return the digest of a script, of `references`, and of all that they import."""
    return code_digest(script(name), *references) if workflow.is_main_process else ""


def content(path):
    return file_digest(Path(path)) if path and workflow.is_main_process else ""


def plan(wildcards):
    return PLANS[wildcards.study]


def batch(wildcards):
    return int(wildcards.first), int(wildcards.last)


def batch_trials(wildcards):
    return int(wildcards.last) - int(wildcards.first) + 1


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def studies_where(keep_channels):
    return any_of(name for name in PLANS if PLANS[name].config.keep_channels == keep_channels)


def notebook_pages(study):
    wanted = study.config.notebooks and not study.config.channel_file
    notebooks = sorted((ROOT / "notebooks").glob("*.ipynb")) if wanted else []
    return [f"results/{study.config.name}/notebooks/{path.stem}.html" for path in notebooks]


def manuscript_inputs():
    products = [path for name in ("paper", *STUDIES) for path in PLANS[name].products()]
    generated = [path for path in products if not path.endswith(".json")]
    computed = ("numbers.tex", "corrections.tex", "lead.tex", "headline.md")
    return [*generated, *(f"results/report/{name}" for name in computed)]
