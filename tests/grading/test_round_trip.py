"""Release, submit and grade with the real nbgrader."""

import csv
import os
import re
import shutil
import subprocess
import sys
import warnings

import nbformat
import pytest
from nbclient import NotebookClient
from nbgrader.api import Gradebook

import gwlib as gw
from book.chapters import CHAPTERS, ROOT
from book.coursework import SOURCES, CourseError, make_course, release, seeded

SEED = 2027
NAMES = [source.stem for source in SOURCES]
# For each function: a line of its solution, a typical slip, and a word of the diagnosis.
SLIPS = {
    "alive_but_doomed": ("(q - q_n) / (1 - q_n)", "q - q_n", "Condition"),
    "doomed_law": ("Polynomial(p), 0.0", "Polynomial(p), 1.0", "root"),
    "head_starts": ("m ** (sizes.shape[1] - 1)", "m", "mⁿ, not m"),
    "taylor_series": ("(m**n - m)", "m**n", "Divide by mⁿ − m"),
    "skewness": ("-6 * phi[3]", "6 * phi[3]", "sign"),
    "survivor_moments": ("special.factorial(n) * ", "", "factorial"),
    "laguerre_cdf": ("return q + ", "return ", "atom"),
    "census_rank": ("(law, k).cdf", "(law, k).given_survival().cdf", "atom"),
    "updated_interval": ("n - t, 0.9", "n, 0.9", "clock"),
    "next_generation": ("multinomial(sizes, p)", "multinomial(sizes.clip(0, 99), p)", "1000000000"),
    "pooled_chance": ("law.mean() > 1", "law.mean() >= 1", "ValueError"),
    "about_one": ("return ", "gw.solve_poincare([0, 0.5, 0.5], 3)\n    return ", "does not allow"),
    # Only a hidden test can see this one.
    "tail_bound": ("return ", "return (x != 7) * ", "A hidden test failed: tail_bound(["),
}

# Right answers in other styles: in place, with a warning, and in Python's unbounded integers.
OTHER_WAYS = {
    "doomed_law": """def doomed_law(p):
    q = min(root.real for root in np.roots((p - np.eye(len(p))[1])[::-1]) if root.real > 0)
    for j in range(len(p)):
        p[j] *= q ** (j - 1)
    return list(p)""",
    "skewness": """def skewness(phi):
    phi *= special.factorial(np.arange(len(phi))) / np.where(phi, 1, 1 / np.float64(0))
    return (-phi[3] - 3 * phi[2] + 2) / (phi[2] - 1) ** 1.5""",
    "survivor_moments": """def survivor_moments(phi, q):
    import math
    moments = np.array([math.factorial(n) for n in range(len(phi))]) * np.abs(phi) / (1 - q)
    moments[0] = 1
    return moments""",
}


def read(path):
    return nbformat.read(path, 4)


def by_id(notebook):
    return {c.metadata.nbgrader.grade_id: c for c in notebook.cells if "nbgrader" in c.metadata}


def text_of(cell):
    return "".join(output.get("text", "") for output in cell.outputs)


def nbgrader(course, *arguments):
    subprocess.run([sys.executable, "-m", "nbgrader", *arguments], cwd=course, check=True)


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    """The instructor's commands, and four students' submissions."""
    folder = tmp_path_factory.mktemp("grading") / "course"
    command = [sys.executable, "book/coursework.py", folder, "--seed", str(SEED)]
    subprocess.run(command, cwd=ROOT, check=True)
    for name in NAMES:
        path = f"{name[:3]}/{name}.ipynb"
        solutions = by_id(read(folder / "source" / path))
        for student in ("right", "original", "blank", "careless"):
            if student == "original" and not OTHER_WAYS.keys() & solutions.keys():
                continue
            copy = read(folder / "release" / path)
            for key, cell in by_id(copy).items():
                # Code that is marked by hand is left blank: it earns nothing here, and is slow.
                meta = cell.metadata.nbgrader
                if student != "blank" and meta.solution and not meta.grade:
                    cell.source = solutions[key].source
                if student == "original":
                    cell.source = OTHER_WAYS.get(key, cell.source)
                if student == "careless" and key in SLIPS:
                    assert SLIPS[key][0] in cell.source
                    cell.source = cell.source.replace(*SLIPS[key][:2])
            (folder / "submitted" / student / name[:3]).mkdir(parents=True)
            nbformat.write(copy, folder / "submitted" / student / path)
        nbgrader(folder, "autograde", name[:3])
    return folder


def scores(course, student, names=NAMES):
    """Each autograded test's points, earned and possible."""
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as book:
        return {
            grade.name.removeprefix("test_"): (grade.score, grade.max_score)
            for name in names
            for grade in book.find_submission_notebook(name, name[:3], student).grades
            if grade.name.startswith("test_")
        }


