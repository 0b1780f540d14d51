"""Imports point one way, and pass between folders only through their doors."""

import ast
import graphlib
from importlib.util import resolve_name

import pytest

from book.chapters import ROOT

# Each part of gwlib, and the parts that it may import besides `base`.
MAY_IMPORT = {
    "base": "",
    "models": "",
    "inversion": "",
    "data": "models",
    "series": "",
    "pascal": "",
    "examples": "models",
    "poincare": "models series",
    "transform": "models inversion series poincare",
    "finite": "models data inversion transform",
    "laguerre": "models inversion pascal poincare transform finite",
    "gengamma": "models inversion poincare transform",
    "forecast": "models finite",
    "pcr": "models transform",
    "teaching": "models inversion data transform finite forecast",
}
TREES = {
    path.relative_to(ROOT).with_suffix("").parts: ast.parse(path.read_bytes())
    for path in sorted((ROOT / "gwlib").rglob("*.py"))
    if path != ROOT / "gwlib" / "__init__.py"
}
each_file = pytest.mark.parametrize("file", TREES, ids="/".join)


def imported(file):
    """Each name of gwlib's that a file imports, even inside a function, as (module, name)."""
    for node in ast.walk(TREES[file]):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), ".".join(file[:-1]))
            if module.startswith("gwlib"):
                yield from ((tuple(module.split(".")), alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            assert not any(alias.name.startswith("gwlib") for alias in node.names)


@each_file
def test_a_file_imports_only_what_its_folder_may_and_through_the_door(file):
    for module, name in imported(file):
        part = (*module, name)[1]
        if part != file[1]:
            assert part in ["base", *MAY_IMPORT[file[1]].split()]
            assert part == "base" or len(module) <= 2, f"{name} is not at the door of {part}"
            assert not name.startswith("_")


def test_no_import_runs_in_a_circle():
    graphlib.TopologicalSorter({k: v.split() for k, v in MAY_IMPORT.items()}).prepare()
    needs = {
        file: {place for module, name in imported(file) for place in (module, (*module, name))}
        for file in TREES
    }
    assert ("gwlib", "series") in needs["gwlib", "poincare"]
    graphlib.TopologicalSorter(needs).prepare()


def defined(folder):
    nodes = (node for file in TREES if file[1] == folder for node in ast.walk(TREES[file]))
    for node in nodes:
        if isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            yield getattr(node, "attr", None) or getattr(node, "id", None)


@each_file
def test_no_file_reaches_for_a_private_attribute_of_another_folder(file):
    reached = {
        node.attr
        for node in ast.walk(TREES[file])
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") != "self"
    }
    assert {a for a in reached if a[0] == "_" and a[-1] != "_"} <= set(defined(file[1]))


@each_file
def test_only_teaching_draws(file):
    modules = [
        (getattr(node, "module", None) or alias.name).partition(".")[0]
        for node in ast.walk(TREES[file])
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    ]
    assert file[1] == "teaching" or not {"matplotlib", "ipywidgets", "IPython"} & set(modules)
