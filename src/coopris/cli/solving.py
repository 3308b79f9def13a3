"""The commands that work on a channel file."""

import argparse
import json
import sys
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from coopris.cli.keys import config_of
from coopris.errors import InputError
from coopris.model.question import LIMIT_KEYS, Constraints
from coopris.model.results import RESULTS
from coopris.model.surfaces.kinds import traits

if TYPE_CHECKING:
    import xarray

    from coopris.study.case import Case
    from coopris.study.config import Config

_OTHER_QUESTION = {"objective", *LIMIT_KEYS}
"""The settings that are stored only where the question is not the paper's."""
_SHOWN = ("sum_rate", "objective", "feasible")


def _case(arguments: argparse.Namespace, config: "Config", surface: str, **keys: Any) -> "Case":
    """Return the one case that a command runs. An element that is typed is its own."""
    from coopris.study.loading import read_changes
    from coopris.study.schemes import Scheme

    is_typed = arguments.element or "element" in read_changes(arguments.set, "--set")
    element = {"kind": config.element.kind} if is_typed else {}
    return config.case_of(Scheme(name="solve", surface=surface, element=element, **keys))


def _budgets(arguments: argparse.Namespace, config: "Config") -> Any:
    """Return ``--power-dbm`` with the config's offsets, or None if it was not given."""
    powers, offsets = arguments.power_dbm, config.power_offset_db
    if powers is None:
        return None
    if len({len(powers), len(offsets)} - {1}) > 1:
        raise InputError(
            f"--power-dbm has {len(powers)} entries, but power_offset_db has {len(offsets)}"
        )
    return np.add(powers, offsets)


