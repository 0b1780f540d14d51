# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 1. Branching and the head start
#
# Two colonies are founded on the same day, by one individual each, and live by the same rules.
# Thirty generations later one is ten times the size of the other, and the gap never closes. Where
# did the difference come from, and why is it permanent?
#
# **You will learn** to compute the chance that a family dies out, and to describe the families that
# do not by a single random number $W$.
#
# **You need** means, variances and conditional expectation, and a little NumPy.
#
# **In the paper** this is Section 1.

# %% tags=["fold"]
# Imports
import numpy as np
from numpy.polynomial import Polynomial
from scipy import special, stats

import gwlib as gw
from gwlib.teaching import (
    Slider,
    check,
    diagram,
    explore,
    figure,
    plot_atom,
    plot_density,
    plot_histogram,
    plot_tree,
    seeded,
    table,
)

# %% [markdown]
# ## Family trees
#
# A cell lives for one unit of time. Then it dies with probability $1/4$, or splits in two with
# probability $3/4$. Its daughters do the same, independently of each other and of the past. We call
# this law *die or split*, and it will be our pencil-and-paper example throughout the book.

# %%
p = [0.25, 0, 0.75]  # the chances of 0, 1 and 2 children
law = gw.Offspring(p)
law

# %% tags=["fold"]
# Code for the figure
with figure(
    "Three random family trees under one law: one dies out, one struggles and one thrives.", 3
) as axes:
    for ax, seed in zip(axes, (8, 1, 2), strict=True):
        plot_tree(ax, law, generations=6, rng=seed)

# %% [markdown]
# Beside each row is $Z_n$, the size of generation $n$. The same rules gave an early death, a slow
# start and a boom.
#
# In general, let $\theta$ be the number of children of one individual, and call
# $p_j = \mathbb P(\theta = j)$ the **offspring law**. A **Galton–Watson process** starts with
# $Z_0 = 1$ individual, and the size of each generation is the total number of children of the one
# before:
#
# $$
# Z_n = \theta_1 + \theta_2 + \dots + \theta_{Z_{n-1}},
# $$
#
# with fresh, independent copies of $\theta$ each time. To simulate it we need not visit every
# individual. It is enough to draw how many of them have 0 children, how many have 1, and so on,
# which is one multinomial draw however large the population is.


# %%
def simulate(p, generations, runs, rng):
    """The sizes of independent populations: a row for each run, a column for each generation."""
    sizes = [np.ones(runs, dtype=int)]
    for _ in range(generations):
        families = rng.multinomial(sizes[-1], p)  # column j: how many have j children
        sizes.append(families @ np.arange(len(p)))
    return np.transpose(sizes)


# %%
Z = simulate(p, 30, 20_000, seeded(1))  # a random generator that prints the same everywhere
Z[:5, :10]

# %% [markdown]
# Each row is one population. Write $m = \mathbb E[\theta]$ for the mean number of children, here
# $3/2$. Each member of a generation contributes $m$ children on average, so
# $\mathbb E[Z_n \mid Z_{n-1}] = m Z_{n-1}$, and therefore $\mathbb E[Z_n] = m^n$. This book is
# about the **supercritical** case $m > 1$, where the mean grows.

# %% [markdown]
# ## Generating functions
#
# Sums of a random number of random terms are awkward to handle directly. They become easy if we
# pack the offspring law into its **generating function**
#
# $$
# P(z) = \mathbb E[z^\theta] = p_0 + p_1 z + p_2 z^2 + \cdots .
# $$
#
# It has $P(1) = 1$ and $P'(1) = m$. For die or split, $P(z) = \tfrac14 + \tfrac34 z^2$.

# %% [markdown]
# To read a generating function on a tree, give each individual of the last generation the value
# $z$. A parent of $j$ is worth the product, $z^j$, which is $P(z)$ on average. Then work upwards.

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "Each grandchild counts z. A child's family is then worth P(z) on average, and the founder's P(P(z)).",
    27,
) as board:
    for child, grandchildren in ((20, (12, 28)), (46, (38, 54))):
        board.line([33, child], [23, 14])
        board.line([grandchildren[0], child, grandchildren[1]], [5, 14, 5])
        board.dots([child, *grandchildren], [14, 5, 5])
    board.dots(33, 23)
    rows = [
        board.box(76, y, words)
        for y, words in (
            (4.5, "each grandchild: z"),
            (14, "each child: P(z)"),
            (23.5, "the founder: P(P(z))"),
        )
    ]
    board.arrow(rows[0], rows[1], "apply P", bend=-0.01)
    board.arrow(rows[1], rows[2], "apply P", bend=-0.01)

