"""The self-checks, and that their stored trials are those of notebooks/solutions."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from book import trials
from gwlib.teaching import check
from gwlib.teaching.trials import Exercise, Trial, exercise, stored
from notebooks.solutions import QUESTIONS


def assert_same(saved, fresh, rtol):
    if isinstance(fresh, dict):
        assert saved.keys() == fresh.keys()
        saved, fresh = list(saved.values()), list(fresh.values())
    if isinstance(fresh, list):
        for one, other in zip(saved, fresh, strict=True):
            assert_same(one, other, rtol)
    elif isinstance(fresh, str | bool):
        assert saved == fresh, trials.COMMAND
    else:
        assert saved == pytest.approx(fresh, rel=rtol, abs=1e-12, nan_ok=True), trials.COMMAND


def test_the_stored_trials_are_up_to_date():
    assert list(stored()) == list(QUESTIONS), trials.COMMAND
    for name, question in QUESTIONS.items():
        # Another NumPy may draw another sample.
        assert_same(
            stored()[name], trials.entry(question), question.rtol if question.random else 1e-8
        )


def test_the_trials_are_loaded_on_first_use():
    code = "import gwlib.teaching as t; print(t.trials.stored.cache_info().misses)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "0"


@pytest.mark.parametrize("name", QUESTIONS)
def test_each_usual_mistake_gets_its_own_hint(name):
    question = QUESTIONS[name]
    rules = replace(exercise(name), forbidden=())  # these reference answers may call gwlib
    assert rules.judge(question.right).state == "right"
    assert question.mistakes
    for hint, mistake in question.mistakes.items():
        verdict = rules.judge(mistake)
        assert verdict.state == "wrong"
        assert verdict.message.endswith(hint)


def unwritten(x):
    raise NotImplementedError


@pytest.mark.parametrize(
    ("answer", "state", "words"),
    [
        (lambda x: [x[0], -x[1]], "wrong", "a sign is lost"),
        (lambda x: x[:1].repeat(3), "wrong", "shape"),
        (lambda x: x + 1, "wrong", "should be [1., 2.]"),
        (lambda x: x * np.nan, "wrong", "should be"),
        (lambda x: "two", "wrong", "should return a number"),
        (lambda x: x[5], "wrong", "raised IndexError"),
        (lambda x: None, "blank", "Not answered yet"),
        (lambda x: ..., "blank", "Not answered yet"),
        (unwritten, "blank", "Not answered yet"),
        (lambda x: (1, 2), "right", "Correct"),
        (lambda x: x.fill(0) or [[1], [2]], "right", "Correct"),
    ],
)
def test_any_answer_gets_a_verdict(answer, state, words):
    verdict = Exercise([Trial([np.array([1.0, 2.0])], [1.0, 2.0], [])]).judge(answer)
    assert verdict.state == state
    assert words in verdict.message


def test_checking_an_unknown_function_says_what_to_pass():
    with pytest.raises(ValueError, match="under the name that the exercise gave it"):
        check(unwritten)
