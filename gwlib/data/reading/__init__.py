"""Read an offspring law from a file. Each step has a module:

file ─► rows of cells ─► named columns ─► the one or two that matter ─► law
   `rows`, `workbook`       `columns`             `layout`            `tally`

`cells` says what one cell holds, `margins` which rows are not data, and `headings` what a column's
name suggests.
"""

from ...base import checks
from ...models import Offspring
from .columns import find_columns
from .layout import choose_columns
from .rows import Source, read_rows
from .tally import from_individuals, from_table

__all__ = ["read_offspring"]


def read_offspring(
    path: Source, column: str | None = None, *, layout: str | None = None, sheet: str | None = None
) -> Offspring:
    """Read an offspring law from a CSV, TSV, text or xlsx file.

    The encoding, separator and layout are worked out from the content. Titles, totals and row
    numbers are skipped, and a table may be unsorted, have gaps or run across the page.

    Parameters
    ----------
    path : path, open file or bytes
        The file, of at most 100 MB. For typed text, give `io.StringIO(text)`.
    column : str, optional
        The heading or spreadsheet letter of the column to read, if several could be meant: the
        numbers of children, or in a table the frequencies or probabilities.
    layout : {"probabilities", "frequencies", "individuals"}, optional
        Whether a row holds an offspring number and its probability, an offspring number and how
        many individuals had it, or one individual. Needed only if the file is ambiguous.
    sheet : str, optional
        The sheet to read, if several in a workbook hold numbers.

    Returns
    -------
    Offspring
        With a `sample_size`, unless the file holds probabilities.

    Raises
    ------
    ValueError
        If anything is wrong or ambiguous. The message names the row or column.

    Warns
    -----
    UserWarning
        If missing values were dropped, no count is zero, or a value is in doubt.

    Examples
    --------
    >>> import io
    >>> import gwlib as gw
    >>> law = gw.read_offspring(io.StringIO("chicks;nests\\n0;10\\n2;30\\nTotal;40"))
    >>> law, law.sample_size
    (Offspring({0: 0.25, 2: 0.75}), 40)
    """
    checks.choice("layout", layout, (None, "probabilities", "frequencies", "individuals"))
    children, weights = choose_columns(find_columns(read_rows(path, sheet)), column, layout)
    return from_individuals(children) if weights is None else from_table(children, weights, layout)
