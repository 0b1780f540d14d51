# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 7. Families of any size
#
# So far $P$ has been a polynomial. But the laws that people actually fit, Poisson, geometric and
# negative binomial, put no cap on family size. Must we cut them off? And if we cut where the
# probability left over is less than one in a trillion, can it possibly matter?
#
# **You will learn** to solve the Poincaré equation with no truncation, and to predict which results
# a truncation spoils and which it leaves alone.
#
# **You need** forward substitution from [chapter 2](02_toeplitz.ipynb) and the Laguerre fit from
# [chapter 4](04_pascal.ipynb).
#
# **In the paper** this is Section 4.5, with Figure 9.

# %% tags=["fold"]
# Imports
import itertools

import numpy as np
from scipy import linalg, special, stats

import gwlib as gw
from gwlib.series import toeplitz_matrix
from gwlib.teaching import (
    COLORS,
    Slider,
    check,
    diagram,
    explained,
    explore,
    figure,
    plot_density,
    plot_law,
    table,
)

# %% [markdown]
# ## A law that we can solve
#
# Let everyone have at least one child, and after each child go on to another with probability $c$.
# Then $p_k = (1 - c)\,c^{k-1}$ for $k \ge 1$, and
#
# $$
# P(z) = \frac{(1 - c)z}{1 - cz}, \qquad m = \frac1{1 - c}.
# $$

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "After each child, a parent goes on to another with chance c, or stops with chance 1 minus c.",
    20,
) as board:
    chain = [
        board.box(x, 15, words)
        for x, words in ((12, "1 child"), (38, "2 children"), (64, "3 children"), (90, "…"))
    ]
    for k, (now, after) in enumerate(itertools.pairwise(chain)):
        board.arrow(now, after, "c")
        board.arrow(
            now,
            board.box(
                12 + 26 * k, 3.5, ["p₁ = 1 − c", "p₂ = c (1 − c)", "p₃ = c² (1 − c)"][k], "C1"
            ),
            "stop",
        )

# %% [markdown]
# Try $\varphi(z) = 1/(1 + z)$ in the Poincaré equation:
#
# $$
# P(\varphi(z)) = \frac{1 - c}{1 + z - c} = \frac{1}{1 + mz} = \varphi(mz).
# $$
#
# It works, and it has the right value and slope at 0. This is the transform of the density
# $e^{-x}$. So for every $c$, the head start is **exponential**, and $\varphi_n = (-1)^n$.
#
# The law is one of the **linear fractional** family, $p_k = b\,c^{k-1}$, where a smaller $b$ than
# $1 - c$ leaves some probability for $p_0$. It is one of very few for which $W$ is known, which
# makes it a fine test. Notice also that $\varphi$ has a pole at $z = -1$. Its series no longer
# converges everywhere.

# %% [markdown]
# ## Forward substitution needs no polynomial
#
# Row $n$ of the equation needs only the first column of $P(T_\varphi)$. Here $P$ is a ratio, so
# that is one triangular solve:
#
# $$
# P(T)\,e_1 = (I - cT)^{-1}\,(1 - c)\,T e_1 .
# $$


# %%
def forward_geometric(c, N):
    """φ_0, ..., φ_N for the whole geometric law."""
    m, phi = 1 / (1 - c), np.zeros(N + 1)
    phi[:2] = 1, -1
    for n in range(2, N + 1):
        T = toeplitz_matrix(phi[: n + 1])  # phi[n] is still 0
        right = linalg.solve_triangular(np.eye(n + 1) - c * T, (1 - c) * T[:, 0], lower=True)
        phi[n] = right[n] / (m**n - m)
    return phi


# %%
assert np.allclose(forward_geometric(0.9, 79), (-1) ** np.arange(80), rtol=1e-12, atol=0)
forward_geometric(0.9, 5).round(12)

# %% [markdown]
# `gwlib` does the same for any law whose moments are finite, by expanding $P$ about 1 (Exercise
# 2.2). That serves Newton's method and the fixed-point iteration equally, so none of them needs a
# truncation.

# %%
geometric = {c: gw.Offspring.linear_fractional(b=1 - c, c=c) for c in (0.7, 0.9)}
gw.solve_poincare(geometric[0.9], 79, "newton").coefficients[-6:].round(10)

