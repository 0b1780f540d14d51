"""Run the notebooks again and bring each pair into step.

A notebook whose text and results are unchanged is left byte for byte as it was. If the two files
of a pair disagree, the one saved last wins.
"""

import argparse
import hashlib
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from jupytext.config import load_jupytext_config
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from gwlib.teaching.display import WIDGET

NOTEBOOKS = Path(__file__).resolve().parent.parent / "notebooks"
SCRIPTS = sorted([*NOTEBOOKS.glob("*.py"), *NOTEBOOKS.glob("coursework/*.py")])
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


def content(notebook: Any) -> list[tuple[str, str, Any, Any]]:
    """What the two files of a pair must agree on."""
    return [
        (cell.cell_type, cell.source, cell.metadata.get("tags", []), cell.metadata.get("nbgrader"))
        for cell in notebook.cells
    ]


def _results(notebook: Any) -> list[Any]:
    """The outputs, except those of cells tagged "timing", which differ on every run."""
    return [
        (
            cell.get("execution_count"),
            "timing" in cell.metadata.get("tags", []) or cell.get("outputs"),
        )
        for cell in notebook.cells
    ]


def _tidy(notebook: Any) -> None:
    """Remove whatever depends on the run or the machine."""
    notebook.metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    seen: Counter[str] = Counter()
    for cell in notebook.cells:
        seen[cell.source] += 1
        cell.id = hashlib.sha256(f"{seen[cell.source]}{cell.source}".encode()).hexdigest()[:8]
        cell.metadata = {k: v for k, v in cell.metadata.items() if k in ("tags", "nbgrader")}
        if "fold" in cell.metadata.get("tags", []):
            cell.metadata["jupyter"] = {"source_hidden": True}  # which JupyterLab honours
        for output in cell.get("outputs", []):
            # A saved widget is dead without its kernel, and would hide the still picture.
            output.get("data", {}).pop(WIDGET, None)


def refresh(script: Path) -> str:
    """Refresh one pair, and say what happened."""
    saved, config = script.with_suffix(".ipynb"), load_jupytext_config(str(NOTEBOOKS))
    notebook = jupytext.read(script)
    old = jupytext.read(saved) if saved.exists() else None
    news = "written"
    if old and content(old) != content(notebook) and saved.stat().st_mtime > script.stat().st_mtime:
        notebook, news = jupytext.read(saved), f"written, and {script.name} updated from it"
        _tidy(notebook)
        jupytext.write(notebook, script, fmt="py:percent", config=config)
    NotebookClient(
        notebook,
        kernel_name="python3",
        coalesce_streams=True,
        record_timing=False,
        store_widget_state=False,
        resources={"metadata": {"path": str(script.parent)}},
    ).execute()
    _tidy(notebook)
    if old and (content(old), _results(old)) == (content(notebook), _results(notebook)):
        return "unchanged"
    serialise: Any = nbformat.writes
    saved.write_text(serialise(notebook) + "\n", encoding="utf-8", newline="\n")
    script.touch()  # or JupyterLab may refuse the pair, taking the script to be out of date
    return news


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="parts of file names, such as 06 (default: all)")
    names = [Path(name).stem for name in parser.parse_args().names]
    for name in names:
        if not any(name in script.stem for script in SCRIPTS):
            parser.error(f"no notebook has {name!r} in its name")
    for script in SCRIPTS:
        if not names or any(name in script.stem for name in names):
            start = time.perf_counter()
            try:
                news = refresh(script)
            except CellExecutionError as error:
                sys.exit(f"{error}\n{script.stem} failed. Its saved notebook is untouched.")
            print(f"{script.stem}.ipynb: {news} ({time.perf_counter() - start:.0f} s)", flush=True)


if __name__ == "__main__":
    main()
