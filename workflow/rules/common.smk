"""What the rules share.

Besides its data, each job has a recipe among its inputs: a small file with the job's settings. It
is written anew, and so makes the job due, when the settings, the code or a file of the user's
differ from what the result was made from.
"""

import os
import re
import shutil

from coopris.jobs.revision import revision
from coopris.pipeline.costs import EARLY_FIGURE
from coopris.pipeline.session import session_of
from coopris.pipeline.study_recipes import FIGURES, report_recipe
from coopris.study.objective import MAIN_FIGURES

SESSION = session_of(workflow, logger, ROOT / "Snakefile", config)
CONFIGS, STUDIES = SESSION.snapshot.configs, SESSION.snapshot.studies
MAIN = SESSION.study(SESSION.snapshot.main)
REPORT_STUDIES = ["paper", *STUDIES]
# Snakemake records this file with each result. It is not to build it: jobs run in the Python that
# runs Snakemake, which compares their libraries' versions with its own.
ENVIRONMENT = str(ROOT / "environment.yml")
if SESSION.deploys_with_conda or not os.path.exists(ENVIRONMENT):
    ENVIRONMENT = None


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def studies_where(keep_channels):
    return any_of(n for n in CONFIGS if CONFIGS[n].get("keep_channels", True) == keep_channels)


envvars:
    "COOPRIS_RUN",


wildcard_constraints:
    study=any_of(CONFIGS),
    point="[^/]+",
    scheme="[^/]+",
    power="[^/]+",
    first=r"\d+",
    last=r"\d+",


# What a job's wildcards stand for.


def study(wildcards):
    return SESSION.study(wildcards.study)


def plan(wildcards):
    return study(wildcards).plan


def cost(wildcards):
    return SESSION.cost_of(dict(wildcards.items()))


def batch(wildcards):
    return int(wildcards.first), int(wildcards.last)


# The recipes. Each of these functions takes a job's wildcards, or returns one that does.


def draw(w):
    return study(w).draw(w.point, *batch(w))


def tune(w):
    return study(w).tune(w.point, w.scheme, w.power)


def solve(w):
    return study(w).solve(w.point, w.scheme, w.power, *batch(w))


def product(name):
    return lambda w: study(w).product(name.format_map(dict(w.items())))


def part_of_report(name):
    return lambda w: report_recipe(name, [SESSION.study(each) for each in REPORT_STUDIES])


def recipe_to(recipe_of):
    """Return the input function for a recipe's file, whose date counts only if the job is due."""

    def recipe_file(wildcards):
        recipe = recipe_of(wildcards)
        path = SESSION.inputs.recipe_file(recipe)
        return ancient(path) if SESSION.inputs.is_current(recipe) else path

    return recipe_file


def settings_to(recipe_of):
    return lambda wildcards: recipe_of(wildcards).settings


# The inputs that depend on the config.


def result_of(recipe):
    """Return a solve's input. While that is current its date is ignored, which a copy changes."""
    return ancient(recipe.output) if SESSION.inputs.will_stay(recipe) else recipe.output


def drawn_channels(w):
    """The batch of channels that a solve reads, unless the config has a channel_file."""
    drawn = SESSION.inputs.draw_to_list(study(w), w.point, w.scheme, w.power, batch(w))
    return result_of(drawn) if drawn else []


def own_channels(w):
    """The config's channel_file, unless Snakemake would take a part of its name for a wildcard."""
    path = plan(w).config.channel_file
    return ancient(path) if path and not set(path) & set("{}") else []


def tuned_options(w):
    """The options that have been chosen for a scheme, if it is tuned."""
    tuning = study(w).tune_for(w.point, w.scheme, w.power)
    return result_of(tuning) if tuning else []


def products_of(studies):
    return lambda w: [path for name in studies for path in SESSION.study(name).products()]


def report_pdf_if_tex_is_there(wildcards):
    if all(map(shutil.which, ("latexmk", "pdflatex"))):
        return "results/report/report.pdf"
    SESSION.say("The PDF was skipped: latexmk or pdflatex is not on the path.")
    return []


def warn_of_uncommitted_changes(wildcards):
    if revision(ROOT).has_changes:
        SESSION.say(
            "Warning: the checkout has uncommitted changes, so no commit rebuilds these results. "
            "Commit them and run this again; nothing will be solved anew."
        )
    return []


# The commands. Snakemake compares no parameter that takes `input`, so Python's path may change.
# -P keeps the working directory out of the imports.


def job_script(name):
    """Return the command that runs a file of workflow/scripts as a job, which leaves a record."""
    return lambda wildcards, input: [sys.executable, "-P", "-m", "coopris.jobs", name]


def plain_script(name):
    """Return the command of a script that makes no result of a study."""
    return lambda wildcards, input: [sys.executable, "-P", str(ROOT / "workflow" / "scripts" / name)]
