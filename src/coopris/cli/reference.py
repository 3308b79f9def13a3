"""The commands' part of docs/commands.md. Run this module to print it."""

import argparse

from coopris.cli.parser import build_parser
from coopris.report.text import markdown


def _typed(action: argparse.Action) -> str:
    """Return an argument as it stands in a command."""
    value = action.metavar or action.dest.upper()
    if not action.option_strings:
        return f"[{value}]" if action.nargs == "?" else str(value)
    return action.option_strings[0] + ("" if action.nargs == 0 else f" {value}")


def _meaning(action: argparse.Action) -> str:
    return "; ".join(filter(None, [", ".join(action.choices or []), action.help]))


def _section(name: str, command: argparse.ArgumentParser) -> str:
    actions = [each for each in command._actions if each.dest != "help"]
    actions.sort(key=lambda x: (bool(x.option_strings), not x.required, x.dest == "set"))
    needed = (_typed(each) for each in actions if each.required or not each.option_strings)
    table = markdown(["Argument", "Meaning"], [[f"`{_typed(x)}`", _meaning(x)] for x in actions])
    usage = f"    {command.prog} {' '.join(needed)} [options]"
    return f"## `{name}`\n\n{command.description}\n\n{usage}\n\n{table}"


def command_reference() -> str:
    """Return a section of Markdown for each command, with all of its arguments."""
    (commands,) = (x for x in build_parser()._actions if isinstance(x, argparse._SubParsersAction))
    return "\n".join(_section(name, command) for name, command in commands.choices.items())


if __name__ == "__main__":
    print(command_reference(), end="")