def _problem_flags(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the config keys that the flags of both solve and evaluate stand for."""
    keys = {name: getattr(arguments, name) for name in Constraints.model_fields}
    del keys["group_size"]  # which is refused, unlike the config's, by a surface without groups
    return keys | {"element.kind": arguments.element, "objective.kind": arguments.objective}


def _surface_keys(
    arguments: argparse.Namespace, config: "Config", surface: str | None
) -> dict[str, Any]:
    """Return the keys that were typed for the surface, and those of a config that belong to it."""
    from coopris.study.loading import read_changes

    typed = read_changes(arguments.set, "--set").get("hardware") or {}
    hardware = (config.hardware if surface is None else config.hardware_for(surface)) | typed
    group_size = arguments.group_size
    if group_size is None and surface and traits(surface).grouped:
        group_size = config.group_size
    return {"surface": surface, "hardware": hardware, "group_size": group_size}


def _method_options(
    arguments: argparse.Namespace, config: "Config", case: "Case"
) -> dict[str, Any]:
    """Return the method's options, and speak up about the keys that this solve would not read.

    A method of the user's gets the ``solver`` keys of the command line as its keywords.
    """
    from coopris.solvers.methods import BUILT_IN
    from coopris.solvers.reductions.holding import RANDOM
    from coopris.study.effects import NO_CIRCUIT, changed_keys, report_idle, why_unread
    from coopris.study.loading import read_changes

    is_ours = case.scheme.method in BUILT_IN
    typed = read_changes(arguments.set, "--set")
    flags = [name for name in ("starts", "seed") if getattr(arguments, name) is not None]
    own = [] if is_ours else [*(typed.get("solver") or ()), *flags]
    for key in changed_keys(config):
        section, _, name = key.partition(".")
        if name not in own and (reason := why_unread(key, case)):
            is_typed = section == "element" and name in (typed.get(section) or ())
            report_idle(key, reason, refuse=is_typed and reason == NO_CIRCUIT)
    if arguments.hold == RANDOM and config.solver.seed:
        own.append("seed")
    return config.solver.model_dump(include=None if is_ours else set(own))


def _sizes_read(path: str, surface: str) -> str:
    """Say how the axes of a channel file were read, after it has been used."""
    from coopris.files.channels import open_channels

    reflects = traits(surface).reflects
    with warnings.catch_warnings(action="ignore"), open_channels(path, reflects) as file:
        return f"read {path} as {file.description}"


def _objective_text(result: "xarray.Dataset") -> str:
    """Return the mean objective over the trials that meet their floors, and how many those are."""
    met = result["feasible"].values == 1
    count = f"{met.sum()} of {len(met)} trial(s)"
    if not met.any() or "objective" not in result:
        return f"{count} are feasible"
    about, mean = result["objective"].attrs, result["objective"].values[met].mean()
    unit = "" if about["units"] == "1" else f" {about['units']}"
    return f"{about['long_name']}: mean {mean:.6g}{unit} over the {count} that are feasible"


def solve(arguments: argparse.Namespace) -> None:
    """Solve every trial, and write the solution."""
    from joblib import cpu_count

    from coopris import api
    from coopris.files.replacing import SOLUTION, require_replaceable
    from coopris.files.writing import check_output
    from coopris.study.legend import description

    flags = {
        **_problem_flags(arguments),
        "solver.starts": arguments.starts,
        "solver.seed": arguments.seed,
    }
    config = config_of(arguments, flags)
    surface, method = arguments.surface or config.surface, arguments.method or config.method
    cooperation = not arguments.no_cooperation
    case = _case(
        arguments, config, surface, method=method, hold=arguments.hold, cooperation=cooperation
    )
    check_output(
        arguments.out, filter(None, [arguments.channels, arguments.config, arguments.hold])
    )
    if not arguments.force:
        require_replaceable(arguments.out, SOLUTION)
    question = dict(case.question) | _surface_keys(arguments, config, surface)
    solution = api.solve(
        arguments.channels,
        power_dbm=_budgets(arguments, config),
        method=method,
        options=_method_options(arguments, config, case),
        cores=cpu_count() if arguments.cores is None else arguments.cores,
        progress=sys.stderr.isatty(),
        hold=arguments.hold,
        bound=arguments.bound,
        one_surface=arguments.one_surface,
        **question,
    )
    api.save(solution, arguments.out)
    settings, trials = json.loads(solution.attrs["settings"]), solution.sizes["trial"]
    print(_sizes_read(arguments.channels, surface))
    print(f"ran {description([case])}")
    held_out = {f"held_out_{x}": x for x in _SHOWN if f"held_out_{x}" in solution}
    shown = solution[list(held_out)].rename(held_out) if held_out else solution
    where = ", each on surfaces that were chosen without it" * bool(held_out)
    print(
        f"mean sum rate {float(shown['sum_rate'].mean()):.4f} bit/s/Hz over {trials} trial(s)"
        f"{where}, written to {arguments.out}"
    )
    if arguments.bound:
        print(f"mean upper bound {float(solution['upper_bound'].mean()):.4f} bit/s/Hz")
    if _OTHER_QUESTION & settings.keys():
        print(_objective_text(shown))


def evaluate(arguments: argparse.Namespace) -> None:
    """Print a solution's rates as CSV."""
    from coopris import api

    config = config_of(arguments, _problem_flags(arguments))
    given = config.objective.model_fields_set
    if given and "kind" not in given:
        raise InputError(f"objective.{min(given)} needs the objective named too; give --objective")
    config.objective.require_effect({scheme.design_for for scheme in config.schemes})
    element = _case(arguments, config, arguments.surface or "diagonal").conditions.element
    question = config.model_dump(include=config.model_fields_set & set(Constraints.model_fields))
    question |= _surface_keys(arguments, config, arguments.surface)
    if "element" in config.model_fields_set:
        question["element"] = element.build()
    if given:
        question["objective"] = config.objective.mapping()
    budgets = _budgets(arguments, config)
    result = api.evaluate(arguments.channels, arguments.solution, power_dbm=budgets, **question)
    settings = json.loads(result.attrs["settings"])
    is_other_question = bool(given or _OTHER_QUESTION & settings.keys())
    table = result[["sum_rate"]].to_dataframe()
    for name, values in result.data_vars.items():
        if values.ndim > 1:
            prefix = RESULTS[str(name)].column or f"{name}_{values.dims[1]}"
            table = table.join(values.to_pandas().add_prefix(prefix))
        elif is_other_question or name not in ("objective", "feasible"):
            table[name] = values.values
    print(table.to_csv(float_format="%.10g", lineterminator="\n"), end="")
    print(_sizes_read(arguments.channels, settings["surface"]), file=sys.stderr)
    made_of = f", with the element {settings['element']['kind']}" if "element" in settings else ""
    access = f", under {settings['access']}" if "access" in settings else ""
    print(f"rated on the surface {settings['surface']}{made_of}{access}", file=sys.stderr)
    print(f"mean sum rate {float(result['sum_rate'].mean()):.6f} bit/s/Hz", file=sys.stderr)

    if is_other_question:
        print(_objective_text(result), file=sys.stderr)
