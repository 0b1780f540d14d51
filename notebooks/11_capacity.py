# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 11. When room runs out
#
# Nothing grows exponentially for ever. Food runs short, or susceptible people, or reagent. For
# large populations, modellers use a smooth deterministic curve that bends over at the capacity, and
# they trust it because randomness averages out. But if the population began with one individual,
# does its early luck average out too?
#
# **You will learn** that it does not: the population follows the deterministic curve, but at a
# random time, and $W$ gives the law of that time.
#
# **You need** $W$ from [chapter 1](01_branching.ipynb), and the establishment time from
# [chapter 6](06_birds.ipynb).
#
# **In the paper** this is the last paragraph of Section 1.1, which cites theorems of Barbour,
# Chigansky, Klebaner and others. We give the idea, and test it.

# %% tags=["fold"]
# Imports
import numpy as np
from scipy import stats

import gwlib as gw
from gwlib.teaching import (
    COLORS,
    Slider,
    check,
    diagram,
    explore,
    figure,
    plot_histogram,
    seeded,
    table,
)

# %% [markdown]
# ## Die or split, with crowding
#
# Let the habitat have a **capacity** $C$, and write $x = Z/C$ for how full it is. Our cells still
# die or split, but crowding lowers the chance of splitting from $3/4$ to
#
# $$
# \frac{3/4}{1 + x/2}.
# $$
#
# In an empty habitat the mean number of children is $m = 3/2$, as before. At $x = 1$ it is exactly
# 1.

# %%
m, law = 1.5, gw.Offspring([0.25, 0, 0.75])  # in an empty habitat


def crowded(C, runs, founders=1, generations=70, seed=0):
    """The fullness Z / C of each run, in each generation."""
    rng, Z = seeded(seed), [np.full(runs, founders)]
    for _ in range(generations):
        Z.append(2 * rng.binomial(Z[-1], 0.75 / (1 + Z[-1] / (2 * C))))
    return np.transpose(Z) / C


# %% [markdown]
# When there are many cells, the next generation is close to its mean, so the fullness follows the
# deterministic rule
#
# $$
# x_{n+1} = g(x_n), \qquad g(x) = \frac{m x}{1 + (m - 1)x}.
# $$
#
# This is the Beverton–Holt model, and a pencil solves it. Work out $g/(1 - g)$, and you get
# $m \cdot x/(1 - x)$. So the *odds* $x/(1 - x)$ are multiplied by exactly $m$ in each generation.
# Starting from odds $y$,
#
# $$
# x_n = H(y\,m^n), \qquad H(y) = \frac{y}{1 + y},
# $$
#
# an S-shaped curve in $n$. Let us compare it with simulations in a habitat for a million cells,
# first from ten thousand founders, and then from one.


# %%
def H(y):
    """The fullness whose odds are y."""
    return y / (1 + y)


n, C = np.arange(71), 10**6
H(m ** n[30:40] / C).round(2)  # the curve from one founder, in generations 30 to 39

# %% tags=["fold"]
# Code for the figure
with figure(
    "From many founders all runs lie on the deterministic curve. From one founder they have its shape but are shifted in time.",
    2,
) as axes:
    for ax, k in zip(axes, (10_000, 1), strict=True):
        ax.plot(crowded(C, 30, founders=k).T, color=COLORS["simulation"], linewidth=0.8)
        ax.plot(H(k / (C - k) * m**n), "--", color="C0", label="deterministic")
        ax.set(title=f"founders: {k:,}", xlabel="generation", ylabel="fullness Z / C", xlim=(0, 55))

# %% [markdown]
# On the left, the 30 runs are hidden under the curve. On the right some die at once. Each of the
# others is perfectly smooth and has the right shape, but they are spread over several generations.

