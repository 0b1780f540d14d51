"""The built book offers the student copies of the problem sets, and none of their solutions."""

import json
import re

import pytest

from book.chapters import ROOT
from book.coursework import SOURCES
from tests.browser.pages import PAGES, cells, source_text

MARKERS = ("BEGIN SOLUTION", "BEGIN HIDDEN TESTS")
HIDDEN = re.compile(r"### BEGIN (SOLUTION|HIDDEN TESTS)\n(.*?)### END \1", re.DOTALL)
LINK = re.compile(r"\]\(\.\./notebooks/coursework/(\w+\.ipynb)\)")


def squeezed(text):
    """Letters and digits alone, which survive JSON, HTML and Typst alike."""
    return re.sub(r"&#?\w+;|</?span[^>]*>|[\W_]", "", text)


def secrets():
    """The longer lines of solutions, rubrics and hidden tests, unless they are public elsewhere."""
    hidden, public = [], [source_text(page) for page in PAGES]
    for source in SOURCES:
        for cell in cells(source):
            text, marks = "".join(cell["source"]), cell["metadata"].get("nbgrader", {})
            if marks.get("solution") and cell["cell_type"] == "markdown":
                hidden.append(text)
            else:
                hidden += [block for _, block in HIDDEN.findall(text)]
                public.append(HIDDEN.sub("", text))
    known = squeezed("".join(public))
    lines = {squeezed(line) for block in hidden for line in block.splitlines()}
    return {line for line in lines if len(line) > 25 and line not in known}


def leaks(path, lines):
    text = path.read_text(encoding="utf-8", errors="replace")
    if path.suffix == ".ipynb":
        text = source_text(path) + text
    letters = squeezed(text)
    return [line for line in lines if line in letters]


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.stem)
def test_the_search_for_solutions_finds_them_in_a_source(source):
    assert len(leaks(source, secrets())) > 10
    assert all(marker in source_text(source) for marker in MARKERS)


@pytest.mark.parametrize("folder", ["html", "site", "typst"])
def test_no_solution_is_in_either_theme_or_the_pdf(built, folder):
    lines = secrets()
    files = [path for path in (built / folder).rglob("*") if path.is_file()]
    # JupyterLite's own program comes from its packages. Its notebooks are searched.
    files = [f for f in files if not re.search(r"/lite/(build|extensions|static)/", f.as_posix())]
    texts = [path for path in files if path.suffix not in (".webp", ".png", ".woff2", ".pdf")]
    assert {path.name: found for path in texts if (found := leaks(path, lines))} == {}
    assert len(texts) >= len(PAGES)


def test_no_marker_of_a_solution_is_published(built, addresses):
    """A page for instructors may name the markers in its own text, and is offered as it stands."""
    for marker in MARKERS:
        naming = [page for page in PAGES if marker in source_text(page)]
        excused = {addresses[page].rpartition("/")[2] for page in naming}
        originals = {(ROOT / page).read_bytes() for page in naming}
        for path in (built / "html").rglob("*"):
            if path.is_file() and marker.encode() in (content := path.read_bytes()):
                assert path.name in excused or content in originals, path


def test_the_students_page_offers_every_problem_set():
    assert LINK.findall(source_text("docs/coursework.md")) == [path.name for path in SOURCES] != []


@pytest.mark.parametrize("source", [page for page in PAGES if LINK.search(source_text(page))])
def test_each_problem_set_downloads_as_its_student_copy(page, addresses, source):
    names = LINK.findall(source_text(source))
    page.goto(addresses[source])
    for link, name in zip(page.locator("a[href*='/coursework/']").all(), names, strict=True):
        with page.expect_download() as download:
            link.click()
        assert download.value.suggested_filename == name
        copy = json.loads(download.value.path().read_bytes())["cells"]
        original = cells(f"notebooks/coursework/{name}")
        assert len(copy) == len(original) and copy[0]["source"] == original[0]["source"]
        assert any("raise NotImplementedError" in "".join(cell["source"]) for cell in copy)
        assert not any(cell.get("outputs") for cell in copy)