# %% [markdown]
# The total number of children of $k$ parents has the generating function $P(z)^k$, because the
# expectation of a product of independent factors is the product of their expectations. So,
# conditioning on the previous generation,
#
# $$
# \mathbb E[z^{Z_n}] = \mathbb E\bigl[P(z)^{Z_{n-1}}\bigr].
# $$
#
# The right side is the generating function of $Z_{n-1}$, evaluated at $P(z)$. **One more generation
# is one more application of $P$.** For two generations of die or split,
#
# $$
# P(P(z)) = \tfrac14 + \tfrac34\bigl(\tfrac14 + \tfrac34 z^2\bigr)^2 = \tfrac{19}{64} + \tfrac{18}{64} z^2 + \tfrac{27}{64} z^4 .
# $$

# %%
P = Polynomial(p)
assert np.allclose(P(P).coef, gw.population_size(law, 2).pmf(range(5)))
P(P).coef * 64  # in 64ths

# %% tags=["fold"]
# Code for the table
rows = [[j, P(P).coef[j], np.mean(Z[:, 2] == j)] for j in (0, 2, 4)]
table(["size of generation 2", "coefficient of P(P(z))", "share of the simulations"], rows, "d .3f")

# %% [markdown]
# ## Extinction is a fixed point
#
# The chance that generation $n$ is empty is the constant term of its generating function. Call it
# $q_n$. Then $q_0 = 0$ and $q_{n} = P(q_{n-1})$. An empty generation stays empty, so the $q_n$
# increase to the **extinction probability** $q$.
#
# > **Theorem.** $q$ is the smallest solution of $P(z) = z$ in $[0, 1]$. If $m > 1$, then $q < 1$.
#
# *Proof.* Let $n \to \infty$ in $q_n = P(q_{n-1})$ to see that $q = P(q)$. Let $r \ge 0$ be any
# solution. $P$ is increasing and $q_0 \le r$, so $q_1 \le P(r) = r$, and likewise every
# $q_n \le r$. Hence $q \le r$. If $m > 1$, the graph of $P$ reaches $(1, 1)$ more steeply than the
# diagonal, so it lies below the diagonal just before. It starts on or above it, so it meets it
# somewhere in $[0, 1)$. ∎
#
# For die or split, $\tfrac14 + \tfrac34 z^2 = z$ has the roots $1/3$ and $1$, so $q = 1/3$. The
# staircase below climbs through $q_1, q_2, \dots$ **Predict** what happens to the crossing point as
# the chance of dying rises to one half.


# %% tags=["fold"]
# Code for the slider
def draw_staircase(axes, p0):
    P, z = Polynomial([p0, 0, 1 - p0]), np.linspace(0, 1, 100)
    q, q_n = gw.Offspring(P.coef).extinction_probability(), [0.0]
    for _ in range(30):
        q_n.append(P(q_n[-1]))
    axes[0].plot(z, z, ":", color="grey")
    axes[0].plot(z, P(z), label="P(z)")
    axes[0].step(q_n, q_n, where="pre", linewidth=1, label="q₀, q₁, q₂, …")
    axes[0].set(
        title=f"m = {2 * (1 - p0):.2f}", xlabel="z", ylabel="P(z)", xlim=(0, 1), ylim=(0, 1)
    )
    axes[0].legend(loc="lower right")
    axes[1].plot(q_n, "o", color="C1")
    axes[1].axhline(q, linestyle=":", color="grey")
    axes[1].set(
        title=f"q = {q:.3f}",
        xlabel="generation n",
        ylabel="chance of being extinct",
        ylim=(0, 1.03),
    )


explore(
    draw_staircase,
    "Iterating P from 0 climbs a staircase to the first crossing of P with the diagonal.",
    columns=2,
    p0=Slider("Chance of dying childless", np.arange(0, 0.71, 0.05), start=0.25, still=[0.25, 0.5]),
)

# %% [markdown]
# At $m = 1$ the two roots merge, and from there on extinction is certain. Near that point the
# staircase also climbs very slowly. Nearly critical laws will be the hard ones for other iterations
# too.
#
# > **Quick check.** In a well-known table of the number of sons of American men, commonly
# > attributed to Lotka, about half have no son and the mean is above 1. Will most surnames survive?
#
# <details>
# <summary>Answer</summary>
#
# No. Already $q \ge p_0$, which is about a half, and later generations add to that. The cell below
# finds $q = 0.88$ although $m = 1.15$. A growing mean is carried by a few large families. (We have
# the table at second hand.)
#
# </details>