# %% [markdown]
# ## Two phases
#
# Cut the history at a generation when the population is large, and yet still a tiny part of $C$.
# For a large capacity there is plenty of room to do so.
#
# - **Before the cut** there is no crowding. The population is a Galton–Watson process, and reaches
#   about $W m^n$.
# - **After the cut** there is no luck left. The fullness follows $g$, starting from
#   $x \approx W m^n/C$, which is so small that it equals its odds.

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "On a log scale a population wanders while it is small, then follows a straight line, then bends over at the capacity. A lucky one runs the same course earlier.",
    34,
) as board:
    board.ax.fill([8, 96, 96, 8], [4, 4, 13, 13], color="C1", alpha=0.15, linewidth=0)
    board.arrow((8, 4), (98, 4))
    board.arrow((8, 4), (8, 33))
    board.text(92, 1.8, "generation")
    board.text(4.5, 19, "log of the size", rotation=90)
    board.line([8, 96], 30, linestyle=":")
    board.text(16, 31.8, "capacity C")
    rise = np.linspace(0, 50, 100)
    for start, early, color in (
        (24, [4, 7, 6.5, 10, 13], "C0"),
        (44, [4, 6, 4.5, 4.5, 7, 6, 6.5, 10, 10.5, 13], "C2"),
    ):
        board.line(np.linspace(8, start, len(early)), early, color, linewidth=1.8)
        board.line(
            start + rise, 30 - 3 * np.log1p(np.exp((17 - 0.6 * rise) / 3)), color, linewidth=1.8
        )
    board.arrow((53, 18.5), (34.5, 18.5), "the shift", bend=-0.001)
    board.text(73, 8.5, "small: all the luck, and no crowding")
    board.text(80, 18, "large: all the crowding,\nand no luck")

# %% [markdown]
# Joining the two gives
#
# $$
# \frac{Z_n}{C} \approx H\Bigl(\frac{W m^n}{C}\Bigr).
# $$
#
# It is the deterministic curve, started from $W$ individuals instead of one. And since
# $W m^n = m^{\,n + \Delta}$, that is the same as a **time shift** of
#
# $$
# \Delta = \frac{\log W}{\log m}
# $$
#
# generations, with positive values meaning early. The capacity does not appear in $\Delta$.
#
# To measure a run's shift, we find when it is half full. The deterministic curve gets there at
# $\log C/\log m$.


# %%
def shifts(x, C, m):
    """How early each run is half full, for the runs that get there."""
    x = x[x.max(axis=1) >= 0.5]
    first = np.argmax(x >= 0.5, axis=1)
    before, after = x[np.arange(len(x)), first - 1], x[np.arange(len(x)), first]
    half_time = first - (after - 0.5) / (after - before)
    return np.log(C) / np.log(m) - half_time, x


# %%
capacities = [10**j for j in range(1, 9)]
results = {C: shifts(crowded(C, 6000, generations=80), C, m) for C in capacities}
results[10**6][0][:8].round(1)  # the shifts of eight runs

# %% [markdown]
# **Predict** what happens as the capacity grows: to the roughness of each path, and to the spread
# between paths.


# %% tags=["fold"]
# Code for the slider
def draw_paths(axes, C):
    shift, x = (values[:25] for values in results[C])
    t = np.arange(81) - np.log(C) / np.log(m)
    axes[0].plot(t, x.T, color=COLORS["simulation"], linewidth=0.8)
    axes[1].plot(t[:, None] + shift, x.T, color=COLORS["simulation"], linewidth=0.8)
    for ax, title in zip(axes, ("as they happened", "each moved by its own shift"), strict=True):
        ax.plot(t, H(m**t), "--", color="C0")
        ax.set(
            title=title,
            xlabel="generations after log C / log m",
            ylabel="fullness Z / C",
            xlim=(-15, 20),
            ylim=(0, 1.5),
        )


explore(
    draw_paths,
    "As the capacity grows the paths become smooth but stay spread out. Shifted in time, they collapse onto one curve.",
    columns=2,
    C=Slider("Capacity", capacities, start=1000, still=[100, 1000000]),
)

# %% [markdown]
# The roughness fades, like $1/\sqrt C$. The spread stays. On the right, all the paths collapse onto
# one curve, so in the limit a single number is all that distinguishes one history from another.
#
# > **Quick check.** Two islands are colonised in the same year, and one is a hundred times larger.
# > Is the date at which it is half full more uncertain?
#
# <details>
# <summary>Answer</summary>
#
# No. It is later, by $\log 100/\log m$ generations, but the uncertainty is that of $\Delta$ on both
# islands. It was all created while the populations were tiny.
#
# </details>

# %% [markdown]
# ## The law of the shift
#
# We know the density of $W$ given survival, so we know that of $\Delta$. With $w = m^\delta$, it is
# $f_+(w)\,w \log m$ at the point $\delta$. Nothing is fitted to the simulations. **Predict** how
# large a capacity this needs.

