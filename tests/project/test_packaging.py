import subprocess
import sys
import tomllib

import yaml

from book.chapters import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_conda_installs_what_pip_does():
    *packages, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["notebooks"]
    wanted = [requirement.partition(";")[0] for requirement in wanted]  # conda has no markers
    assert packages == ["python" + PROJECT["requires-python"], *wanted]
    assert pip == {"pip": ["-e ."]}


def test_importing_the_library_loads_nothing_heavy():
    code = "import sys, gwlib; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).split()
    assert "gwlib.laguerre" in loaded
    heavy = {"matplotlib", "ipywidgets", "IPython", "pandas", "openpyxl", "python_calamine"}
    assert not heavy & set(loaded)


def test_the_compiled_workbook_reader_is_not_required_in_a_browser():
    (calamine,) = (line for line in PROJECT["dependencies"] if "calamine" in line)
    assert calamine.endswith("; sys_platform != 'emscripten'")