# %% [markdown]
# ## What truncation does
#
# The paper runs Newton's method on the first 80 terms of $P$. We do the same, scaling them to add
# up to 1, and redraw the left half of its Figure 9.


# %%
def truncated(c, d):
    """The geometric law, cut off after d children."""
    p = np.append(0, c ** np.arange(d))
    return gw.Offspring(p / p.sum())


cut = {c: gw.solve_poincare(truncated(c, 79), 79, "newton") for c in geometric}
cut[0.9].coefficients[:6].round(3)

# %% tags=["fold"]
# Code for the figure
with figure(
    "The untruncated coefficients all have size 1. The truncated ones fall away, after about 20 for c = 0.7 and almost at once for c = 0.9.",
    2,
    height=2.8,
) as axes:
    for ax, c in zip(axes, geometric, strict=True):
        ax.plot(np.abs(forward_geometric(c, 79)), label="forward, whole law")
        ax.plot(np.abs(cut[c].coefficients), ".", label="Newton, 80 terms")
        ax.set(title=f"c = {c}", xlabel="n", ylabel="size of φₙ")
    ax.figure.legend()

rows = [[c, c**79, *np.abs(cut[c].coefficients[[2, 10, 20, 40]])] for c in geometric]
table(["c", "probability cut off", "|φ₂|", "|φ₁₀|", "|φ₂₀|", "|φ₄₀|"], rows, "g .0e .5f")

# %% [markdown]
# Every entry should be 1. For $c = 0.7$ we removed a probability of only $6 \times 10^{-13}$, and
# yet $|\varphi_{40}|$ has dropped to 0.17. The paper describes this as Newton's method stagnating,
# and suspects the truncation. To settle whether the solver plays any part, give the *truncated* law
# to forward substitution and see.

# %%
for c, newton in cut.items():
    forward = gw.solve_poincare(newton.law, 79, "forward")
    agree = np.allclose(newton.coefficients, forward.coefficients, rtol=1e-12, atol=0)
    print(f"c = {c}. Newton converged: {newton.converged}. Same to 12 digits: {agree}.")

# %% [markdown]
# The suspicion is confirmed, and Newton has not stalled. It found the exact coefficients of a
# different law.
#
# To see why so small a change matters, ask which founders contribute to the $n$-th moment. A
# founder with $k$ children has $W = (W^{(1)} + \dots + W^{(k)})/m$. The sum of $k$ exponentials is
# a gamma variable, whose $n$-th moment is $k(k + 1)\cdots(k + n - 1)$. So
#
# $$
# |\varphi_n| = \frac{\mathbb E[W^n]}{n!} = \sum_k \frac{p_k}{m^n} \binom{k + n - 1}{n}.
# $$
#
# The binomial coefficient rewards large families, however improbable they are. From one term to the
# next the factor is $c\,(k + n)/k$, so the terms rise until $k$ is about $n(m - 1)$. **Predict**
# the $n$ at which a cut at degree $d$ removes half of the sum.


# %% tags=["fold"]
# Code for the slider
def draw_cut(axes, n, d):
    k, law = np.arange(241), truncated(0.7, d)
    share = geometric[0.7].pmf(k) * 0.3**n * special.binom(np.maximum(k + n - 1, n), n)
    axes[0].fill_between(k, share, where=k <= d, color="C0", label="kept")
    axes[0].fill_between(k, share, where=k >= d, color="C5", label="cut off")
    axes[0].set(
        title=f"what feeds moment {n}",
        xlabel="family size k",
        ylabel="share",
        xlim=(0, 240),
        ylim=(0, 0.07),
    )
    sizes = np.abs(gw.solve_poincare(law, 60, "forward").coefficients)
    axes[1].plot(sizes, ".", color=COLORS["forward"])
    axes[1].plot(n, sizes[n], "ko")
    axes[1].set(
        title=f"size of φₙ is {sizes[n]:.3f}", xlabel="n", ylabel="size of φₙ", ylim=(-0.03, 1.05)
    )


