"""Build the web book in _build/html. Only the first build needs a network, for PyPI and npm."""

import argparse
import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
if not __package__:  # run as a script
    sys.path[0] = str(ROOT)

from book.tools import BuildError, check_node, run_script  # noqa: E402

BUILD = ROOT / "_build"
SITE, HTML, PDF = BUILD / "site", BUILD / "html", BUILD / "book.pdf"
PACKAGES = ("mystmd_py", "typst", "matplotlib", "jupytext", "nbgrader", "jupyterlite_core")
COMPLAINT = re.compile("[⛔⚠]")


def _require_packages() -> None:
    """Start again under uv with the `book` group, if any of that is missing."""
    missing = [name for name in PACKAGES if not find_spec(name)]
    if not missing:
        return
    uv = os.environ.get("UV") or shutil.which("uv")
    if not uv or "BOOK_RESTARTED" in os.environ:
        raise BuildError(
            f"Python cannot import {', '.join(missing)}. "
            "Run `uv run book/build.py`, or first `pip install -e . --group book`."
        )
    command = [uv, "run", "--group", "book", "book/build.py", *sys.argv[1:]]
    sys.exit(subprocess.run(command, cwd=ROOT, env=os.environ | {"BOOK_RESTARTED": "1"}).returncode)


def _parse() -> None:
    """Have MyST parse the book. It survives many faults even with --strict, so read its log too."""
    arguments = ["--config", "book/offline.yml", "build", "--site", "--strict", "--ci"]
    myst = subprocess.run(
        [sys.executable, "-m", "mystmd_py.main", *arguments],
        cwd=ROOT,
        env=os.environ | {"BOOK_PREPARED": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    if myst.returncode or COMPLAINT.search(myst.stdout):
        log = "\n".join(line for line in myst.stdout.splitlines() if not line.startswith("📖"))
        raise BuildError(f"{log}\nMyST found the faults above.")


def build(with_pdf: bool) -> None:
    check_node()
    _require_packages()
    from book.pdf import typeset
    from book.prepare import prepare

    # A failed build must not leave an older book that looks like its result.
    for folder in (SITE, HTML):
        shutil.rmtree(folder, ignore_errors=True)
    PDF.unlink(missing_ok=True)
    prepare()
    _parse()
    if with_pdf:
        typeset(SITE, PDF)
        print(f"Wrote {PDF}")
    run_script("theme/render.mjs", SITE, HTML, *([PDF] if with_pdf else []))
    print(f"Wrote the web book. Open {HTML / 'index.html'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pdf", action="store_true", help="make _build/book.pdf as well")
    parser.add_argument(
        "--pyodide", metavar="FOLDER", help="bundle this Pyodide, for readers with no internet"
    )
    arguments = parser.parse_args()
    if arguments.pyodide:
        os.environ["BOOK_PYODIDE"] = arguments.pyodide
    try:
        build(arguments.pdf)
    except BuildError as error:
        sys.exit(f"{error}\nThe book was not built.")


if __name__ == "__main__":
    main()
