"""The book running in the browser. All but the first tests need a local Pyodide."""

import io
import json
import os
import re
import shutil
import subprocess
import zipfile

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

import gwlib as gw
from book.chapters import CHAPTERS, ROOT
from book.coursework import SOURCES
from book.pyodide import PACKAGES
from gwlib.teaching.report import Settings, report_on
from tests.browser.lab import PATIENCE, move_the_first_slider, ready, run_all
from tests.browser.pages import NOTEBOOKS
from tests.browser.workbench import Form

needs_pyodide = pytest.mark.skipif(
    not os.environ.get("BOOK_PYODIDE"),
    reason="set BOOK_PYODIDE to a Pyodide folder, as docs/publishing.md describes",
)
CDFS = """
import gwlib as gw
from scipy import stats

laws = [gw.examples.P3, gw.examples.whooping_crane, gw.Reactions({"I -> 2 I": 1, "I -> 0": 0.4})]
laws += [gw.MultiType.from_matrix([[1.5]]), gw.Renewal(gw.Offspring.poisson(2), stats.gamma(4))]
values = [gw.limit(law).cdf([0.1, 1, 3]).tolist() for law in laws]
"""


@pytest.mark.parametrize("source", NOTEBOOKS)
def test_each_chapter_links_to_its_own_notebook_in_either_theme(page, addresses, built, source):
    page.goto(addresses[source])
    link = page.get_by_role("link", name="Run in your browser")
    assert link.get_attribute("href") == f"files/lite/lab/index.html?path={source}"
    assert link.get_attribute("download") is None
    assert (built / "html/files/lite/files" / source).read_bytes() == (ROOT / source).read_bytes()
    given = (path.read_text("utf-8") for path in (built / "site/content").glob("*.json"))
    assert sum(f'"/lite/lab/index.html?path={source}"' in tree for tree in given) == 1
    assert "pip install" not in (ROOT / source).read_text("utf-8")


def test_it_holds_the_student_copies_and_only_the_library(built):
    for source in SOURCES:
        copy = (built / "lite/files/notebooks/coursework" / source.name).read_text("utf-8")
        assert "YOUR CODE HERE" in copy and "BEGIN SOLUTION" not in copy
    (wheel,) = (built / "lite/pypi").glob("gwlib-*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert "gwlib/teaching/trials.json" in names and all(n.startswith("gwlib") for n in names)


def in_pyodide(built, folder, code):
    """What a script prints. A warning from it is an error, as it is on the desktop."""
    shutil.copytree(ROOT / "notebooks/data", folder / "data")
    strict = "[w.simplefilter('error', kind) for kind in (UserWarning, RuntimeWarning)]"
    script = folder / "script.py"
    script.write_text(f"import gwlib.teaching, warnings as w; {strict}\n{code}", encoding="utf-8")
    command = ["node", ROOT / "tests/browser/in_pyodide.mjs", built / "lite", script, *PACKAGES]
    run = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert run.returncode == 0 and not re.search("Not yet|hidden test", run.stderr), run.stderr
    return run.stdout


@needs_pyodide
@pytest.mark.parametrize("source", [*CHAPTERS, *SOURCES], ids=lambda path: path.stem)
def test_a_notebook_runs_in_pyodide(built, tmp_path, source):
    code = source.with_suffix(".py").read_text(encoding="utf-8")
    printed = in_pyodide(built, tmp_path, code + "\nprint('The end')")
    assert printed.endswith("The end\n") and printed.count("Correct") == code.count("graded=True")


@needs_pyodide
def test_pyodide_gives_the_desktops_probabilities(built, tmp_path):
    exec(CDFS, here := {})
    there = json.loads(in_pyodide(built, tmp_path, CDFS + "print(values)"))
    np.testing.assert_allclose(there, here["values"], rtol=0, atol=1e-12)


@pytest.fixture
def offline(browser, site):
    """A window that can reach the book alone, and the responses that it has had."""
    with browser.new_context(viewport={"width": 1280, "height": 1400}) as context:
        context.set_default_timeout(1000 * PATIENCE)
        outside, responses = [], []
        context.route(
            lambda url: not url.startswith(site),
            lambda route: (outside.append(route.request.url), route.abort()),
        )
        context.on("response", lambda response: responses.append(response))
        yield context.new_page(), responses
        assert outside == []


@needs_pyodide
def test_one_click_runs_a_chapter_and_the_page_says_what_that_downloads(offline, addresses):
    page, responses = offline
    page.goto(addresses["notebooks/10_pcr.ipynb"])  # it reads a data file
    stated = int(re.search(r"(\d+) MB", page.locator(".live").inner_text())[1])
    page.get_by_role("link", name="Run in your browser").click()
    panel = ready(page, "10_pcr.ipynb")
    run_all(page)
    move_the_first_slider(page, panel)
    assert panel.locator(".jp-InputPrompt", has_text="*").count() == 0
    sizes = {r.url: int(r.headers.get("content-length", 0)) for r in responses}
    assert sum(sizes.values()) / 1e6 == pytest.approx(stated, rel=0.1)


@needs_pyodide
def test_uploads_to_the_live_workbench_give_the_desktops_numbers(offline, addresses):
    page, _ = offline
    page.goto(addresses["notebooks/12_your_data.ipynb"])
    page.get_by_role("link", name="open the live workbench").click()
    panel = ready(page, "12_your_data.ipynb")
    run_all(page)
    form, workbook = Form(page, panel), openpyxl.Workbook()
    for row in [["children", "mothers"], [0, 12], [1, 9], [3, 20]]:
        workbook.active.append(row)
    workbook.save(xlsx := io.BytesIO())
    files = {"nests.csv": b"children,mothers\n0,10\n1,10\n2,20\n3,10\n", "n.xlsx": xlsx.getvalue()}
    for name, content in files.items():
        form.upload(name, content)
        expect(form.numbers).to_contain_text(f"From the file {name}")
        rows = report_on(gw.read_offspring(content), name, Settings()).rows
        shown = form.numbers.locator("td:nth-child(2)").all_inner_texts()
        assert shown == [format(row.value, ".4g") for row in rows]