# %%
sons = gw.Offspring(
    [0.4982, 0.2103, 0.1270, 0.0730, 0.0418, 0.0241, 0.0132, 0.0069, 0.0035, 0.0015, 0.0005]
)
print(f"m = {sons.mean():.2f}, q = {sons.extinction_probability():.2f}")

# %% [markdown]
# ## The paths settle
#
# Now follow the families that live. On the left are 30 of our simulated populations on a
# logarithmic scale. On the right are the same paths divided by their mean, $W_n = Z_n/m^n$.

# %%
m, n = law.mean(), np.arange(31)
W_n = Z / m**n
W_n[:5, [5, 10, 20, 30]].round(2)  # five families, in generations 5, 10, 20 and 30

# %% tags=["fold"]
# Code for the figure
with figure(
    "Population sizes become parallel lines on a log scale, and divided by their mean they settle to different constants.",
    2,
) as axes:
    axes[0].plot(n, np.where(Z > 0, Z, np.nan)[:30].T, color="C0", linewidth=0.8)
    axes[0].set(xlabel="generation n", ylabel="size Zₙ", yscale="log")
    axes[1].plot(n, W_n[:30].T, color="C0", linewidth=0.8)
    axes[1].set(xlabel="generation n", ylabel="Wₙ = Zₙ / mⁿ")

# %% [markdown]
# After a ragged start the lines on the left are *parallel*. Once a population is large, the law of
# large numbers makes it grow by almost exactly the factor $m$ each generation, so whatever lead it
# has by then is frozen in. On the right each path settles at a level of its own, or drops to 0.
#
# We can measure how fast. Let $\sigma^2$ be the variance of $\theta$. Given $Z_{n-1}$, the next
# generation has mean $m Z_{n-1}$ and variance $\sigma^2 Z_{n-1}$. So the step
# $W_n - W_{n-1} = (Z_n - mZ_{n-1})/m^n$ has mean 0 whatever the past, which makes $W_n$ a
# **martingale**, and its variance is
#
# $$
# \frac{\sigma^2\, \mathbb E[Z_{n-1}]}{m^{2n}} = \frac{\sigma^2}{m^{n+1}}.
# $$
#
# Two different steps are uncorrelated: condition on everything before the later one, and their
# product has mean 0. So the variances add, and the geometric series gives
#
# $$
# \operatorname{Var} W_n = \frac{\sigma^2}{m^2 - m}\,\bigl(1 - m^{-n}\bigr).
# $$
#
# The steps shrink so fast that $W_n$ converges. Its limit $W$ is the population's **head start**,
# and the first $n$ generations decide the share $1 - m^{-n}$ of its variance.
#
# **Predict** how many generations you must watch before you can tell the winners from the losers.


# %% tags=["fold"]
# Code for the slider
def draw_fate(ax, seen):
    ax.plot([0, 5], [0, 5], ":", color="grey")
    ax.plot(W_n[:600, seen], W_n[:600, 30], ".", alpha=0.4)
    ax.set(
        title=f"{1 - m**-seen:.0%} of the variance is decided",
        xlabel=f"head start after {seen}",
        ylabel="head start after 30",
        xlim=(-0.1, 5),
        ylim=(-0.1, 5),
    )


explore(
    draw_fate,
    "The head start after a few generations already predicts the final one: the points close in on the diagonal.",
    seen=Slider("Generations watched", range(16), start=5, still=[1, 10]),
)

# %% [markdown]
# By generation 10 or so the cloud has closed onto the diagonal, although the populations have
# hardly begun to grow.

# %% [markdown]
# ## The Kesten–Stigum theorem
#
# Our argument used a finite variance. Slightly less is enough, and that condition is exact.
#
# > **Theorem (Kesten and Stigum).** Let $1 < m < \infty$. With probability 1, $Z_n/m^n$ converges
# > to a limit $W$. If $\mathbb E[\theta \log \theta] < \infty$, then $\mathbb E[W] = 1$ and
# > $\mathbb P(W = 0) = q$. Otherwise $W = 0$ with probability 1.
#
# The paper refers to Athreya and Ney's *Branching Processes* for the proof. In the good case, a
# family has only two possible fates: it dies out, or it grows like
#
# $$
# Z_n \approx W m^n \qquad\text{with } W > 0.
# $$
#
# So the law of $W$ has an **atom** of mass $q$ at 0. Unless $\theta$ is constant, the rest is
# spread over $x > 0$ with a density $f(x)$, whose integral is $1 - q$. There is almost never a
# formula for $f$. Computing it is the subject of this book, and here is a first look at the result.

