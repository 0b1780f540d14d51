import subprocess
import sys
import tomllib

import yaml

from book.chapters import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_conda_installs_what_pip_does():
    *packages, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["notebooks"]
    assert packages == ["python" + PROJECT["requires-python"], *wanted]
    assert pip == {"pip": ["-e ."]}


def test_importing_the_library_loads_nothing_heavy():
    code = "import sys, gwlib; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).split()
    assert "gwlib.laguerre" in loaded
    assert not {"matplotlib", "ipywidgets", "IPython", "pandas", "openpyxl"} & set(loaded)
