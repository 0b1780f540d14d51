# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The random head start
#
# An infection enters a town. A bird colonises an island. A molecule of DNA lands in a test tube.
# Each begins with one individual, and the first few generations decide how large it will ever be.
#
# > In a notebook, choose **Run ▸ Run All Cells** now, to bring the sliders to life. In the web book
# > they move already.

# %% tags=["fold"]
# Code for the diagram
from gwlib.teaching import diagram

with diagram(
    "Three founders under the same rules: one family dies out, one starts slowly and stays small, one starts well and stays large.",
    27,
) as board:
    board.line([12, 12], [22, 18])
    board.dots(12, [22, 18], "C5")
    board.text(12, 14, "dies out\nW = 0")
    board.line([36, 36], [22, 14])
    board.dots(36, [22, 18])
    board.family(36, 14, 17, 12, "small W")
    board.line([65, 74, 83, 74, 74], [18, 22, 18, 22, 18])
    board.dots(74, 22)
    for x in (65, 83, 74):
        board.family(x, 18, 24, 16, "large W" * (x == 74))
    for x, words in ((12, "no luck"), (36, "a slow start"), (74, "a good start")):
        board.text(x, 25, words)

# %% [markdown]
# If each individual leaves $m$ children on average, the mean population after $n$ generations is
# $m^n$. But no real population follows the mean. It may die out. If it does not, it keeps its early
# lead or lag for ever:
#
# $$
# \text{size in generation } n \;\approx\; W\, m^n .
# $$
#
# The random number $W$ is the population's **head start**. This book is about how to compute its
# distribution, and what to do with it.
#
# ## The answer in a few lines
#
# Suppose that an individual has 0, 1, 2 or 4 children, with probabilities 0.1, 0.3, 0.4 and 0.2.

# %%
import gwlib as gw

law = gw.Offspring({0: 0.1, 1: 0.3, 2: 0.4, 4: 0.2})
W = gw.limit(law)
low, high = gw.predict(law, generation=10, given="survival").interval(0.9)
print(f"Dies out: {W.atom:.0%}. Otherwise {low:.0f} to {high:.0f} in generation 10.")

# %% [markdown]
# So 16% of such families die out. Nine in ten of the others number between 83 and 1817 after ten
# generations. The next picture shows why the range is so wide. It follows simulated families, each
# divided by the mean. Its slider lets time pass: **predict** when the paths stop wandering.

# %% tags=["fold"]
# Code for the slider
import numpy as np

from gwlib.teaching import Slider, explore, plot_settling

paths = gw.simulate(law, generations=14, runs=20_000) / law.mean() ** np.arange(15)


def draw_head_start(axes, n):
    plot_settling(axes, paths, W, n)


explore(
    draw_head_start,
    "Population sizes divided by their mean settle to random levels, whose histogram matches the computed density of W.",
    columns=2,
    height=4,
    n=Slider("Generation", range(1, 15), start=3, still=[3, 14]),
)

# %% [markdown]
# Each path settles at its own $W$. The disc at 0 stands for the families that died out. The grey
# bars took 20,000 simulations and are good to about one digit. The black curve took no simulation,
# and is good to ten.

# %% [markdown]
# ## The paper
#
# The book teaches one paper: A. Cortinovis, S. Hautphenne and S. Massei, *Computing the density of
# the Kesten–Stigum limit in supercritical Galton–Watson processes*,
# [arXiv:2601.19633](https://arxiv.org/abs/2601.19633). You need not have read it. We recompute each
# of its figures and tables, measure how accurate its method is, and go further where it stops. Its
# authors publish [their own MATLAB code](https://github.com/numpi/supercritical-galton-watson), and
# had no part in this book.
#
# | Chapter | The question |
# | --- | --- |
# | [1. Branching](01_branching.ipynb) | Why does a population keep its early luck? |
# | [2. An equation](02_toeplitz.ipynb) | How can we find the moments of $W$? |
# | [3. Two iterations](03_convergence.ipynb) | How fast do the paper's solvers converge? |
# | [4. Moments to density](04_pascal.ipynb) | How does a list of moments become a curve? |
# | [5. The method on trial](05_examples.ipynb) | How accurate is that curve? |
# | [6. Two birds](06_birds.ipynb) | When will there be a hundred whooping cranes? |
# | [7. Families of any size](07_unbounded.ipynb) | What if there is no largest family? |
# | [8. Inversion](08_inversion.ipynb) | What do moments miss, and what does better? |
# | [9. Outbreaks](09_outbreaks.ipynb) | Will one case start an epidemic, and how soon? |
# | [10. PCR](10_pcr.ipynb) | How many molecules were in the tube? |
# | [11. Limited room](11_capacity.ipynb) | What is left of the head start when growth stops? |
# | [12. Your data](12_your_data.ipynb) | What do my own numbers say? |
# | [13. Ages and stages](13_stages.ipynb) | Is it better to release adults or young? |
# | [14. Counting days](14_days.ipynb) | By which date will there be a hundred cases a day? |
# | [15. Time shifts](15_time_shifts.ipynb) | When will the epidemic peak, and when did it begin? |

# %% [markdown]
# ## Choose a route
#
# **If you are curious,** read chapters 1 and 6, then whichever of 9, 10 and 11 appeals. That is
# about two hours, and you can skip the proofs.
#
# **If you are a student,** take chapters 1 to 8 in order. You need one course in probability,
# linear algebra, and basic Python. Make a prediction before you move each slider, and try each
# quick check before you unfold its answer. The computer exercises check your work and recognise the
# usual mistakes. Code that draws, or repeats an experiment for a figure, is folded away, and you
# can skip it, as you can any section marked optional.
#
# **If you teach,** the [instructor's page](../docs/teaching.md) has a one-lecture route, a
# four-week unit, and four problem sets for nbgrader.
#
# **If you have data,** go to [chapter 12](12_your_data.ipynb), and type or upload your offspring
# numbers. Read the end of chapter 6 to learn when a forecast can be trusted.
#
# **If you have a model,** read chapters 1 and 6. Then go to chapter 13 for a stage matrix, to 9 and
# 14 for a generation interval, or to chapters 11, 13 and 15 for compartments such as SEIR.
#
# **If you know the paper,** the [map](../docs/map.md) leads from each of its results to a function
# and a chapter, and [one page](../docs/differences.md) lists where we differ from it.

# %% [markdown]
# ## Notation
#
# We keep the paper's symbols throughout.
#
# | Symbol | Meaning |
# | --- | --- |
# | $\theta$, $p_j$, $P(z)$ | The number of children, its probabilities, and its generating function |
# | $m$, $\sigma^2$, $d$ | Its mean, variance and largest value |
# | $Z_n$, $q$ | The size of generation $n$, and the chance of dying out |
# | $W$, $W(k)$ | The head start from one founder, and from $k$ |
# | $f$, $F$; $f_+$, $F_+$ | Its density and distribution function (CDF); the same given survival |
# | $\varphi$, $\varphi_n$, $N$ | Its Laplace transform, the Taylor coefficients, and the last one kept |
# | $\alpha$, $\beta$, $S$ | The power, the rate and the last index of the Laguerre basis |
# | $K$, $\tau_K$ | A threshold, and the time to reach it |
# | $M$, $\lambda$, $u$, $v$ | With several types: the mean matrix, its leading eigenvalue and eigenvectors |
# | $r$, $T$, $\Delta$ | The growth rate, the generation interval, and the time shift |