# %%
W = gw.limit(law)
W.pdf([0.5, 1, 2]).round(4)

# %% tags=["fold"]
# Code for the figure
with figure(
    "The computed density of W matches a histogram of simulated head starts. A disc at 0 marks the atom of one third."
) as ax:
    plot_histogram(ax, W_n[:, 30], 5, bins=40)
    plot_density(ax, W, 5, label="accurate density")

rows = [
    ["simulated", np.mean(W_n[:, 30] == 0), W_n[:, 30].mean(), W_n[:, 30].var()],
    ["gw.limit", W.atom, W.mean(), W.var()],
]
table(["", "P(W = 0)", "mean", "variance"], rows, "s .3f")

# %% [markdown]
# We draw the atom as a disc, with a larger area for a larger mass. It is a probability and has no
# density, so a histogram bar would mislead: its height would depend on the width of the bins.
#
# > **Quick check.** $W$ has mean 1, yet its density peaks to the right of 1. What is the mean of
# > $W$ among the families that survive?
#
# <details>
# <summary>Answer</summary>
#
# The extinct families contribute nothing to the mean, so $1 = (1 - q)\,\mathbb E[W \mid W > 0]$.
# The survivors average $1/(1 - q) = 3/2$.
#
# </details>
#
# ### When the condition fails
#
# Let an individual have $2^j$ children with probability $2^{-j} j^{-s}$, for $j = 1, 2, \dots$, and
# one child otherwise. These families contribute $\sum j^{-s}$ to the mean, which is finite if
# $s > 1$. They contribute $\log 2 \sum j^{1-s}$ to $\mathbb E[\theta \log\theta]$, which is finite
# only if $s > 2$. Nobody dies, so $q = 0$ either way.


# %%
def heavy_law(s):
    """The family sizes, their chances, and the mean, which counts even the rarest families."""
    j = np.arange(55, 0, -1, dtype=np.int64)  # larger families are too rare to occur in our runs
    chances = 0.5**j / j**s
    alone = 1 - chances.sum()
    return np.append(2**j, 1), np.append(chances, alone), special.zeta(s) + alone


# %%
def typical_head_start(children, chances, mean, rng):
    """The median of Z_n / mⁿ over 400 runs, in each of 30 generations."""
    sizes, medians = np.ones(400, dtype=int), [1.0]
    for n in range(1, 31):
        sizes = rng.multinomial(sizes, chances) @ children
        medians.append(np.median(sizes) / mean**n)
    return medians


# %% tags=["fold"]
# Code for the figure
with figure(
    "The median of Z over its mean levels off when the Kesten-Stigum condition holds, and keeps falling when it fails.",
    height=2.8,
) as ax:
    for s, verdict in ((4, "holds"), (1.5, "fails")):
        ax.plot(
            typical_head_start(*heavy_law(s), np.random.default_rng(0)),
            "o-",
            label=f"s = {s}: the condition {verdict}",
        )
    ax.set(xlabel="generation n", ylabel="median of Zₙ / mⁿ", yscale="log")

# %% [markdown]
# With $s = 1.5$ the population grows enormously, but it falls ever further behind $m^n$. Part of
# the mean comes from families so large and so rare that a population of the present size has almost
# never seen one. From here on our laws have light tails, and the theorem applies.

# %% [markdown]
# ## Several founders
#
# Start with $k$ individuals. Their families are independent, so the head start is a sum of $k$
# independent copies of $W$:
#
# $$
# \frac{Z_n}{m^n} \to W(k) = W^{(1)} + \dots + W^{(k)} .
# $$
#
# This is the paper's Remark 1. $W(k)$ has mean $k$, variance $k \operatorname{Var} W$, and an atom
# $q^k$. **Predict** how many founders it takes for the normal approximation to look right.


