"""A right answer and the usual mistakes for each computer exercise, by function name.

None of this is installed with gwlib. After a change, run `uv run python -m book.trials`, which
stores the inputs and results that `check` needs.
"""

from . import applications, coursework, method, structure

QUESTIONS = method.QUESTIONS | applications.QUESTIONS | structure.QUESTIONS | coursework.QUESTIONS
