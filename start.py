"""Set up and run the book, with nothing installed but Python.

    python start.py           opens the book; further arguments go to JupyterLab
    python start.py test      runs the tests; further arguments go to pytest
    python start.py uv ...    runs any other uv command

It installs into the folders .uv and .venv beside this file. Delete them to undo it. In your home
folder, uv also keeps its downloads, and another Python if yours will not do.
"""

from __future__ import annotations  # an old Python will do, since uv fetches a newer one

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
FIRST_PAGE = "notebooks/00_start.ipynb"


def _succeeds(*command: str | Path) -> bool:
    return subprocess.run([str(part) for part in command], capture_output=True).returncode == 0


def find_uv() -> str:
    """The path of uv, which is installed here if it is nowhere else."""
    home = ROOT / ".uv"
    scripts = os.pathsep.join(str(home / name) for name in ("bin", "Scripts"))
    found = shutil.which("uv", path=scripts) or shutil.which("uv")
    if found and _succeeds(found, "--version"):
        return found
    print("Installing uv, which sets up the rest.", flush=True)
    # Debian and Ubuntu may have either of pip and venv without the other.
    if _succeeds(sys.executable, "-m", "pip", "--version"):
        command = [sys.executable, "-m", "pip", "install", "--upgrade", "--target", str(home)]
    elif _succeeds(sys.executable, "-m", "venv", home):
        command = [str(shutil.which("python", path=scripts)), "-m", "pip", "install"]
    else:
        sys.exit("This Python has neither pip nor venv. On Debian or Ubuntu, install python3-pip.")
    subprocess.run([*command, "--quiet", "--disable-pip-version-check", "uv"])
    return shutil.which("uv", path=scripts) or sys.exit("pip could not install uv. Are you online?")


def for_uv(arguments: list[str]) -> list[str]:
    """The arguments of uv that stand for this script's."""
    if arguments[:1] == ["uv"]:
        return arguments[1:]
    if arguments[:1] == ["test"]:
        # Many containers forbid Python to keep bytecode, and then every kernel compiles SciPy anew.
        return ["run", "--compile-bytecode", "pytest", *arguments[1:]]
    if arguments and not arguments[0].startswith("-"):
        sys.exit(f"{arguments[0]!r} is no command of this script.\n\n{__doc__}")
    lab = ["run", "jupyter", "lab", f"--LabApp.default_url=/lab/tree/{FIRST_PAGE}"]
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    return [*lab, *["--allow-root"] * as_root, *arguments]


def main() -> None:
    if sys.argv[1:] in (["-h"], ["--help"]):
        print(__doc__)
        return
    arguments = for_uv(sys.argv[1:])
    command = [find_uv(), *arguments]
    os.chdir(ROOT)
    if os.name == "posix":  # so that Ctrl-C and other signals go straight to it
        os.execv(command[0], command)
    sys.exit(subprocess.run(command).returncode)


if __name__ == "__main__":
    main()
