"""The build itself, on a book of two pages."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typst
import yaml

from book.chapters import ROOT
from book.coursework import SOURCES
from book.grid import MOST_FRAMES, grid
from book.tools import install_npm_packages
from gwlib.teaching import Slider

CHAPTER = """\
# %% [markdown]
# # A line
#
# Some prose.

# %%
from gwlib.teaching import Slider, explore


def draw(ax, slope):
    ax.plot([0, 1], [0, slope])


explore(draw, "A line of any slope.", slope=Slider("Slope", [1, 2, 3]))
"""
FOLDED = "<details>\n<summary>Answer</summary>\n\n{}\n\n</details>"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    install_npm_packages()
    ignore = shutil.ignore_patterns("node_modules", "__pycache__")
    shutil.copytree(ROOT / "book", folder / "book", ignore=ignore)
    (folder / "book/node_modules").symlink_to(ROOT / "book/node_modules")
    shutil.copy(ROOT / "pyproject.toml", folder)
    config = yaml.safe_load((ROOT / "myst.yml").read_bytes())
    config["project"]["toc"] = [{"file": "notebooks/00_line.ipynb"}, {"file": "page.md"}]
    (folder / "myst.yml").write_text(yaml.safe_dump(config))
    (folder / "notebooks/coursework").mkdir(parents=True)
    (folder / "notebooks/00_line.py").write_text(CHAPTER)
    subprocess.run([sys.executable, "-m", "book.refresh"], cwd=folder, check=True)
    (folder / "notebooks/coursework/set.py").write_text("answer = 42\n")
    assert build(folder).returncode == 0
    return folder


@pytest.fixture
def book(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy", symlinks=True)


def build(folder, *options, text="Nothing is wrong.", **environment):
    (folder / "page.md").write_text(f"# A page\n\n{text}\n", encoding="utf-8")
    return subprocess.run(
        [sys.executable, "book/build.py", *options],
        cwd=folder,
        env=os.environ | {"BOOK_PYODIDE": ""} | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


def assert_refused(folder, result, reason):
    assert result.returncode != 0, result.stdout
    assert reason in result.stdout
    assert not (folder / "_build/html").exists() and not (folder / "_build/book.pdf").exists()


def edit(path, old, new):
    source = path.read_text(encoding="utf-8")
    assert old in source
    path.write_text(source.replace(old, new), encoding="utf-8")


def test_a_sound_book_builds_with_folded_maths_a_doi_and_a_download(book, page):
    (book / "counts.csv").write_text("0,1\n")
    doi = "https://doi.org/10.1000/182"
    folded = FOLDED.format("So $a < b_1$ and\n\n$$\nx =\n\\sqrt{2}\n$$\n\n```\nplain\n```")
    result = build(book, "--pdf", text=f"[A paper]({doi}), [data](counts.csv).\n\n{folded}")
    assert result.returncode == 0, result.stdout
    assert (book / "_build/book.pdf").read_bytes().startswith(b"%PDF")
    page.goto((book / "_build/html/page.html").as_uri())
    assert page.locator("details annotation").all_text_contents() == ["a < b_1", "x =\n\\sqrt{2}"]
    assert page.locator("details pre").all_text_contents() == ["plain"]
    assert page.get_by_role("link", name="A paper").get_attribute("href") == doi
    download = page.locator("[download='counts.csv']").get_attribute("href")
    assert (book / "_build/html" / download).read_text() == "0,1\n"


def test_a_list_stays_whole_in_the_pdf_when_an_item_holds_code(book):
    steps = "1. First\n\n   ```sh\n   ls\n   ```\n\n2. Second\n3. Third"
    assert build(book, "--pdf", text=steps).returncode == 0
    source = book / "_build/typst/book.typ"
    probe = "#show enum: it => [#metadata(it.children.len())<items>]\n"
    source.write_text(probe + source.read_text(encoding="utf-8"), encoding="utf-8")
    assert json.loads(typst.query(str(source), "<items>", field="value")) == [3]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("[Gone](#nowhere)", "nowhere"),
        ("[Gone](notebooks/99_gone.ipynb)", "99_gone"),
        ("[Gone](notebooks/00_line.ipynb#nowhere)", "nowhere"),
        (":::{nonsense}\nText\n:::", "unknown directive"),
        (r"$\frac{1}{\nonsense}$", "Undefined control sequence"),
        (FOLDED.format(r"So $\nonsense$."), "Undefined control sequence"),
        ("![A picture](gone.png)", "gone.png"),
        ("[Answers](notebooks/coursework/set.py)", "coursework's solutions"),
        ("[Answers](notebooks/%63oursework/set.py)", "coursework's solutions"),
        ("[Gone](notebooks/coursework/ps9_gone.ipynb)", "no student copy"),
    ],
    ids=lambda value: re.sub(r"\W+", "-", value).strip("-")[:24],
)
def test_a_fault_in_a_page_fails_the_build(book, text, reason):
    assert_refused(book, build(book, text=text), reason)


def test_a_failed_pdf_fails_the_build(book):
    edit(book / "book/print/template.typ", "outline(title: none, depth: 2)", "nonsense()")
    assert_refused(book, build(book, "--pdf"), "unknown variable: nonsense")


def test_a_slider_that_cannot_be_drawn_fails_the_build(book):
    edit(book / "notebooks/00_line.py", "[0, slope]", "[0, 1 / (slope - 3)]")
    assert_refused(book, build(book), "ZeroDivisionError")


def test_a_notebook_out_of_step_with_its_script_fails_the_build(book):
    edit(book / "notebooks/00_line.py", "draw", "draw_line")
    assert_refused(book, build(book), "book/refresh.py")


def test_a_folder_that_is_no_pyodide_is_named(book, tmp_path):
    assert_refused(book, build(book, "--pyodide", str(tmp_path)), "has no pyodide-lock.json")


def test_without_a_local_pyodide_the_public_one_is_used(original):
    assert "pyodideUrl" not in (original / "_build/lite/jupyter-lite.json").read_text()
    assert not (original / "_build/lite/static/pyodide").exists()


def test_a_missing_node_is_named(book, tmp_path):
    result = build(book, PATH=str(tmp_path))
    assert result.returncode != 0 and "Install Node.js" in result.stdout


def test_frames_are_redrawn_for_new_code_and_not_for_new_prose(book):
    script = book / "notebooks/00_line.py"
    (old,) = (book / "_build/frames").iterdir()
    edit(script, "Some prose", "Other prose")
    assert "Drawing" not in build(book).stdout
    edit(script, "[1, 2, 3]", "[1, 2, 3, 4]")
    assert "Drawing" in build(book).stdout
    (new,) = (book / "_build/html/files/frames").iterdir()
    assert new.name != old.name and len(list(new.glob("*.webp"))) == 4


def test_a_student_copy_follows_its_source(book):
    source = Path(shutil.copy(SOURCES[0], book / "notebooks/coursework"))
    copy = book / "_build/html/files/coursework" / source.name
    link = f"[A set](notebooks/coursework/{source.name})"
    assert "student copies" in build(book, text=link).stdout
    assert "student copies" not in build(book, text=link).stdout
    edit(source, "# Problem set", "# Homework")
    assert build(book, text=link).returncode == 0
    assert "# Homework" in copy.read_text(encoding="utf-8")
    assert "BEGIN SOLUTION" not in copy.read_text(encoding="utf-8")


def test_plain_myst_makes_the_frames_and_puts_them_beside_the_widget(book):
    """All that the stock theme is given. The theme itself would need a download."""
    shutil.rmtree(book / "_build")
    edit(book / "myst.yml", "book-theme", "book/theme")
    settings = {"UV_PROJECT": str(ROOT), "UV_NO_SYNC": "1", "UV_PROJECT_ENVIRONMENT": sys.prefix}
    settings["BOOK_PYODIDE"] = ""
    myst = [sys.executable, "-m", "mystmd_py.main", "build", "--site", "--strict"]
    subprocess.run(myst, cwd=book, env=os.environ | settings, check=True)
    blocks = json.loads((book / "_build/site/content/index.json").read_bytes())["mdast"]["children"]
    (widget,) = (node for b in blocks for node in b["children"] if node["type"] == "anywidget")
    module = book / "_build/site/public" / widget["esm"].lstrip("/")
    assert module.read_bytes() == (ROOT / "book/plugin/slider.mjs").read_bytes()
    assert (module.parent / f"{widget['model']['frames']}-2.webp").is_file()


@pytest.mark.parametrize("count", [1, 2, 3, 5])
@pytest.mark.parametrize("start", range(11))
def test_a_grid_keeps_the_start_and_both_ends(count, start):
    chosen = grid({f"x{j}": Slider("Weight", range(11), start) for j in range(count)})
    frames = 1
    for values in chosen.values():
        assert {0, start, 10} <= set(values) and values == sorted(set(values))
        frames *= len(values)
    assert min(11**count, MOST_FRAMES // 2) <= frames <= MOST_FRAMES