# %% tags=["fold"]
# Code for the slider
def draw_founders(ax, k):
    x, total = np.linspace(0.001, 4, 400), gw.limit(law, founders=k)
    ax.plot(x, k * total.pdf(k * x), label="accurate density")
    ax.plot(x, stats.norm.pdf(x, 1, np.sqrt(W.var() / k)), "--", label="normal approximation")
    plot_atom(ax, total.atom)
    ax.set(
        title=f"every line dies: {total.atom:.2g}",
        xlabel="head start per founder, W(k) / k",
        ylabel="density",
        xlim=(-0.1, 4),
        ylim=(0, 1.9),
    )


explore(
    draw_founders,
    "With more founders the atom vanishes and the density of the average head start becomes a narrow bell.",
    k=Slider("Founders", [1, 2, 3, 4, 5, 6, 8, 10, 15, 20], start=2, still=[2, 10]),
)

# %% [markdown]
# About ten will do here. But the interesting cases have few founders: one imported infection, a
# pair of birds blown off course, three molecules in a test tube. There we need the whole
# distribution.

# %% [markdown]
# ## Summary
#
# - One more generation applies the generating function $P$ once more.
# - The extinction probability $q$ is the smallest root of $P(z) = z$ in $[0, 1]$.
# - A family that survives grows like $W m^n$, and $W$ is decided in its first few generations.
# - $W$ has mean 1, an atom $q$ at 0, and a density $f$ that we have yet to compute.
#   [Chapter 2](02_toeplitz.ipynb) begins that work.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **Exercise 1.1** (pencil). Let $p_j = (1 - c)c^j$ for $j = 0, 1, 2, \dots$ Find $P$, $m$ and $q$.
#
# <details>
# <summary>Solution</summary>
#
# The geometric series gives $P(z) = (1 - c)/(1 - cz)$, so $m = P'(1) = c/(1 - c)$. The equation
# $P(z) = z$ becomes $cz^2 - z + 1 - c = 0$. One root is always 1, and the product of the roots is
# $(1 - c)/c$. So $q = 1/m$ if $c > 1/2$, and $q = 1$ otherwise.
#
# </details>

# %% [markdown]
# **Exercise 1.2** (pencil). Let $r = \mathbb P(W = 0)$. By looking at the founder's children, show
# that $r = P(r)$. Deduce that if $\mathbb E[W] = 1$, then almost every family that survives has
# $W > 0$.
#
# <details>
# <summary>Solution</summary>
#
# Each child starts a family of her own, and the whole has $W = 0$ exactly when all of these do.
# With $j$ children that has probability $r^j$, so $r = \sum p_j r^j = P(r)$. As $P$ is strictly
# convex, it meets the diagonal only at $q$ and 1, and $\mathbb E[W] = 1$ rules out $r = 1$. So
# $r = q$. Extinction implies $W = 0$, and the two events have the same probability, so they differ
# by an event of probability 0.
#
# </details>

# %% [markdown]
# **Exercise 1.3** (computer). Find the extinction probability of any list `p`, to six digits. Do
# not use `gwlib`. Replace the empty body below and run the cell: `check` will try your function and
# say how it did.


# %%
def extinction(p):
    """The smallest root of P(z) = z in [0, 1]."""


check(extinction)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# Climb the staircase from 0. By the theorem's proof it cannot pass the smallest root, whereas a
# general root finder may well return 1.
#
# ```python
# def extinction(p):
#     P, q = Polynomial(p), 0.0
#     while P(q) - q > 1e-14:
#         q = P(q)
#     return q
#
#
# check(extinction)
# ```
#
# This is slow when $m$ is very close to 1. Newton's method from 0 also works, and is faster.
#
# </details>

# %% [markdown]
# **Exercise 1.4** (computer). Return the probabilities of $Z_n = 0, 1, \dots, d^n$, where $d$ is
# the largest family size. For die or split, is $Z_5$ ever odd? Why can this method not take us to
# the law of $W$?


# %%
def size_distribution(p, n):
    """The coefficients of the generating function of Z_n."""


check(size_distribution)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# ```python
# def size_distribution(p, n):
#     generating = Polynomial([0, 1])
#     for _ in range(n):
#         generating = Polynomial(p)(generating)
#     return generating.coef
#
#
# check(size_distribution)
# print(size_distribution([0.25, 0, 0.75], 5)[1::2].sum())
# ```
#
# Children come in pairs, so odd sizes have probability 0. The list has $d^n + 1$ entries, which is
# over a billion at $n = 30$, even for $d = 2$. We need a description of the limit itself.
#
# </details>
