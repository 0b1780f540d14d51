"""From rows of cells to named columns, which remember where their cells came from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest

import numpy as np

from ...base import checks, limits
from ...base.arrays import Reals
from .cells import Row, is_missing, is_numeric, number
from .headings import Role, role
from .margins import SAMPLE, ends_in_summary, find_header, is_filler, is_note, rows_across


@dataclass(frozen=True, eq=False)
class Column:
    """One variable. In a table that runs across the page, it is a row of the file."""

    heading: str | None  # None if the file has no header
    position: int  # counted from 1, as are the lines
    cells: Sequence[str]
    lines: Sequence[int]  # where each cell is in the file
    across: bool

    @property
    def label(self) -> str:
        """What a spreadsheet calls it."""
        return str(self.position) if self.across else _letters(self.position)

    def __str__(self) -> str:
        heading = f" ({self.heading[:40]!r})" if self.heading else ""
        return f"{'row' if self.across else 'column'} {self.label}{heading}"

    def line(self, i: int) -> str:
        return f"column {_letters(self.lines[i])}" if self.across else f"row {self.lines[i]}"

    def quote(self, i: int) -> str:
        """A cell and its place, to begin a message."""
        return f"{self.cells[i][:40]!r} in {self.line(i)} of {self}"

    @cached_property
    def role(self) -> Role:
        return role(self.heading or "")

    @cached_property
    def is_numeric(self) -> bool:
        sample = list(islice((cell for cell in self.cells if not is_missing(cell)), SAMPLE))
        return 2 * sum(map(is_numeric, sample)) >= len(sample) > 0

    @cached_property
    def values(self) -> Reals:
        """The numbers, with NaN for any other cell."""
        parsed = {cell: number(cell) for cell in set(self.cells)}
        return np.array([parsed[cell] for cell in self.cells])


def find_columns(rows: list[Row]) -> list[Column]:
    """The columns of data, each with its heading."""
    lines, body = _filled(rows)
    across = [lines[i] for i in rows_across(body)] if len(body) < SAMPLE else []
    if across:
        lines, body = _filled(list(zip_longest(*(rows[n - 1] for n in across), fillvalue="")))
    header, start = find_header(body[:SAMPLE])
    del lines[:start], body[:start]
    while len(body) > 1 and ends_in_summary(body):
        del lines[-1], body[-1]

    if header and all(len(r) == len(header) + 1 and r[0] == str(n) for n, r in enumerate(body, 1)):
        header = ("", *header)  # R's write.table puts nothing above its row numbers
    width = len(header) if header else Counter(map(len, body)).most_common(1)[0][0]
    checks.file_size(width * len(body), limits.FILE_CELLS, "cells")
    for line, row in zip(lines, body, strict=True):
        if len(row) > width and any(row[width:]):
            raise ValueError(
                f"Row {line} has {len(row)} cells where the table has {width} column(s). If a "
                "cell holds the separator, as 0,25 holds a comma, put it in double quotes."
            )
    return [
        Column(
            heading=header[j] if header else None,
            position=across[j] if across else j + 1,
            cells=[row[j] if j < len(row) else "" for row in body],
            lines=lines,
            across=bool(across),
        )
        for j in range(width)
    ]


def _filled(rows: list[Row]) -> tuple[list[int], list[Row]]:
    """The numbers of the rows that are not empty, totals or footnotes, and those rows."""
    lines = [line for line, row in enumerate(rows, 1) if any(row) and not is_filler(row)]
    while lines and is_note(rows[lines[-1] - 1]):
        lines.pop()
    return lines, [rows[line - 1] for line in lines]


def _letters(position: int) -> str:
    rest, last = divmod(position - 1, 26)
    return (_letters(rest) if rest else "") + chr(ord("A") + last)