explore(
    draw_cut,
    "A high moment is fed by large families. Once these lie beyond the cut, the coefficient collapses.",
    columns=2,
    n=Slider("Coefficient n", [5, 10, 15, 20, 25, 30, 35, 40, 50, 60], start=30, still=[15, 40]),
    d=Slider("Largest family kept", [20, 40, 79, 120, 200], start=79),
)

# %% [markdown]
# The coefficient collapses as the hump crosses the cut, near $n = d/(m - 1)$. To keep $N$
# coefficients you must keep families of well over $N(m - 1)$.
#
# > **Quick check.** With $d = 79$, where does that rule put the trouble for our two values of $c$?
# > Compare with the two-panel figure before the slider.
#
# <details>
# <summary>Answer</summary>
#
# $m - 1$ is $7/3$ for $c = 0.7$ and 9 for $c = 0.9$, so the rule gives about 34 and 9. Those are
# close to the points where the two curves pass one half.
#
# ```python
# print([round(79 * (1 - c) / c) for c in geometric])
# ```
#
# </details>

# %% [markdown]
# ## Does it matter for the density?
#
# The right half of Figure 9 measures the Kolmogorov distance to the true distribution $1 - e^{-x}$,
# for $c = 0.7$. It compares the Laguerre fit, with the paper's $\beta = 0.2$, against the plain
# alternative: simulate a million populations, and use $Z_g/m^g$ in place of $W$. We fit both the
# whole law and the truncated one. `gw.laguerre_fit` gets its moments by forward substitution, which
# we have just seen agree with Newton's method.

# %%
law, m, x = geometric[0.7], 1 / 0.3, np.linspace(0, 10, 100_001)
fits = {
    "Laguerre, whole law": gw.laguerre_fit(law, 0.2),
    "the same, truncated": gw.laguerre_fit(truncated(0.7, 79), 0.2),
}
fit_errors = {name: np.abs(fit.cdf(x) - stats.expon.cdf(x)).max() for name, fit in fits.items()}

# %%
g, Z = np.arange(1, 11), gw.simulate(law, generations=10, runs=1_000_000)
sample_errors = [
    stats.ks_1samp(Z[:, k] / m**k, stats.expon.cdf, method="asymp").statistic for k in g
]

# %% tags=["fold"]
# Code for the figure
with figure(
    "The simulation's error falls for six generations and then levels off near one in a thousand. Both Laguerre fits are ten times better, and coincide."
) as ax:
    ax.semilogy(g, sample_errors, "o-", label="simulation, a million runs")
    ax.semilogy(g, 1 - np.exp(-(m**-g)), ":", label="exact law of generation g")
    for (name, error), dashes in zip(fit_errors.items(), ("-", "--"), strict=True):
        ax.axhline(error, linestyle=dashes, label=f"{name}, β = 0.2")
    ax.set(xlabel="generation g", ylabel="Kolmogorov distance")

table(
    ["method", "distance"],
    [*fit_errors.items(), ("simulation, generation 10", sample_errors[-1])],
    "s .1e",
)

# %% [markdown]
# The simulation has two errors. At first it is limited by the generation: $Z_g/m^g$ moves in steps
# of $m^{-g}$, and the dotted line is the gap that has opened just before its first jump. From
# generation 6 it is limited by the sample, at about $1/\sqrt{\text{runs}}$. The Laguerre fit is ten
# times better.
#
# And the two fits *coincide*, although half of the truncated fit's moments are badly wrong. There
# is no paradox. They are the true moments of the truncated law, and a population under that law
# almost never notices the cut. The two $W$ differ only far out in the tail, where the high moments
# look and probabilities do not.
#
# > **Quick check.** So which is worse: cutting off a law, or rounding its correct moments to eight
# > digits?
#
# <details>
# <summary>Answer</summary>
#
# Rounding, by far. Truncation gives the exact moments of a nearby distribution, and the fit finds
# that distribution. Rounded moments belong to no nearby distribution, and the ill-conditioning of
# chapter 4 magnifies their errors.
#
# </details>

