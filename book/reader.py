"""The files that a reader or a student works in: chapters, data, the manual and no solutions."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from book.tools import BOOK

ROOT = BOOK.parent
_PATTERNS = ("notebooks/[0-9][0-9]_*.ipynb", "notebooks/data/*", "docs/*")


def files(student_copies: Iterable[Path]) -> dict[str, Path]:
    """Each file by its place. Student copies take their sources' places, so that links hold."""
    found = (path for pattern in _PATTERNS for path in sorted(ROOT.glob(pattern)) if path.is_file())
    places = {path.relative_to(ROOT).as_posix(): path for path in found}
    return places | {f"notebooks/coursework/{copy.name}": copy for copy in student_copies}


def lay_out(places: dict[str, Path], folder: Path) -> None:
    for place, path in places.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, folder / place)
