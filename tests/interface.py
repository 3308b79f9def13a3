"""Describe the public interface. `python tests/interface.py` prints the record of a release."""

import argparse
import dataclasses
import inspect
import json
import re

import coopris
from coopris import cli, explore
from coopris.installation import workflow_root
from coopris.schema import section, walk
from coopris.study.config import Config


def _parameters(function):
    """Return `*name=default` for each parameter; the star marks a keyword-only one."""
    return [
        "*" * (each.kind is each.KEYWORD_ONLY)
        + each.name
        + ("" if each.default is each.empty else f"={each.default!r}")
        for each in inspect.signature(function).parameters.values()
    ]


def _callables():
    found = {name: getattr(coopris, name) for name in coopris.__all__}
    found |= {
        f"explore.{name}": value
        for name, value in vars(explore).items()
        if inspect.isfunction(value) and value.__module__ == explore.__name__ and name[0] != "_"
    }
    for name in ("Element", "Circuit", "Ideal"):
        methods = inspect.getmembers(found[name], inspect.isfunction)
        found |= {f"{name}.{method}": value for method, value in methods if method[0] != "_"}
    skipped = ("InputError", "InputWarning", "Scenario", "__version__", "explore")
    return {name: _parameters(value) for name, value in found.items() if name not in skipped}


def _attributes():
    names = []
    for name in ("Channels", "Circuit", "Design", "Element", "Ideal", "Problem"):
        kind = getattr(coopris, name)
        fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
        members = {*dir(kind), *(field.name for field in fields)}
        names += [
            f"{name}.{member}"
            for member in sorted(members)
            if member[0] != "_" and member != "hardware"
        ]
    return [*names, "Scenario.sizes", "Scenario.cell_sizes"]


def _flags():
    (commands,) = (
        a for a in cli.build_parser()._actions if isinstance(a, argparse._SubParsersAction)
    )
    return [
        f"{command} {name} {choice}".strip()
        for command, parser in commands.choices.items()
        for action in parser._actions
        for name in action.option_strings or [action.dest]
        for choice in action.choices or [""]
    ]


def describe():
    root = workflow_root()
    rules = "".join(p.read_text() for p in (root / "Snakefile", *root.glob("workflow/rules/*.smk")))
    return {
        "names": sorted(coopris.__all__),
        "signatures": _callables(),
        "attributes": _attributes(),
        "abstract": sorted(coopris.Element.__abstractmethods__),
        "flags": _flags(),
        "keys": [
            name if section(field) or field.is_required() else f"{name}={field.default!r}"
            for name, field in walk(Config)
        ],
        "rules": sorted(re.findall(r"^(?:use rule \w+ as|rule) (\w+)", rules, re.MULTILINE)),
        "studies": sorted(path.stem for path in root.glob("config/studies/*.yaml")),
    }


if __name__ == "__main__":
    print(json.dumps(describe(), indent=1))
