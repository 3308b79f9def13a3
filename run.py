"""Build the locked environment in .venv if need be, then run a command in it.

python3 run.py                 snakemake --cores 8 all
python3 run.py test [...]      the tests
python3 run.py COMMAND [...]   any command, such as coopris, snakemake or jupyter
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = str(ENVIRONMENT / "bin" / "python")


def build_environment() -> None:
    """Install the locked versions, unless a finished build of the same lock is there."""
    import fcntl

    inputs = [(ROOT / name).read_bytes() for name in ("requirements.lock", "pyproject.toml")]
    wanted = hashlib.sha256(b"".join([*inputs, bytes(ROOT)])).hexdigest()
    stamp = ENVIRONMENT / "built"
    with open(__file__, "rb") as guard:
        fcntl.flock(guard, fcntl.LOCK_EX)
        if stamp.exists() and stamp.read_text() == wanted:
            return
        print("Building the environment in .venv; this takes a few minutes, once.", flush=True)
        venv.create(ENVIRONMENT, clear=True, symlinks=True, with_pip=True)
        install = [PYTHON, "-m", "pip", "install", "--quiet", "--no-deps"]
        subprocess.run([*install, "-r", "requirements.lock"], cwd=ROOT, check=True)
        subprocess.run([*install, "--no-build-isolation", "-e", "."], cwd=ROOT, check=True)
        stamp.write_text(wanted)


def main(arguments: "list[str]") -> None:
    """Replace this process by the command."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("coopris needs Python 3.11 or later")
    if os.name != "posix":
        sys.exit("the workflow needs a POSIX shell; on Windows, use WSL")
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return
    try:
        build_environment()
    except subprocess.CalledProcessError:
        sys.exit("building .venv failed; the cause is above (Debian also needs python3-venv)")
    if not arguments or arguments[0] == "test":
        os.chdir(ROOT)
        arguments = (
            ["pytest", *arguments[1:]] if arguments else ["snakemake", "--cores", "8", "all"]
        )
    os.environ["PATH"] = os.pathsep.join([str(ENVIRONMENT / "bin"), os.environ.get("PATH", "")])
    try:
        os.execvp(arguments[0], arguments)
    except FileNotFoundError:
        sys.exit(f"no command '{arguments[0]}'; for a target: run.py snakemake --cores 8 TARGET")


if __name__ == "__main__":
    main(sys.argv[1:])
