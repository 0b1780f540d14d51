"""The problem sets' sources. The round trip through nbgrader is in tests/grading."""

import builtins
import math
import re
import symtable

import pytest

from book.coursework import SOURCES, seeded
from gwlib.teaching.trials import exercise

pytestmark = pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)


def test_the_stated_points_are_those_awarded(source):
    stated, awarded = [], []
    for cell in seeded(source, 0).cells:
        stated += map(int, re.findall(r"\*\*Problem \d+\*\* \((\d+) points\)", cell.source))
        meta = cell.metadata.get("nbgrader", {})
        if meta.get("grade"):
            awarded.append(meta["points"])
            assert ("Rubric" if meta["solution"] else "BEGIN HIDDEN TESTS") in cell.source
    assert stated == awarded and sum(stated) == 40


def test_each_problem_states_its_tolerance_and_hidden_tests_use_no_other(source):
    cells = seeded(source, 0).cells
    for problem, test in zip(cells, cells[2:], strict=False):
        if match := re.match(r"check\((\w+), graded=True", test.source):
            rules, stated = exercise(match[1]), problem.source.partition("*Tolerance:*")[2]
            powers = [round(math.log10(t)) for t in (rules.rtol, rules.atol) if t]
            if rules.random:
                assert f"{rules.rtol:.0%}" in stated
            else:
                assert list(map(int, re.findall(r"10\^\{(-\d+)", stated))) == powers
            assert f"check_case({match[1]}" in test.source and "assert" not in test.source


def test_hidden_tests_neither_set_nor_trust_a_name_that_a_student_might_use(source):
    for cell in seeded(source, 0).cells:
        if not (hidden := cell.source.partition("### BEGIN HIDDEN TESTS")[2]):
            continue
        module = symtable.symtable(hidden, "hidden", "exec")
        assert set(module.get_identifiers()) <= {"_hidden", "_law"}
        answer = cell.metadata["nbgrader"]["grade_id"].removeprefix("test_")
        given = {answer, "check_case", "CLASS_SEED", "np", "gw", "special", "Polynomial"}
        read = module.lookup("_hidden").get_namespace().get_globals()
        assert set(read) <= given | set(dir(builtins))


def test_other_seeds_give_other_numbers_and_the_solutions_still_pass(source, capsys):
    printed = []
    for seed in (1, 2030):
        variables = {}
        for cell in seeded(source, seed).cells:
            if cell.cell_type == "code" and not cell.source.startswith("with attempt"):
                exec(cell.source, variables)
        output = capsys.readouterr()
        assert not output.err and output.out.count("Correct") >= 4
        printed.append(output.out)
    assert printed[0] != printed[1]