# %%
W = gw.limit(law).given_survival()
delta = np.linspace(-12, 7, 300)
predicted = W.pdf(m**delta) * m**delta * np.log(m)
assert np.allclose(predicted, gw.time_shift(gw.limit(law)).pdf(delta))


# %% tags=["fold"]
# Code for the slider
def draw_shifts(ax, C):
    ax.hist(
        results[C][0],
        np.arange(-12, 7.1, 1),
        weights=np.full(len(results[C][0]), 1 / len(results[C][0])),
        color=COLORS["simulation"],
        alpha=0.55,
        label="simulation",
    )
    ax.plot(delta, predicted, label="accurate density")
    ax.set(xlabel="generations early, Δ", ylabel="density", xlim=(-12, 7), ylim=(0, 0.5))
    ax.legend(loc="upper left")


explore(
    draw_shifts,
    "The histogram of simulated time shifts approaches the predicted density as the capacity grows.",
    C=Slider("Capacity", capacities, start=1000, still=[10, 10000]),
)

# %%
rows = [
    [
        C,
        stats.ks_1samp(shift, lambda d: W.cdf(m**d)).statistic,
        tuple(np.quantile(shift, [0.05, 0.5, 0.95])),
    ]
    for C, (shift, _) in results.items()
    if C <= 10**6
]
limit = ["limit", 0, tuple(np.log(W.ppf([0.05, 0.5, 0.95])) / np.log(m))]

# %% tags=["fold"]
# Code for the table
table(
    ["capacity", "Kolmogorov distance", "5%, 50% and 95% points of Δ"], [*rows, limit], ",d .2f .1f"
)

# %% [markdown]
# The Kolmogorov distance is the largest gap between the simulated and the predicted distribution
# functions. A capacity of a thousand is nearly enough, and at ten thousand the distance is down to
# the noise of the simulation. The law is lopsided. A population can fall far behind by lingering at
# two cells, which costs the same factor in probability in each generation. To keep gaining, nearly
# all of an ever larger number of cells must split, and that soon becomes hopeless.
#
# At a capacity of ten the prediction fails, as it should. There is no moment at which the
# population is both large and uncrowded.

# %% [markdown]
# ## A random initial condition
#
# Here is the same fact from another angle. Start the clock at generation $n_0 = \log C/\log m$,
# when the deterministic model is half full. The real population is then at
#
# $$
# x = H(W),
# $$
#
# and follows $g$ from there. So the limit as $C \to \infty$ *is* the deterministic model, but from
# a **random initial condition**. That is the form in which the theorems are stated. Since $H$ is
# increasing, $\mathbb P(H(W) \le x) = F_+(x/(1 - x))$ given survival.

# %%
runs = crowded(m**35, 20_000)
alive, x = runs[runs[:, -1] > 0], np.linspace(0.001, 0.999, 300)
print("5%, 50% and 95% points, simulated:", np.quantile(alive[:, 35], [0.05, 0.5, 0.95]).round(2))
print("predicted:", H(W.ppf([0.05, 0.5, 0.95])).round(2))

# %% tags=["fold"]
# Code for the figure
with figure(
    "At a fixed time the fullness is spread over most of its range, as predicted. The average of all runs lies well below the deterministic curve.",
    2,
) as axes:
    plot_histogram(axes[0], alive[:, 35], 1, bins=40)
    axes[0].plot(x, W.pdf(x / (1 - x)) / (1 - x) ** 2, label="accurate")
    axes[0].set(title="generation 35, given survival", xlabel="fullness Z / C", ylabel="density")
    axes[1].plot(H(m ** (n - 35.0)), "--", label="deterministic")
    axes[1].plot(alive.mean(axis=0), label="mean of survivors")
    axes[1].plot(runs.mean(axis=0), label="mean of all runs")
    axes[1].set(xlabel="generation", ylabel="fullness Z / C", xlim=(20, 55), ylim=(0, 1.35))

