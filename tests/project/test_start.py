"""The script that sets everything up."""

import ast
import os
import subprocess
import sys

import pytest

import start
from book.chapters import ROOT


def test_it_needs_only_the_standard_library_of_an_old_python():
    tree = ast.parse((ROOT / "start.py").read_text(encoding="utf-8"), feature_version=(3, 8))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    names = {getattr(node, "module", node.names[0].name) for node in imports}
    assert names and names <= sys.stdlib_module_names


@pytest.mark.parametrize("user", [0, 1000])
def test_it_opens_the_first_page_as_any_user(monkeypatch, user):
    monkeypatch.setattr(os, "geteuid", lambda: user, raising=False)
    arguments = start.for_uv(["--port=9000"])
    assert ("--allow-root" in arguments) == (user == 0) and arguments[-1] == "--port=9000"
    assert (ROOT / arguments[3].removeprefix("--LabApp.default_url=/lab/tree/")).is_file()


def test_its_commands():
    assert start.for_uv(["test", "-x"]) == ["run", "--compile-bytecode", "pytest", "-x"]
    assert start.for_uv(["uv", "run", "mypy"]) == ["run", "mypy"]
    with pytest.raises(SystemExit, match="'tests' is no command"):
        start.for_uv(["tests"])


def test_a_python_with_neither_pip_nor_venv_is_told_what_to_install(monkeypatch):
    monkeypatch.setattr(subprocess, "run", lambda *a, **k: subprocess.CompletedProcess(a, 1))
    with pytest.raises(SystemExit, match="python3-pip"):
        start.find_uv()
