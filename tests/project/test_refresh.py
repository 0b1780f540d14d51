import os

import jupytext
import pytest
from nbclient.exceptions import CellExecutionError

from book.refresh import content, refresh

SCRIPT = """# %% [markdown]
# # A title

# %% tags=["timing"]
import random

print(random.random())

# %%
from gwlib.teaching import Slider, explore

explore(lambda ax, a: ax.plot([0, a]), "A line.", a=Slider("Height", [1, 2]))
"""


def test_a_pair_is_kept_in_step_and_no_edit_is_lost(tmp_path):
    script, saved = tmp_path / "01_demo.py", tmp_path / "01_demo.ipynb"
    script.write_text(SCRIPT, encoding="utf-8")
    assert refresh(script) == "written"
    assert script.stat().st_mtime >= saved.stat().st_mtime, "JupyterLab would refuse the pair"
    first = saved.read_bytes()
    assert set(jupytext.read(saved).cells[2].outputs[0].data) == {"image/png", "text/plain"}

    assert refresh(script) == "unchanged"
    assert saved.read_bytes() == first

    saved.write_bytes(first.replace(b"A title", b"Edited in the notebook"))
    os.utime(script, (1, 1))
    refresh(script)
    assert "Edited in the notebook" in script.read_text(encoding="utf-8")
    assert content(jupytext.read(script)) == content(jupytext.read(saved))

    good = saved.read_bytes()
    os.utime(saved, (1, 1))
    script.write_text("# %%\n1 / 0\n", encoding="utf-8")
    with pytest.raises(CellExecutionError):
        refresh(script)
    assert saved.read_bytes() == good
