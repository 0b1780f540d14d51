import os

import pytest

# The chapters run through nbval. Doctest must not import their .py partners as well.
collect_ignore_glob = ["notebooks/*.py"]
# These run only when named. The first needs Node.js and Chromium, the second nbgrader.
collect_ignore = ["tests/browser", "tests/grading"]


def pytest_xdist_auto_num_workers(config):
    """Spread the whole suite over the cores. Named tests run in one process, or as -n says."""
    if config.args_source is pytest.Config.ArgsSource.ARGS:
        return 0
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # or the workers' threads fight for the cores
    return min(os.cpu_count() or 1, 4)
