"""The command's flags."""

import argparse
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from coopris.model.question import Constraints, Question
from coopris.schema import default_text, list_depth, meaning, note, number_type
from coopris.version import __version__

_EXAMPLES = {
    "channels": "coopris channels my_study.yaml --trials 10 --out channels.nc",
    "solve": "coopris solve channels.nc --power-dbm 30 --out solution.nc\n"
    "  coopris solve mine.mat --power-dbm 30,30,27,27 --method sca --out solution.mat",
    "evaluate": "coopris evaluate channels.nc solution.nc",
    "plot": "coopris plot my_study.yaml --out layout.png",
    "run": "coopris run my_study.yaml --cores 8",
}
QUESTION_FLAGS = {
    name: "--" + name.replace("_", "-")
    for name in ("surface", "element", "objective", *Constraints.model_fields)
}
"""The keys of a question that are flags too."""
_NUMBER_LISTS = ("--power-dbm", *QUESTION_FLAGS.values())


def _numbers(unit: str, text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected {unit}, as one number or several with commas, not {text!r}"
        ) from None


def _add_question(command: argparse.ArgumentParser, has_defaults: bool) -> None:
    """Add a flag for each of those keys. Without defaults, they are the solution's."""
    for name, flag in QUESTION_FLAGS.items():
        key = Question.model_fields[name]
        kind: Any = number_type(key) or str
        if list_depth(key.annotation):
            kind = partial(_numbers, note(key, "unit"))
        default = default_text(key) if has_defaults else "the solution's"
        command.add_argument(
            flag, type=kind, help=meaning(key) + f"; default: {default}" * bool(default)
        )


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of all commands."""
    plain: dict[str, Any] = {
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }
    parser = argparse.ArgumentParser(
        prog="coopris",
        description="Cooperative sum-rate maximisation with reconfigurable intelligent surfaces.",
        epilog="examples:\n  " + "\n  ".join(_EXAMPLES.values()),
        **plain,
    )
    parser.add_argument("--version", action="version", version=f"coopris {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, text: str) -> argparse.ArgumentParser:
        epilog = f"examples:\n  {_EXAMPLES[name]}"
        added = commands.add_parser(name, help=text, description=text, epilog=epilog, **plain)
        added.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="change a config key; repeatable",
        )
        return added

    channels = command("channels", "Draw a channel file from a config.")
    channels.add_argument("config", nargs="?", help="a study's config; default: the paper's")
    channels.add_argument(
        "--trials", type=int, help="how many trials to draw; default: the config's"
    )
    channels.add_argument(
        "--seed", type=int, help="the seed of the channels; default: the config's"
    )

    plot = command("plot", "Draw a config's stations, surfaces and users from above.")
    plot.add_argument("config", nargs="?", help="a study's config; default: the paper's")
    plot.add_argument("--out", required=True, help="the file to write: .png or .pdf")

    solve = command("solve", "Solve every trial of a channel file.")
    evaluate = command("evaluate", "Check a solution from any source and print its rates as CSV.")
    for sub in (solve, evaluate):
        own = sub is solve
        sub.add_argument("channels", help="a NetCDF, .npz or .mat channel file")
        sub.add_argument(
            "--power-dbm",
            type=partial(_numbers, "dBm"),
            required=own,
            help="the power budget of all stations, or of each, as in 30,27",
        )
        _add_question(sub, has_defaults=own)
        taken = ", and its method, surface and solver" * own
        sub.add_argument("--config", help=f"take the keys of the problem from this config{taken}")
    evaluate.add_argument("solution", help="a NetCDF, .npz or .mat solution file")
    solve.add_argument(
        "--method",
        help="joint (default), sca (the paper's), distributed, wmmse, mrt, zf, rzf, ao, sdr or "
        "module:function",
    )
    solve.add_argument(
        "--hold",
        metavar="random|SOLUTION",
        help="keep random surfaces, or those of a solution file, and design only the precoders",
    )
    solve.add_argument(
        "--one-surface",
        action="store_true",
        help="give all trials one setting of the surfaces, chosen for the mean objective",
    )
    solve.add_argument(
        "--bound", action="store_true", help="also give a sum rate that no design exceeds"
    )
    solve.add_argument(
        "--no-cooperation", action="store_true", help="set other cells' prices to zero"
    )
    solve.add_argument(
        "--starts", type=int, help="how often joint repeats its search; the best result wins"
    )
    solve.add_argument("--seed", type=int, help="seed of all random choices; default: 0")
    solve.add_argument(
        "--cores", type=int, help="processes that share the trials; default: all available cores"
    )
    for sub in (channels, solve):
        sub.add_argument("--out", required=True, help="the file to write: .nc, .npz or .mat")

    for sub in (channels, plot, solve):
        sub.add_argument(
            "--force", action="store_true", help="replace a file that this command did not make"
        )

    run = command("run", "Run a whole study into results/; other options go to Snakemake.")
    run.add_argument(
        "config",
        help="a study's config, or the name of one of ours, such as paper, quick or pan2022",
    )
    run.add_argument("--cores", help="jobs to run at once; default: the profile's, or all cores")
    run.add_argument(
        "--profile",
        action="append",
        default=[],
        help="a Snakemake profile's folder, or 'slurm' for ours",
    )
    return parser


def join_negative_numbers(words: Sequence[str]) -> list[str]:
    """Tie ``-10,-5`` or ``-1e1`` to its flag; argparse would take it for an option."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in _NUMBER_LISTS and re.match(r"-([\d.]|inf)", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
