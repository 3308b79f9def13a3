"""The commands that work on a channel file."""

import argparse
import json
import sys
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from coopris.cli.keys import config_of
from coopris.errors import InputError
from coopris.model.surfaces.kinds import traits

if TYPE_CHECKING:
    import xarray

    from coopris.study.case import Case
    from coopris.study.config import Config

_OTHER_QUESTION = {"objective", "min_rate", "min_received_dbm", "max_received_dbm"}
"""The settings that are stored only where the question is not the paper's."""
_SHOWN = ("sum_rate", "objective", "feasible")


def _group_size(arguments: argparse.Namespace, config: "Config", surface: str | None) -> int | None:
    """Return the flag, or the config's key where the surface has groups."""
    if arguments.group_size is None and surface and traits(surface).grouped:
        return config.group_size
    return arguments.group_size


def _hardware(
    arguments: argparse.Namespace, config: "Config", surface: str | None
) -> dict[str, Any]:
    """Return the keys that were typed, and those of a config that belong to this surface."""
    from coopris.study.loading import read_changes

    typed = read_changes(arguments.set, "--set").get("hardware") or {}
    return (config.hardware if surface is None else config.hardware_for(surface)) | typed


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
    return {
        "element.kind": arguments.element,
        "streams": arguments.streams,
        "power_limit": arguments.power_limit,
        "objective.kind": arguments.objective,
        "min_rate": arguments.min_rate,
        "min_sinr_db": arguments.min_sinr_db,
        "outage": arguments.outage,
        "min_received_dbm": arguments.min_received_dbm,
        "max_received_dbm": arguments.max_received_dbm,
    }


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
    solution = api.solve(
        arguments.channels,
        power_dbm=_budgets(arguments, config),
        surface=surface,
        group_size=_group_size(arguments, config, surface),
        method=method,
        cooperation=cooperation,
        element=case.conditions.element.build(),
        options=_method_options(arguments, config, case),
        cores=cpu_count() if arguments.cores is None else arguments.cores,
        progress=sys.stderr.isatty(),
        streams=config.streams,
        power_limit=config.power_limit,
        objective=config.objective.mapping(),
        min_rate=config.floors,
        hardware=_hardware(arguments, config, surface),
        hold=arguments.hold,
        bound=arguments.bound,
        outage=config.outage,
        min_received_dbm=config.min_received_dbm,
        max_received_dbm=config.max_received_dbm,
        one_surface=arguments.one_surface,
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
    result = api.evaluate(
        arguments.channels,
        arguments.solution,
        power_dbm=_budgets(arguments, config),
        surface=arguments.surface,
        group_size=_group_size(arguments, config, arguments.surface),
        element=element.build() if "element" in config.model_fields_set else None,
        streams=config.streams,
        power_limit=config.power_limit if "power_limit" in config.model_fields_set else None,
        objective=config.objective.mapping() if given else None,
        min_rate=config.floors,
        hardware=_hardware(arguments, config, arguments.surface),
        outage=config.outage,
        min_received_dbm=config.min_received_dbm,
        max_received_dbm=config.max_received_dbm,
    )
    settings = json.loads(result.attrs["settings"])
    is_other_question = bool(given or _OTHER_QUESTION & settings.keys())
    table = result["rate"].to_pandas().add_prefix("rate_ue")
    table.insert(0, "sum_rate", result["sum_rate"].values)
    table = table.join(result["power_w"].to_pandas().add_prefix("power_w_bs"))
    if "surface_power_w" in result:
        table = table.join(result["surface_power_w"].to_pandas().add_prefix("power_w_surface"))
    for name in filter(result.__contains__, ("outage_rate", "received_w")):
        table = table.join(result[name].to_pandas().add_prefix(f"{name}_ue"))
    for name in ("objective", "feasible") if is_other_question else ():
        if name in result:
            table[name] = result[name].values
    print(table.to_csv(float_format="%.10g", lineterminator="\n"), end="")
    print(_sizes_read(arguments.channels, settings["surface"]), file=sys.stderr)
    made_of = f", with the element {settings['element']['kind']}" if "element" in settings else ""
    print(f"rated on the surface {settings['surface']}{made_of}", file=sys.stderr)
    print(f"mean sum rate {float(result['sum_rate'].mean()):.6f} bit/s/Hz", file=sys.stderr)

    if is_other_question:
        print(_objective_text(result), file=sys.stderr)