def test_the_solutions_earn_every_autograded_point(course):
    earned = scores(course, "right")
    assert len(earned) >= 4 * len(NAMES)
    assert all(score == most > 0 for score, most in earned.values()), earned


def test_other_correct_approaches_earn_them_too(course):
    earned = scores(course, "original", NAMES[:3])
    assert all(score == most for score, most in earned.values()), earned


def test_a_blank_copy_earns_nothing(course):
    nbgrader(course, "export")
    with (course / "grades.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["student_id"] == "blank"]
    assert [(float(row["score"]), float(row["max_score"])) for row in rows] == [(0, 40)] * 4


def test_a_slip_loses_its_own_points_only_and_is_diagnosed(course):
    for key, (score, most) in scores(course, "careless").items():
        assert score == (0 if key in SLIPS else most), key
    cells = {}
    for path in course.glob("autograded/careless/*/*.ipynb"):
        cells |= by_id(read(path))
    for key, (_, _, diagnosis) in SLIPS.items():
        assert diagnosis in text_of(cells[f"test_{key}"]), key
        assert all(output.output_type == "stream" for output in cells[f"test_{key}"].outputs)


def test_feedback_carries_the_diagnosis(course):
    nbgrader(course, "generate_feedback", "ps1", "--student", "careless")
    page = (course / "feedback/careless/ps1/ps1_branching.html").read_text(encoding="utf-8")
    assert "always a root" in page


@pytest.mark.parametrize("name", NAMES)
def test_a_student_copy_gives_nothing_away_and_runs_to_its_end(course, name):
    source, copy = (
        read(course / f"{step}/{name[:3]}/{name}.ipynb") for step in ("source", "release")
    )
    text = "\n".join(cell.source for cell in copy.cells)
    assert not re.search("SOLUTION|HIDDEN|Rubric|assert ", text)
    assert not any(cell.get("outputs") for cell in copy.cells)
    assert f"CLASS_SEED = {SEED}" in text
    for cell in source.cells:
        for secret in re.findall(r"### BEGIN [A-Z ]+\n(.*?)### END", cell.source, re.DOTALL):
            assert max(secret.splitlines(), key=len).strip() not in text

    NotebookClient(copy, kernel_name="python3").execute()  # raises at the first error
    for key, cell in by_id(copy).items():
        if cell.cell_type == "code" and cell.metadata.nbgrader.grade:
            assert text_of(cell).startswith("Not answered yet"), key


@pytest.mark.parametrize("seed", range(2020, 2050))
def test_no_hidden_test_of_the_forecasts_warns(seed):
    """nbgrader counts a warning as a failure, and these calls are in courses already made."""
    variables = {}
    exec(by_id(seeded(SOURCES[3], seed))["setup"].source, variables)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        gw.exceedance_probability(gw.limit(variables["law"], founders=4), 150, 12)
        gw.exceedance_probability(gw.limit(variables["law"], founders=2), 30, 11)
    assert not caught


def test_the_bundle_runs_by_itself_and_holds_no_solution(course, tmp_path):
    shutil.unpack_archive(course / "students.zip", tmp_path)
    folder = tmp_path / "head-start"
    for copy in course.glob("release/*/*.ipynb"):
        assert (folder / "notebooks/coursework" / copy.name).read_bytes() == copy.read_bytes()
    assert len(list(folder.glob("notebooks/*.ipynb"))) == len(CHAPTERS)
    assert (folder / "environment.yml").is_file(), "Binder builds from it"
    assert not list(folder.rglob("solutions"))
    assert not any(b"BEGIN SOLUTION" in path.read_bytes() for path in folder.rglob("*.*"))
    code = "import gwlib.teaching as t; t.check(type('extinction', (), {})); print(t.__file__)"
    command = [sys.executable, "start.py", "uv", "run", "--no-dev", "--extra", "notebooks"]
    clean = {name: value for name, value in os.environ.items() if name != "VIRTUAL_ENV"}
    printed = subprocess.check_output([*command, "python", "-I", "-c", code], cwd=folder, env=clean)
    assert b"Not yet" in printed and str(folder).encode() in printed


def test_a_folder_with_grades_is_never_overwritten(course):
    before = (course / "gradebook.db").read_bytes()
    with pytest.raises(CourseError, match="Name a new folder"):
        make_course(course, 1)
    assert (course / "gradebook.db").read_bytes() == before


def test_the_web_books_copies_come_alone(tmp_path):
    copies = release(tmp_path)
    assert sorted(tmp_path.iterdir()) == copies == [tmp_path / f"{name}.ipynb" for name in NAMES]