# %% [markdown]
# ## Where the error really comes from
#
# If not from the moments, then why is the fit off by $9 \times 10^{-5}$? For this law we can find
# the weights exactly. Here $\alpha = 0$, and the Laguerre polynomials have the generating function
# $\sum_j u^j L_j(t) = e^{-tu/(1-u)}/(1 - u)$. Put $u = 1 - \beta$ and $t = \beta x$:
#
# $$
# e^{-x} = \sum_{j \ge 0} \beta\,(1 - \beta)^j\; L_j(\beta x)\,e^{-\beta x}.
# $$
#
# The weights are geometric, so stopping this series at 40 terms leaves an error of about
# $|1 - \beta|^{40}$. **Predict** the best $\beta$, and the largest that works at all.


# %% tags=["fold"]
# Code for the slider
def draw_weights(ax, beta):
    fit, j = gw.laguerre_fit(law, beta), np.arange(40)
    ax.semilogy(j, np.abs(fit.coefficients).clip(1e-14), "o", label="Laguerre fit")
    ax.semilogy(j, (beta * abs(1.0 - beta) ** j).clip(1e-20), ":", color="grey", label="β |1 − β|ʲ")
    ax.set(
        title=f"error of the CDF: {fit.error:.0e}",
        xlabel="j",
        ylabel="size of the weight cⱼ",
        ylim=(3e-15, 1e4),
    )
    ax.legend(loc="lower left")


explore(
    draw_weights,
    "The weights fall geometrically, fastest when beta is 1, and blow up as beta approaches 2.",
    beta=Slider(
        "Rate β of the basis",
        [0.1, 0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2, 2.2],
        start=0.2,
        still=[0.2, 1.8],
    ),
)

# %%
print(f"0.8 to the power 40 is {0.8**40:.1e}")

# %% [markdown]
# At $\beta = 0.2$ the estimate is $1.3 \times 10^{-4}$, which is about the error that we saw. It
# was all due to $\beta$. (Least squares tapers the last few weights, which is why they leave the
# line.) At $\beta = 1$ the first term is exact and the others are rounding noise. Past $\beta = 2$,
# twice the tail's true rate, the series diverges. The fit fails sooner, between 1.6 and 1.8. Its
# right side is $b_i = \beta^{\,i+1}$, so for $\beta > 1$ the highest moments dominate the least
# squares problem, and those are just the ones that 40 terms cannot match. This is the cliff of
# chapter 4.

# %% [markdown]
# ## Other laws, and where it breaks
#
# Poisson and negative binomial laws have in general no formula for $W$, but they need no truncation
# either. Here are three laws with the same mean of 2.

# %%
same_mean = {
    "Poisson": gw.Offspring.poisson(2),
    "geometric from 1": gw.Offspring.linear_fractional(b=0.5, c=0.5),
    "negative binomial": gw.Offspring.negative_binomial(mean=2, dispersion=0.5),
}

# %% tags=["fold"]
# Code for the figure
with figure(
    "Three offspring laws with mean 2 and their densities of W. The most variable law has the largest atom.",
    3,
    2,
    height=2.2,
) as axes:
    for (name, other), top, bottom in zip(same_mean.items(), axes[:3], axes[3:], strict=True):
        plot_law(top, other, 8)
        top.set(title=name, ylim=(0, 0.55))
        plot_density(bottom, gw.limit(other), 5, color=COLORS["accurate"])
        bottom.set(ylim=(0, 1.05))

# %% [markdown]
# The mean fixes the rate of growth and nothing else. The chance of survival and the head start
# depend on the whole law.
#
# All this needs finite moments. If $p_k$ falls only like a power of $k$, the moments of $\theta$
# are infinite from some order on, and so are those of $W$. The head start exists, provided that
# $\mathbb E[\theta\log\theta]$ is finite, but $\varphi$ has no Taylor series. A truncation would
# invent one, so the library refuses.

# %%
with explained():
    gw.Offspring(stats.zipf(3.5))

