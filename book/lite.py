"""Build JupyterLite, which runs the chapters in the reader's browser, in _build/lite."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from book import reader
from book.handouts import HANDOUTS
from book.pyodide import PACKAGES, bundled_files, wheel
from book.tools import BOOK, BuildError

LITE = BOOK.parent / "_build" / "lite"
WHEELS = ("gwlib", "ipywidgets", "comm", "openpyxl", "et_xmlfile")
_EXTENSIONS = ("@jupyterlite/pyodide-kernel-extension", "@jupyter-widgets/jupyterlab-manager")
# The kernel's worker resolves addresses from its own folder, extensions/@*/*/static.
_FROM_WORKER = "../../../../"


def _configure(project: Path, wheels: list[Path], local: bool) -> None:
    """Have the kernel load every package as it starts, so that no notebook installs anything."""
    preloaded = [*PACKAGES, *(f"{_FROM_WORKER}pypi/{path.name}" for path in wheels)]
    kernel = {"disablePyPIFallback": True, "loadPyodideOptions": {"packages": preloaded}}
    if local:
        kernel["pyodideUrl"] = "./static/pyodide/pyodide.js"
    settings = {
        "appName": "The random head start",
        "litePluginSettings": {f"{_EXTENSIONS[0]}:kernel": kernel},
    }
    extensions = Path(sys.prefix, "share", "jupyter", "labextensions")
    build = {
        "apps": ["lab"],
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        # The others that are installed, such as nbgrader's, need a server.
        "ignore_sys_prefix": ["federated_extensions"],
        "federated_extensions": [str(extensions / name) for name in _EXTENSIONS],
    }
    for name, content in {
        "jupyter-lite.json": {"jupyter-lite-schema-version": 0, "jupyter-config-data": settings},
        "jupyter_lite_config.json": {"LiteBuildConfig": build},
    }.items():
        (project / name).write_text(json.dumps(content), encoding="utf-8")


def update() -> None:
    """Build it again, unless nothing in it has changed. BOOK_PYODIDE names a Pyodide to bundle."""
    local = os.environ.get("BOOK_PYODIDE")
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch)
        reader.lay_out(reader.files(sorted(HANDOUTS.glob("*.ipynb"))), project / "files")
        if local:
            reader.lay_out(bundled_files(Path(local)), project / "static" / "pyodide")
        _configure(project, [wheel(name, project / "pypi") for name in WHEELS], bool(local))

        tools = ("jupyterlite-core", "jupyterlite-pyodide-kernel", "jupyterlab-widgets")
        digest = hashlib.sha256(" ".join(map(version, tools)).encode())
        for path in sorted(path for path in project.rglob("*") if path.is_file()):
            digest.update(path.name.encode() + path.read_bytes())
        stamp = LITE.with_suffix(".key")
        if LITE.exists() and stamp.exists() and stamp.read_bytes() == digest.digest():
            return
        print("Building JupyterLite", flush=True)
        stamp.unlink(missing_ok=True)
        shutil.rmtree(LITE, ignore_errors=True)
        command = [sys.executable, "-m", "jupyterlite_core", "build", "--output-dir", str(LITE)]
        run = subprocess.run(command, cwd=project, capture_output=True, errors="replace")
        if run.returncode:
            raise BuildError(f"{run.stdout[-2000:]}{run.stderr[-2000:]}\nJupyterLite failed.")
        stamp.write_bytes(digest.digest())