# %% [markdown]
# The habitat holds more than a million cells, and yet at the moment when the model says "half
# full", it may be almost anywhere from empty to four-fifths full.
#
# The right panel carries a warning for anyone who fits curves to data. The deterministic curve is
# not the mean of the runs, which levels off at $1 - q$. It is not quite the mean of the survivors
# either. They start a little ahead, and averaging shifted S-curves blurs them. Align replicate
# experiments before you average them.
#
# > **Quick check.** Why did the 10,000 founders of the first figure show no shift?
#
# <details>
# <summary>Answer</summary>
#
# With $k$ founders the shift is $\log(W(k)/k)/\log m$, and $W(k)/k$ tends to 1 by the law of large
# numbers.
#
# </details>

# %% [markdown]
# ## Summary
#
# - A large population with a small beginning follows the deterministic curve, shifted in time by
#   $\log W/\log m$.
# - The shift does not shrink as the capacity grows. It depends only on the offspring law in an
#   empty habitat.
# - Equivalently, the deterministic limit starts from the random point $H(W)$.
# - So a forecast needs no large simulation: draw $W$, and run the deterministic model.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **Exercise 11.1** (pencil). Show that $H(my) = g(H(y))$, with $H(0) = 0$ and $H'(0) = 1$. If you
# have read chapter 2, where have you seen such an equation?
#
# <details>
# <summary>Solution</summary>
#
# $g(H(y)) = \dfrac{my/(1 + y)}{1 + (m - 1)y/(1 + y)} = \dfrac{my}{1 + my} = H(my)$.
#
# It is the Poincaré equation of [chapter 2](02_toeplitz.ipynb), with $g$ in place of $P$, at the
# fixed point 0 in place of 1. Both describe how an orbit leaves a fixed point at which the slope is
# $m > 1$. For any smooth $g$ with $g(0) = 0$ and $g'(0) = m > 1$, this equation defines the curve
# $H$.
#
# </details>

# %% [markdown]
# **Exercise 11.2** (pencil). Estimate the standard deviation of the time shift from $k$ founders,
# when $k$ is large. How many founders of our cells bring it below a quarter of a generation?
#
# <details>
# <summary>Solution</summary>
#
# $\log(W(k)/k) \approx W(k)/k - 1$, whose variance is $\operatorname{Var} W/k$. Here
# $\operatorname{Var} W = 1$, so the standard deviation is $1/(\sqrt k \log m)$. That is below a
# quarter once $k > (4/\log m)^2$, or from 98 founders on.
#
# ```python
# print(np.ceil((4 / np.log(m)) ** 2))
# ```
#
# </details>

# %% [markdown]
# **Exercise 11.3** (computer). Most models have no formula for $H$. Compute it for any `g` with
# $g(0) = 0$ and $g'(0) = m$, by applying $g$ many times to a tiny start, where $H(y) \approx y$.
# For the Ricker model $g(x) = x\,m^{1-x}$, how full is the habitat at $y = 1$?


# %%
def limit_curve(g, m, y):
    """H(y), where H(my) = g(H(y)) and H(y) ≈ y near 0."""


check(limit_curve)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# Start far back, where $H(y/m^n) \approx y/m^n$, and apply $g$ $n$ times. Rounding does no harm
# here, because floating point keeps its relative accuracy near 0.
#
# ```python
# def limit_curve(g, m, y):
#     x = y / m**100
#     for _ in range(100):
#         x = g(x)
#     return x
#
#
# check(limit_curve)
# print(f"{limit_curve(lambda x: x * m ** (1 - x), m, 1):.2f}")
# ```
#
# It is 0.54 full. The curve differs from ours, but the law of the shift is the same.
#
# </details>

# %% [markdown]
# **Exercise 11.4** (computer). For the model of this chapter, approximate the chance that a
# surviving population is more than a share $x$ full in generation $n$. The argument is
# `gw.limit(law)`. Unlike the `W` above, it is not yet conditioned on survival.


# %%
def chance_fuller(W, C, n, x):
    """P(Z_n / C > x), given survival."""


check(chance_fuller)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# $H(Wm^n/C) > x$ exactly when $W m^n > C\,x/(1 - x)$. That is an exceedance probability, with the
# odds in the threshold.
#
# ```python
# def chance_fuller(W, C, n, x):
#     return gw.exceedance_probability(W, C * x / (1 - x), n)
#
#
# check(chance_fuller)
# assert np.isclose(
#     chance_fuller(W, m**35, 37, 0.7), np.mean(alive[:, 37] > 0.7), atol=0.02
# )
# ```
#
# </details>
