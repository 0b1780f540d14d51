"""Figures, sliders, tables and answer checks for the notebooks.

This is the only part of gwlib that needs matplotlib and ipywidgets: install the `notebooks` extra.
"""

from .answers import attempt, check, check_case, result_of
from .chance import seeded
from .diagrams import diagram
from .figures import COLORS, figure
from .plots import (
    plot_atom,
    plot_density,
    plot_fan,
    plot_histogram,
    plot_law,
    plot_matrix,
    plot_settling,
    plot_tree,
)
from .sliders import Slider, explore
from .text import explained, progress, table
from .workbench import Workbench

__all__ = [
    "COLORS",
    "Slider",
    "Workbench",
    "attempt",
    "check",
    "check_case",
    "diagram",
    "explained",
    "explore",
    "figure",
    "plot_atom",
    "plot_density",
    "plot_fan",
    "plot_histogram",
    "plot_law",
    "plot_matrix",
    "plot_settling",
    "plot_tree",
    "progress",
    "result_of",
    "seeded",
    "table",
]