# %% [markdown]
# ## Summary
#
# - The geometric law has an exponential $W$, which makes it the standard test.
# - The solvers need only the expansion of $P$ about 1, so unbounded laws need no truncation.
# - A cut at degree $d$ ruins the coefficients beyond about $d/(m - 1)$ here, whichever solver is
#   used, and yet may leave the density almost unchanged.
# - The Laguerre series converges only if $\beta$ is less than twice the rate of the tail, and the
#   fit needs some margin below that.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **Exercise 7.1** (pencil). Show that $P(z) = z\,/\,(m - (m - 1)z^k)^{1/k}$, for a whole number
# $k$, has $\varphi(z) = (1 + kz)^{-1/k}$. Which distribution is that? Check its $\alpha$ against
# the formula of chapter 4.
#
# <details>
# <summary>Solution</summary>
#
# $P(y)^{-k} = m y^{-k} - (m - 1)$. With $y^{-k} = 1 + kz$ this is $1 + kmz$, which is
# $\varphi(mz)^{-k}$. So $W$ is gamma with shape $1/k$ and mean 1, and its density starts like
# $x^{1/k - 1}$. The formula agrees: $q = 0$ and $P'(0) = m^{-1/k}$, so $\alpha = 1/k - 1$.
#
# </details>

# %% [markdown]
# **Exercise 7.2** (pencil). For the general linear fractional law, $1 - P(1 - u) = mu/(1 + au)$
# with $a = c/(1 - c)$. Find $q$ and the law of $W$.
#
# <details>
# <summary>Solution</summary>
#
# Put $u(z) = 1 - \varphi(z)$. The equation becomes $1/u(mz) = 1/(m\,u(z)) + a/m$, which is linear
# in $1/u$. Its solution with $u(z) \approx z$ near 0 is $1/u = 1/z + a/(m - 1)$. Letting
# $z \to \infty$ gives $1 - q = (m - 1)/a$. Then
#
# $$
# \varphi(z) = q + (1 - q)\,\frac{1}{1 + z/(1 - q)},
# $$
#
# so $W$ is 0 with probability $q$, and otherwise exponential with mean $1/(1 - q)$.
#
# </details>

# %% [markdown]
# **Exercise 7.3** (computer). For a Poisson law, $P(\varphi) = E$ with $E = e^{m(\varphi - 1)}$,
# and so $E' = m\varphi' E$. Turn this into a recurrence for the coefficients, and return the
# moments of $W$.


# %%
def poisson_moments(m, N):
    """The moments of W, from the 0th to the Nth, for Poisson offspring with mean m."""


check(poisson_moments)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# The Poincaré equation says that $E_n = m^n \varphi_n$. Comparing coefficients in
# $E' = m\varphi' E$ gives $n E_n = m \sum_{j=1}^{n} j \varphi_j E_{n-j}$. The term $j = n$ is
# $mn\varphi_n$; move it to the left.
#
# ```python
# def poisson_moments(m, N):
#     phi = np.append([1.0, -1.0], np.zeros(N - 1))
#     for n in range(2, N + 1):
#         j = np.arange(1, n)
#         phi[n] = m * np.sum(j * phi[j] * m ** (n - j) * phi[n - j]) / (n * (m**n - m))
#     return np.abs(phi) * special.factorial(np.arange(N + 1))
#
#
# check(poisson_moments)
# ```
#
# </details>

# %% [markdown]
# **Exercise 7.4** (computer). Find the smallest degree $d \ge 2$ for which `truncated(c, d)` has
# $\varphi_2$ within a given tolerance of 1. For $c = 0.9$ and a tolerance of $10^{-4}$, compare it
# with the degree at which the probability cut off falls below the same tolerance.


# %%
def cutoff(c, tolerance):
    """The least degree that keeps φ₂ within the tolerance of 1."""


check(cutoff)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# By Exercise 2.1, $2\varphi_2 = 1 + \sigma^2/(m^2 - m)$, so no solver is needed.
#
# ```python
# def cutoff(c, tolerance):
#     for d in range(2, 1000):
#         law = truncated(c, d)
#         if abs((1 + law.var() / (law.mean() ** 2 - law.mean())) / 2 - 1) <= tolerance:
#             return d
#
#
# check(cutoff)
# print(cutoff(0.9, 1e-4), int(np.ceil(np.log(1e-4) / np.log(0.9))))
# ```
#
# It takes degree 129, while the probability cut off is small enough by degree 88. Even the second
# moment weighs the lost families by about $(d/m)^2$.
#
# </details>
