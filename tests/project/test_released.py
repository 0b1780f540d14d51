"""A program written against any release keeps working."""

import dataclasses
import inspect
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

from book.chapters import ROOT
from gwlib.teaching.trials import stored

LINES = Path(__file__).with_name("released.txt").read_text(encoding="utf-8").splitlines()[1:]
NAMES = [line for line in LINES if line.startswith("gwlib")]


def parameters(function):
    return [p for p in inspect.signature(function).parameters.values() if p.name != "self"]


def accepts_the_same_calls(now, before):
    """Old arguments keep their kind, default and place, and any new one has a default."""
    old = {p.name: p for p in parameters(before)}
    for place, new in enumerate(parameters(now)):
        if (was := old.pop(new.name, None)) is None:
            if new.default is new.empty:
                return False
        elif (new.kind, new.default) != (was.kind, was.default) or (
            new.kind < new.VAR_POSITIONAL and parameters(before).index(was) != place
        ):
            return False
    return not old


@pytest.mark.parametrize("line", NAMES)
def test_a_released_name_and_its_signature_hold(line):
    path, bracket, arguments = line.partition("(")
    home, _, name = path.rpartition(".")
    owner = pkgutil.resolve_name(home)
    if bracket:
        assert accepts_the_same_calls(getattr(owner, name), eval(f"lambda {arguments[:-1]}: None"))
    elif dataclasses.is_dataclass(owner):
        assert hasattr(owner, name) or name in [field.name for field in dataclasses.fields(owner)]
    else:
        assert hasattr(owner, name) or f"self.{name}:" in inspect.getsource(owner)


@pytest.mark.parametrize(
    "now", [lambda b, a=1: 0, lambda a, b=2: 0, lambda a, *, b=1: 0, lambda a, c=0, b=1: 0]
)
def test_a_changed_signature_would_be_caught(now):
    assert accepts_the_same_calls(lambda a, b=1, c=0: 0, lambda a, b=1: 0)
    assert not accepts_the_same_calls(now, lambda a, b=1: 0)


def test_a_former_path_works_as_a_programs_first_import():
    code = "from gwlib.offspring import Offspring as A; import gwlib.hitting as h, gwlib as gw\n"
    code += "from gwlib.inversion import Limit, limit\n"
    code += "assert (A, h.hitting_time, limit) == (gw.Offspring, gw.hitting_time, gw.limit)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_check_knows_every_released_exercise():
    exercises = {line.removeprefix("exercise ") for line in LINES if line not in NAMES}
    assert len(exercises) >= 40 and exercises <= stored().keys()
