"""Drive JupyterLab as a reader does."""

from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import expect

FONT_NOTICE = "Matplotlib is building the font cache; this may take a moment."
PATIENCE = 120  # seconds: only a bound on waiting for something that will never happen


@dataclass(frozen=True)
class Lab:
    first_page: str  # what the command opens in the reader's browser
    url: str
    token: str
    root: str
    folder: Path  # holds the copy of notebooks/
    log: Path

    def open(self, page, name):
        """Open a notebook, such as "06_birds.ipynb", by itself. Returns its panel."""
        path = (self.folder / "notebooks" / name).relative_to(self.root).as_posix()
        page.goto(f"{self.url}lab/tree/{path}?token={self.token}&reset")
        return ready(page, name)


def ready(page, name):
    """The panel of the notebook in front, once that is `name` and its kernel is idle."""
    expect(page.locator(".lm-TabBar-tab.jp-mod-current")).to_have_text(name)
    expect(page.locator("#jp-main-statusbar")).to_contain_text("| Idle")
    return page.locator(".jp-NotebookPanel:not(.lm-mod-hidden)")


def run_all(page):
    """Run every cell, and wait for the last."""
    status = page.locator("#jp-main-statusbar")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_role("menu").get_by_text("Run All Cells", exact=True).click()
    expect(status).to_contain_text("| Busy")
    expect(page.locator(".jp-Notebook-ExecutionIndicator")).to_have_attribute("data-status", "idle")


def scroll_to(panel, selector):
    """The first match, scrolled into view. JupyterLab shows only the cells near the window."""
    match = panel.locator(selector).first
    scroller = panel.locator(".jp-WindowedPanel-outer")
    for _ in range(1000):
        if match.is_visible():
            match.scroll_into_view_if_needed()
            return match
        scroller.evaluate(
            """async (e) => {
                const before = e.scrollTop;
                e.scrollTop += e.clientHeight / 2;
                if (e.scrollTop === before) e.scrollTop = 0;
                await new Promise((done) => setTimeout(done, 100));
            }"""
        )
    raise AssertionError(f"the notebook shows no {selector}")


def move_the_first_slider(page, panel):
    handle = scroll_to(panel, ".widget-slider .noUi-handle")
    assert panel.locator(".jupyter-widgets-error-widget").count() == 0, "a widget cannot be shown"
    picture = panel.locator("img.widget-image").first
    before = picture.evaluate("async (e) => (await e.decode(), e.src)")
    pixels = picture.screenshot()
    # By mouse, since in JupyterLite an arrow key leaves the slider.
    track = panel.locator(".widget-slider .noUi-base").first
    right_end = {"x": track.bounding_box()["width"] - 1, "y": 1}
    handle.drag_to(track, force=True, target_position=right_end)
    expect(picture).not_to_have_attribute("src", before)
    picture.evaluate("(e) => e.decode()")
    assert picture.screenshot() != pixels, "the picture is the same"
    complaints = panel.locator(
        "[data-mime-type='application/vnd.jupyter.stderr']"
    ).all_text_contents()
    # Pyodide's matplotlib says this as it is first imported.
    assert [text for text in complaints if text.strip() != FONT_NOTICE] == [], complaints
