"""The check that ends a run: every result still comes from what is on disk."""

import os
from collections.abc import Collection, Iterable

from coopris.errors import InputError
from coopris.jobs import sources
from coopris.jobs.recipes import Recipe
from coopris.jobs.records import are_same, fingerprint, record_path
from coopris.jobs.snapshot import RUN_AGAIN, Snapshot
from coopris.pipeline.freshness import Freshness
from coopris.pipeline.study_recipes import StudyRecipes


def require_same_configs(studies: Iterable[str], before: Snapshot, now: Snapshot) -> None:
    """Raise if the config or the channel file of one of these studies has changed."""
    for name in sorted(studies):
        config = before.configs[name]
        if not are_same(now.configs.get(name), config):
            raise InputError(f"the config of {name} has changed during the run. {RUN_AGAIN}")
        key = f"{sources.USER_FILE}:{config.get('channel_file')}"
        if now.sources.get(key) != before.sources.get(key):
            raise InputError(f"{sources.describe(key)} has changed during the run. {RUN_AGAIN}")


def require_current(recipes: Iterable[Recipe], freshness: Freshness) -> None:
    """Raise unless the result of each recipe is current."""
    for recipe in recipes:
        if reason := freshness.why_outdated(recipe):
            raise InputError(f"{recipe.output} is not current: {reason}. {RUN_AGAIN}")


def refuse_touch(recipes: Iterable[Recipe], freshness: Freshness) -> None:
    """Raise if ``--touch`` would pass an outdated result off as current."""
    for recipe in recipes:
        if os.path.exists(recipe.output) and (reason := freshness.why_outdated(recipe)):
            raise InputError(
                f"--touch cannot make {recipe.output} current, since {reason}. Undo that change, "
                "or run without --touch"
            )


def warnings_of(recipes: Collection[Recipe], freshness: Freshness) -> list[str]:
    """Return what the jobs behind the current ones of these results have warned of."""
    current = (recipe for recipe in recipes if not freshness.why_outdated(recipe))
    records = filter(None, (freshness.record_of(recipe.output) for recipe in current))
    return list(dict.fromkeys(text for record in records for text in record.warnings))


def remove_outdated_products(study: StudyRecipes) -> None:
    """Delete the figures and tables of an earlier summary that this run has not made again."""
    folder = record_path(study.file("summary.nc")).parent
    records = [*folder.glob("*.json"), *folder.glob("notebooks/*.json")]
    names = [path.relative_to(folder).with_suffix("").as_posix() for path in records]
    # The summaries go first, since what is made of an outdated one is outdated too.
    for are_summaries in (True, False):
        freshness = Freshness()
        for name in (name for name in names if name.endswith(".nc") == are_summaries):
            recipe = study.product(name)
            record = freshness.record_of(recipe.output)
            if record and freshness.why_outdated(recipe):
                for path, written in record.outputs.items():
                    if fingerprint(path) == written:  # one that the user has edited is theirs
                        os.remove(path)
                    if not os.path.exists(path):
                        record_path(path).unlink(missing_ok=True)
