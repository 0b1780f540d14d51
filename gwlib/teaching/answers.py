"""The self-checks that follow computer exercises and coursework problems."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from .trials import Function, Trial, exercise, quiet_call, stored


def check(answer: Function, *, graded: bool = False) -> None:
    """Try a function from one of the book's exercises, and say how it did.

    The function's name tells which exercise it answers. A blank or wrong answer gets a message
    and raises nothing, so Run All goes on. If `graded`, that message goes to standard error,
    which nbgrader counts as a failed test.

    Examples
    --------
    >>> def extinction(p):
    ...     return 1.0
    >>> check(extinction)  # doctest: +ELLIPSIS
    Not yet: extinction([0.25, 0, 0.75]) gave 1. 1 is always a root of P(z) = z...
    """
    state, message = exercise(_name_of(answer)).judge(answer)
    print(message, file=sys.stderr if graded and state != "right" else sys.stdout)


def check_case(answer: Function, arguments: Sequence[Any], expected: Any) -> None:
    """A hidden test: try one more input, with the tolerance and the rules of `check`.

    A failure is a sentence on standard error, which nbgrader counts as a failed test. For a
    function that draws a sample, `expected` is its size, mean and variance.

    Examples
    --------
    >>> def extinction(p):
    ...     return p[0] / p[2]
    >>> check_case(extinction, [[0.2, 0, 0.8]], 0.25)
    """
    case = replace(exercise(_name_of(answer)), trials=[Trial(arguments, expected, ())], hints=())
    state, message = case.judge(answer)
    if state != "right":
        print("A hidden test failed:", message.partition(": ")[2], file=sys.stderr)


def _name_of(answer: Function) -> str:
    name = getattr(answer, "__name__", None)
    if name is None or name not in stored():
        raise ValueError(
            f"No exercise asks for a function named {name or answer!r:.60}. Pass the function "
            "itself, under the name that the exercise gave it."
        )
    return str(name)


@contextmanager
def attempt() -> Iterator[None]:
    """A block for a student's own code. While it is blank it says so, and Run All goes on.

    Examples
    --------
    >>> with attempt():
    ...     raise NotImplementedError
    Not answered yet: this cell, or a function that it calls, is still blank.
    """
    try:
        yield
    except NotImplementedError:
        print("Not answered yet: this cell, or a function that it calls, is still blank.")


def result_of(answer: Function, *arguments: Any) -> Any:
    """Call a student's function for a hidden test, and return its result as an array of floats.

    It gets copies of the arguments, and its warnings are hidden, since nbgrader would count one as
    a failed test.

    Examples
    --------
    >>> result_of(lambda k: [k, 2 * k], 3)
    array([3., 6.])
    """
    return np.asarray(quiet_call(answer, arguments), dtype=float)
