"""A browser, the built book on a local server, and a running JupyterLab."""

import functools
import http.server
import json
import os
import shutil
import subprocess
import sys
import threading
import time

import pytest
from playwright.sync_api import expect, sync_playwright

from book.chapters import ROOT
from tests.browser.lab import PATIENCE, Lab

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if not path:
        pytest.fail("Install Chromium, or set CHROMIUM to its path.", pytrace=False)
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """A new desktop window with an empty cache."""
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        context.set_default_timeout(1000 * PATIENCE)
        yield context.new_page()


@pytest.fixture(scope="session")
def built():
    """The folder _build, after the documented command."""
    subprocess.run([sys.executable, "book/build.py", "--pdf"], cwd=ROOT, check=True)
    return ROOT / "_build"


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="session")
def site(built):
    """The built book's address. It is under a sub-path, so an absolute link would break."""
    handler = functools.partial(QuietHandler, directory=built)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/html/"
        server.shutdown()


@pytest.fixture(scope="session")
def addresses(built, site):
    """Each source file's page."""
    pages = [json.loads(path.read_bytes()) for path in (built / "site/content").glob("*.json")]
    return {page["location"][1:]: f"{site}{page['slug']}.html" for page in pages}


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    """JupyterLab, started by the README's command on a copy of the notebooks."""
    folder, home = tmp_path_factory.mktemp("lab"), tmp_path_factory.mktemp("jupyter")
    for name in ("notebooks", "docs"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "start.py"):
        shutil.copy(ROOT / name, folder)
    settings = {
        f"JUPYTER{name}_DIR": str(home / name)
        for name in ("_CONFIG", "_DATA", "_RUNTIME", "LAB_SETTINGS", "LAB_WORKSPACES")
    }
    settings |= {"UV_PROJECT": str(ROOT), "UV_NO_SYNC": "1", "UV_PROJECT_ENVIRONMENT": sys.prefix}
    # Jupyter hands this "browser" the page that it would open for a reader.
    (home / "browser.py").write_text("import sys\nopen(sys.argv[1], 'w').write(sys.argv[2])\n")
    opened = home / "opened"
    settings["BROWSER"] = f'"{sys.executable}" "{home / "browser.py"}" "{opened}" %s'
    arguments = ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    arguments += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "start.py", *arguments],
            cwd=folder,
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while not (opened.exists() and opened.read_text()):
            assert server.poll() is None and time.monotonic() < deadline, (home / "log").read_text()
            time.sleep(0.2)
        info = json.loads(next((home / "_RUNTIME").glob("jpserver-*.json")).read_text())
        yield Lab(
            opened.read_text(), info["url"], info["token"], info["root_dir"], folder, home / "log"
        )
    finally:
        server.terminate()
        server.wait(PATIENCE)
