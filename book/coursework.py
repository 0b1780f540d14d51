"""Make an nbgrader course from the problem sets, and a bundle for its students."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jupytext
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

ROOT = Path(__file__).resolve().parent.parent
if not __package__:  # run as a script
    sys.path[0] = str(ROOT)

from book import reader  # noqa: E402

SOURCES = sorted((ROOT / "notebooks/coursework").glob("*.ipynb"))
TOP_FILES = ("start.py", "pyproject.toml", "environment.yml", "LICENSE")  # for the bundle
SEED_LINE = re.compile(r"^CLASS_SEED = \d+", re.MULTILINE)
CONFIG = """\
import os

c = get_config()
c.CourseDirectory.course_id = "gwlib"
c.CourseDirectory.root = os.path.dirname(__file__)
c.Execute.timeout = 120  # seconds for each cell
"""


FOR_STUDENTS = """\
# The random head start

With Python installed, open a terminal in this folder and run:

    python start.py

If there is no `python`, try `python3`, or `py` on Windows. The first run needs the internet. It
opens the book, and Ctrl-C in the terminal stops it. Your problem sets are in
`notebooks/coursework`. Hand in each notebook under the name that it has.
"""


class CourseError(Exception):
    """The course cannot be made, for the reason given."""


def seeded(source: Path, seed: int) -> Any:
    """A problem set, solutions and all, with one class's numbers."""
    notebook = jupytext.read(source)
    for cell in notebook.cells:
        cell.source = SEED_LINE.sub(f"CLASS_SEED = {seed}", cell.source)
    return notebook


def _solve(notebook: Any, name: str) -> None:
    """Run the solutions, so that the marker has this class's numbers."""
    try:
        NotebookClient(notebook, kernel_name="python3", record_timing=False).execute()
    except CellExecutionError as error:
        raise CourseError(f"{error}\nThe solutions of {name} fail with this seed.") from None


def _generate(course: Path, assignment: str) -> None:
    command = [sys.executable, "-m", "nbgrader", "generate_assignment", assignment]
    # nbgrader starts alembic by name, so that must be found even if no environment is active.
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    run = subprocess.run(
        command, cwd=course, env=os.environ | {"PATH": path}, capture_output=True, errors="replace"
    )
    if run.returncode:
        raise CourseError(f"{run.stderr}\nnbgrader could not make {assignment}.")


def make_course(folder: Path, seed: int, solve: bool = True) -> list[Path]:
    """Fill a new folder with source/, release/ and the gradebook. Returns the student copies."""
    if not find_spec("nbgrader"):
        raise CourseError("nbgrader is missing. Put `--extra coursework` after `uv run`.")
    if seed < 0:
        raise CourseError(f"The class seed must be 0 or more, not {seed}.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise CourseError(f"{folder} is in use, and may hold grades. Name a new folder.")
    with tempfile.TemporaryDirectory() as scratch:  # so that a failure leaves nothing half made
        course = Path(scratch)
        (course / "nbgrader_config.py").write_text(CONFIG, encoding="utf-8")
        for source in SOURCES:
            notebook, assignment = seeded(source, seed), source.stem.partition("_")[0]
            if solve:
                _solve(notebook, source.name)
            (course / "source" / assignment).mkdir(parents=True)
            jupytext.write(notebook, course / "source" / assignment / source.name)
            _generate(course, assignment)
        shutil.copytree(course, folder, dirs_exist_ok=True)
    return sorted(folder.glob("release/*/*.ipynb"))


def release(folder: Path, seed: int = 0) -> list[Path]:
    """Write the student copies, and nothing else, into a folder."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        copies = make_course(Path(scratch), seed, solve=False)
        return [Path(shutil.copy(copy, folder)) for copy in copies]


def bundle(archive: Path, copies: list[Path]) -> None:
    """Zip the chapters, the student copies, and what it takes to run them."""
    library = (p for p in (ROOT / "gwlib").rglob("*") if p.is_file() and p.suffix != ".pyc")
    tools = [*sorted(library), *(ROOT / name for name in TOP_FILES)]
    places = reader.files(copies) | {path.relative_to(ROOT).as_posix(): path for path in tools}
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as zipped:
        zipped.writestr("head-start/README.md", FOR_STUDENTS)
        for place, path in places.items():
            zipped.write(path, f"head-start/{place}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder for the course")
    parser.add_argument("--seed", type=int, default=0, help="the class seed, such as the year")
    arguments = parser.parse_args()
    try:
        copies = make_course(arguments.folder, arguments.seed)
        bundle(archive := arguments.folder / "students.zip", copies)
    except (CourseError, OSError) as error:
        sys.exit(str(error))
    print(
        f"Hand out {archive}, which has the whole book, or one set at a time:", *copies, sep="\n  "
    )
    print(f"Keep {arguments.folder / 'source'}{os.sep} to yourself: it holds the solutions.")


if __name__ == "__main__":
    main()
