"""From an xlsx workbook to rows of cells, written as they would be in a text file."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ...base import checks, limits
from .cells import Row, is_numeric, may_be_thousands


def read_workbook(data: bytes, sheet: str | None) -> list[Row]:
    """The rows of the named sheet, or of the only visible one that holds numbers."""
    import openpyxl  # slow to import, and most files do not need it

    with _reading(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        unzipped = sum(member.file_size for member in archive.infolist())
    checks.file_size(unzipped, limits.UNZIPPED_BYTES, "bytes once unzipped")
    with _reading():
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        pages = {page.title: page for page in book.worksheets}
        if sheet is None:
            names = [name for name, page in pages.items() if _shows_numbers(page)]
        else:
            names = [name for name in pages if name.strip().lower() == str(sheet).strip().lower()]
    if sheet is not None and not names:
        raise ValueError(f"There is no sheet {sheet!r}. Give sheet= one of {list(pages)}.")
    if len(names) > 1:
        raise ValueError(f"Several sheets hold numbers. Give sheet= one of {names}.")

    rows, width = list[Row](), 0
    with _reading():
        for row in _rows(pages[names[0]]) if names else ():
            rows.append(row)
            width = max(width, len(row))
            if len(rows) > limits.FILE_ROWS or len(rows) * width > limits.FILE_CELLS:
                break
    checks.file_size(len(rows), limits.FILE_ROWS, "rows")
    checks.file_size(len(rows) * width, limits.FILE_CELLS, "cells")
    return [row + ("",) * (width - len(row)) for row in rows]


@contextmanager
def _reading() -> Iterator[None]:
    """Hide openpyxl's remarks on styles, and explain the many errors of a damaged file as one."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise ValueError(
            "This file is damaged, or is a zip archive but not an xlsx workbook (.ods, .numbers). "
            "Open it and save it as xlsx or CSV."
        ) from error


def _shows_numbers(page: Any) -> bool:
    cells = (cell for row in islice(_rows(page), 1000) for cell in row)
    return page.sheet_state == "visible" and any(map(is_numeric, cells))


def _rows(page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    for values in page.iter_rows(values_only=True):
        yield tuple(map(_text, values))


def _text(value: object) -> str:
    text = "" if value is None else str(value).strip()
    # A stored 1.125 is certainly not 1125, and a further zero says so.
    return text + "0" if isinstance(value, float) and may_be_thousands(text) else text
