# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 8. Beyond moments: inverting the transform
#
# In PCR, each DNA molecule is copied with probability 0.9 or so in every cycle. This is one of the
# paper's motivating examples, and as simple an offspring law as there is. Yet the Laguerre fit gets
# its density visibly wrong. Why? And what is `gw.limit`, which we have been calling the truth?
#
# **You will learn** what moments cannot see, and how to get the density to eight digits or more in
# about fifteen lines.
#
# **You need** the Poincaré equation from [chapter 2](02_toeplitz.ipynb), the Laguerre fit from
# [chapter 4](04_pascal.ipynb), and Fourier series.
#
# **In the paper** there is no such section. This chapter goes beyond it.

# %% tags=["fold"]
# Imports
import itertools
import timeit
import warnings
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial
from scipy import stats

import gwlib as gw
from gwlib.laguerre import alpha_of, histogram_beta
from gwlib.teaching import (
    COLORS,
    Slider,
    check,
    diagram,
    explore,
    figure,
    plot_density,
    plot_histogram,
    table,
)
from gwlib.transform import laplace_transform

# %% [markdown]
# ## Where moments fail
#
# A molecule stays, and perhaps gains a copy, so $P(z) = 0.1z + 0.9z^2$ and $m = 1.9$. To be fair to
# the Laguerre fit, we try a range of $\beta$ and show it at its best.

# %%
pcr = gw.Offspring([0, 0.1, 0.9])
with warnings.catch_warnings(action="ignore"):  # every one of them warns
    fit = min((gw.laguerre_fit(pcr, beta) for beta in range(1, 10)), key=lambda fit: fit.error)
W = gw.limit(pcr)
fit

# %% tags=["fold"]
# Code for the figure
with figure(
    "The true density for PCR has a tall peak near 1.1 and smaller ones to its left. The best Laguerre sum misplaces it, and ripples below zero."
) as ax:
    plot_histogram(ax, gw.simulate(pcr, 15)[:, -1] / 1.9**15, 1.6, bins=100)
    plot_density(ax, W, 1.6, label="accurate")
    ax.plot(x := np.linspace(0, 1.6, 300), fit.expansion(x), label="Laguerre sum")
    ax.set(ylim=(-0.3, 2.7))

# %% [markdown]
# The fit misplaces the main peak, exaggerates the others, and dips below 0. The simulation leaves
# no doubt about which curve is right, and a pencil explains its shape. If the first cycle succeeds,
# the family is ahead by the factor $2/1.9$. If it fails, which happens one time in ten, the family
# is a whole cycle behind for good, and $W$ is divided by $m$. That is the small peak near 0.6. The
# shoulder near 0.9 holds the families in which one of the two molecules failed in the second cycle.
#
# Perhaps the fit has the wrong moments? No:

# %% tags=["fold"]
# Code for the table
table(
    ["n", "true moment", "moment of the Laguerre sum"],
    [[n, W.moment(n), fit.moment(n)] for n in (1, 2, 3, 5, 10)],
    "d .6f",
)

# %% [markdown]
# Two visibly different curves share their moments to many digits. A moment averages the density
# against the smooth function $x^n$, and a wiggle averages out. To recover a narrow peak from
# moments we would need very many of them, and chapter 4 showed that their rounding errors stop us
# at about 40 terms. The information is there in principle, but it lies beyond the sixteenth digit.

# %% [markdown]
# ## Two obstacles near 0
#
# *This section is optional.*
#
# Even for gentle laws, the error of the fit fell only slowly with the number of terms. Two reasons
# hide at the left end, where chapter 4 kept only the leading term.
#
# The first is the term that we dropped, in which *two* small lines survive. Adding two variables
# whose densities start like $x^\alpha$ gives one that starts like $x^{2\alpha + 1}$. Unless
# $\alpha$ is a whole number, that is not $x^\alpha$ times a polynomial, and the basis can only
# creep up on it. This is what limits the fit for the smoothest laws, such as the crane's.
#
# The second is stranger. We found that
# $\mathbb P(0 < W \le x/m) \approx P'(q)\,\mathbb P(0 < W \le x)$, and that a power of $x$ solves
# this. But so does a power times *any function that repeats when $x$ is divided by $m$*:
#
# $$
# f(x) \approx x^\alpha\, V(x), \qquad V(x/m) = V(x).
# $$
#
# On a logarithmic axis, $V$ is periodic. We can expose it by dividing the density by $x^\alpha$.
# **Predict** whether the ripple is stronger when copying is reliable or when it is not.


# %% tags=["fold"]
# Code for the slider
def draw_ripple(axes, efficiency):
    law = gw.Offspring([0, 1 - efficiency, efficiency])
    W, x = gw.limit(law), np.geomspace(1e-5, 1e-3, 600)
    plot_density(axes[0], W, 2, label="accurate")
    axes[0].set(title=f"α = {alpha_of(law):.2f}", ylim=(0, 5))
    V = W.pdf(x) / x ** alpha_of(law)
    axes[1].semilogx(x, V / V.mean())
    axes[1].set(
        title=f"the ripple spans {np.ptp(V) / V.mean():.2g}",
        xlabel="x",
        ylabel="V, scaled to mean 1",
        xlim=(1e-5, 1e-3),
        ylim=(0, 3),
    )


explore(
    draw_ripple,
    "Divided by its power law, the density near 0 is periodic in log x. The ripple grows with the efficiency.",
    columns=2,
    efficiency=Slider(
        "Chance of copying",
        [0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.93, 0.95],
        start=0.9,
        still=[0.6, 0.9],
    ),
)

# %% [markdown]
# Each crest is one more lost cycle. When copying is reliable, the rest of the story is predictable,
# and the crests stand well apart. When it is not, they blur together, and the ripple may be too
# small to see. But $V$ has infinitely many crests between 0 and any $x$, and a polynomial can turn
# only finitely often. So wherever the ripple matters, as it does for PCR and for the paper's $P_2$
# and $P_3$, we cannot expect a polynomial basis in $x$ to converge quickly.
#
# > **Quick check.** The geometric law of chapter 7 has the density $e^{-x}$. What is its $V$?
#
# <details>
# <summary>Answer</summary>
#
# The constant 1. That law is exceptional in having no ripple and no further powers: its density is
# just $x^\alpha$ times an exponential, which is why a single Laguerre term can be exact for it. The
# same holds for the gamma densities of Exercise 7.1, whose $\alpha$ is not a whole number.
#
# </details>

# %% [markdown]
# ## The transform, anywhere
#
# Moments describe $\varphi$ at the one point $z = 0$. Fine detail in the density lives elsewhere.
# Along the imaginary axis, $\varphi(i\omega) = \mathbb E[e^{-i\omega W}]$ is a Fourier transform,
# and a peak of width $\delta$ shows up at frequencies up to about $1/\delta$. The Taylor series
# cannot reach that far.
#
# But the Poincaré equation can. It carries a value from $s/m$ to $s$, so
#
# $$
# \varphi(s) = \underbrace{P\bigl(P(\cdots P}_{n \text{ times}}(\varphi(s/m^n))\cdots)\bigr).
# $$
#
# Choose $n$ so that $s/m^n$ is small, where a short series is exact to rounding, and climb back
# out. If $\operatorname{Re} s \ge 0$, every value on the way lies in the unit disc, where $P$ is
# tame.


# %%
def transform(law, s):
    """φ(s) for complex s, from a short series and the Poincaré equation."""
    series, m = Polynomial(gw.solve_poincare(law, 16, "forward").coefficients), law.mean()
    small = 0.1 * (1 - law.extinction_probability())  # the survivors' W is about 1 / (1 − q)
    n = int(np.log(max(np.abs(s).max(), small) / small) / np.log(m)) + 1
    value = series(s / m**n)
    for _ in range(n):
        value = law.pgf(value)
    return value


# %%
omega = np.linspace(0, 120, 1000)
assert np.abs(transform(pcr, 1j * omega) - laplace_transform(pcr, 1j * omega)).max() < 1e-11
print("φ(3 + 40i) =", transform(pcr, 3 + 40j).round(4))

# %% tags=["fold"]
# Code for the figure
with figure(
    "The size of the transform along the imaginary axis falls quickly and smoothly for P1, and later and with bounces for PCR.",
    height=2.8,
) as ax:
    for name, law in (("PCR", pcr), ("the paper's P₁", gw.examples.P1)):
        ax.semilogy(omega, np.abs(transform(law, 1j * omega)), label=name)
    ax.set(xlabel="frequency ω", ylabel="size of φ(iω)")

# %% [markdown]
# $P_1$ drops at once onto a smooth tail, which comes from its corner $x^\alpha$ at 0. PCR stays
# high for several times longer, and then keeps bouncing. That is its peaks, in plain view.

# %% [markdown]
# ## Inversion
#
# Now we go from the transform back to the density. The formula that we are heading for needs
# $\varphi$ at evenly spaced points on one vertical line. If you will take it on trust, skip from
# this picture to the function `invert`.

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "In the complex plane, the Taylor series covers a small disc. Each point of the vertical line of inversion is reached from that disc by multiplying by m repeatedly.",
    38,
) as board:
    board.arrow((8, 9), (70, 9))
    board.arrow((24, 1), (24, 37))
    board.text(70, 6.5, "Re s")
    board.text(20, 35, "Im s")
    angle = np.linspace(0, 2 * np.pi, 80)
    board.ax.fill(24 + 6 * np.cos(angle), 9 + 6 * np.sin(angle), color="C2", alpha=0.25)
    board.text(9, 16.5, "here the Taylor\nseries is exact", color="C2")
    board.line(56, [1, 37], "C0", linestyle="--")
    board.dots(56, 9 + 6 * np.arange(-1, 5))
    for k, name in enumerate(["s₀", "s₁", "s₂", "s₃", "s₄"]):
        board.text(59, 10.5 + 6 * k, name)
    points = [(24 + 32 * shrink, 9 + 24 * shrink) for shrink in (0.125, 0.25, 0.5, 1)]
    board.dots(*np.transpose(points[:3]), "C1")
    for before, after in itertools.pairwise(points):
        board.arrow(before, after, "× m", bend=0.25, color="C5")
    board.text(44, 17.5, "s₄ / m")
    board.text(
        65, 27, "the line of inversion. At each\narrow, φ becomes P(φ)", ha="left", color="C0"
    )

# %% [markdown]
# First remove the atom: $\hat f(s) = \varphi(s) - q$ is the transform of $f$ alone. Damp the
# density by $e^{-ax}$, and wrap it round a circle of circumference $L$:
#
# $$
# h(x) = \sum_{j \ge 0} e^{-a(x + jL)} f(x + jL), \qquad 0 < x < L.
# $$
#
# In the integral for a Fourier coefficient of $h$, the pieces unwrap again, and we find a value of
# $\hat f$:
#
# $$
# \int_0^L h(x)\,e^{-2\pi i k x/L}\,dx = \int_0^\infty f(x)\,e^{-(a + 2\pi i k/L)x}\,dx = \hat f\Bigl(a + \frac{2\pi i k}{L}\Bigr).
# $$
#
# So the Fourier series of $h$ is
#
# $$
# h(x) = \frac1L \sum_{k=-\infty}^{\infty} \hat f\Bigl(a + \frac{2\pi i k}{L}\Bigr)\, e^{2\pi i k x/L}.
# $$
#
# In $h$, the term $j = 0$ is the one that we want, and the rest carry a further factor of $e^{-aL}$
# or less. Choose $L = 2x$, so that the last factor is $(-1)^k$, and write $A = aL$. The terms $k$
# and $-k$ are complex conjugates, so
#
# $$
# f(x) \approx \frac{e^{A/2}}{x}\, \Bigl[\tfrac12 \hat f(s_0) + \sum_{k \ge 1} (-1)^k \operatorname{Re} \hat f(s_k)\Bigr], \qquad s_k = \frac{A + 2\pi i k}{2x}.
# $$
#
# The series converges slowly, but it alternates, so its partial sums swing evenly about the limit.
# Averaging neighbours cancels most of the swing, and we can average again. Try it on
# $1 - \tfrac12 + \tfrac13 - \tfrac14 + \dots$, whose sum is $\log 2$.

# %%
sums = np.cumsum([1, -1 / 2, 1 / 3, -1 / 4, 1 / 5])
while len(sums):
    print(sums.round(3))
    sums = (sums[:-1] + sums[1:]) / 2
print(f"log 2 = {np.log(2):.3f}")

# %% [markdown]
# Five terms have given two digits, which the plain sums need hundreds of terms to reach. Repeated
# averaging weights the partial sums binomially, here as 1, 4, 6, 4, 1. That trick is **Euler
# summation**. We apply it to the last dozen sums, and have the method of Abate and Whitt.


# %%
def invert(f_hat, x, terms=40, A=20):
    """The function whose Laplace transform is f_hat, at one point x or an array of them."""
    k = np.arange(terms + 12)
    series = (-1) ** k * f_hat(np.multiply.outer(1 / (2 * x), A + 2j * np.pi * k)).real
    series[..., 0] /= 2
    last_sums = np.cumsum(series, axis=-1)[..., -12:]
    return np.exp(A / 2) / x * (last_sums @ stats.binom.pmf(range(12), 11, 0.5))


# %%
print(f"{invert(lambda s: 1 / (1 + s), 2.0):.7f}  {np.exp(-2.0):.7f}")

# %% [markdown]
# It passes the one test for which we know the answer. Now for PCR, where $q = 0$. **Predict** how
# the number of terms needed changes when the efficiency rises to 0.99.

# %% tags=["fold"]
# Code for the slider
limits = {e: gw.limit(gw.Offspring([0, 1 - e, e])) for e in (0.7, 0.9, 0.99)}


def draw_inversion(axes, terms, efficiency):
    truth, x = limits[efficiency], np.linspace(0.3, 1.4, 221)
    density = invert(lambda s: transform(truth.law, s), x, terms)
    with warnings.catch_warnings(action="ignore"):  # of densities far too small to see
        accurate = truth.pdf(x)
    axes[0].plot(x, accurate, label="accurate")
    axes[0].plot(x, density, "--", label="invert")
    axes[0].set(xlabel="x", ylabel="density", xlim=(0.3, 1.4), ylim=(-1, 10))
    axes[0].legend(loc="upper left")
    axes[1].semilogy(x, np.abs(density - accurate), color=COLORS["invert"], linewidth=1)
    axes[1].set(xlabel="x", ylabel="error", xlim=(0.3, 1.4), ylim=(1e-12, 100))


explore(
    draw_inversion,
    "With more terms the inverted density sharpens onto the true one, and the error drops to about a billionth.",
    columns=2,
    terms=Slider(
        "Terms before the last dozen", [1, 5, 10, 20, 40, 80, 160, 320], start=5, still=[1, 160]
    ),
    efficiency=Slider("Chance of copying", limits, start=0.9),
)

# %% [markdown]
# Once the terms reach the frequency of the finest peak, the error collapses to a floor set by $A$
# and by rounding. Nothing here is ill-conditioned as Pascal's triangle was. The catch is that no
# fixed number of terms suits every law: at 0.99 the main peak is so narrow that it runs off the top
# of the picture, and even 320 terms leave errors far above the floor.
#
# > **Quick check.** The wrap-around error is about $e^{-A}$. Why not take $A = 100$?
#
# <details>
# <summary>Answer</summary>
#
# The sum is multiplied by $e^{A/2}$, and so are its rounding errors. The two errors balance when
# $e^{-A} = 10^{-16} e^{A/2}$, which puts $A$ in the middle twenties.
#
# </details>

# %% [markdown]
# ## What `gw.limit` adds
#
# `gw.limit` is this idea, made automatic.
#
# - It works with the transform of $W$ given survival, and with $1 - \varphi$ where that is small,
#   so that no digits are lost to subtraction.
# - One FFT sums the Fourier series for a whole window of $x$ at once. It adds terms until the
#   answer stops changing.
# - Towards 0 it uses a ladder of windows, each smaller than the last by a power of $m$. By the
#   Poincaré equation, one rung's transform values are $P$ of the last one's, so they are almost
#   free. When the rungs repeat, it has found the ripple, and stops.
# - For a value far out in a tail, it moves the line of inversion to suit that $x$, and so keeps six
#   digits down to probabilities of $10^{-100}$.
# - It stores the result as short polynomial pieces, and estimates its own error.
#
# To finish, here is every method of this book on one chart. For each we time everything from the
# offspring law to 200 values of the CDF. Dividing a transform by $s$ turns a density into its CDF,
# so our own `invert` can take part too.


# %% tags=["fold"]
# Code for the contestants
def simulated_cdf(law, x, runs):
    sample = gw.simulate(law, 12, runs)[:, -1] / law.mean() ** 12
    return np.searchsorted(np.sort(sample), x, "right") / runs


contestants = {  # each with the sizes to try
    "simulation": (simulated_cdf, [100, 1000, 10_000, 100_000]),
    "generalised gamma": (lambda law, x, n: gw.gamma_fit(law, n).cdf(x), [5]),
    "Laguerre, β by simulation": (
        lambda law, x, n: gw.laguerre_fit(law, histogram_beta(law), 2 * n, n).cdf(x),
        [40],
    ),
    "Laguerre, β from moments": (
        lambda law, x, n: gw.laguerre_fit(law, None, 2 * n, n).cdf(x),
        [10, 20, 40],
    ),
    "invert, as above": (
        lambda law, x, n: invert(lambda s: transform(law, s) / s, x, n),
        [5, 20, 80, 160],
    ),
}


# %% tags=["fold", "timing"]
# Code for the figure
def milliseconds(work):
    return 1000 * min(timeit.repeat(work, number=1, repeat=2))


def plot_race(ax, law):
    x, truth = np.linspace(0.02, 4, 200), gw.limit(law)
    for (name, (cdf, sizes)), marker in zip(contestants.items(), "o^Xsv", strict=True):
        times = [milliseconds(partial(cdf, law, x, n)) for n in sizes]
        errors = [np.abs(cdf(law, x, n) - truth.cdf(x)).max() for n in sizes]
        ax.loglog(times, errors, marker + "-", markersize=6, linewidth=1, label=name)
    ax.loglog(
        milliseconds(lambda: gw.limit(law).cdf(x)),
        truth.error,
        "*",
        markersize=12,
        label="inversion by gw.limit",
    )
    ax.set(
        xlabel="milliseconds", ylabel="largest error of the CDF", xlim=(0.3, 1000), ylim=(1e-15, 3)
    )


with (
    warnings.catch_warnings(action="ignore", category=gw.AccuracyWarning),
    figure(
        "Error against time. Simulation and the fits stay above one part in a million; inversion reaches 13 digits in about ten milliseconds.",
        2,
        height=4.4,
    ) as axes,
):
    plot_race(axes[0], gw.examples.P1)
    plot_race(axes[1], pcr)
    axes[0].set(title="the paper's P₁")
    axes[1].set(title="PCR")
    axes[0].figure.legend()

# %% [markdown]
# Down and to the left is better. Simulation gains one digit for a hundred times the work. The fits
# stall at the obstacles near 0, and on PCR they never get going. Inversion is both the most
# accurate and among the quickest.
#
# Two cautions are due. The fits' times include a call of `gw.limit`, by which each measures its own
# error; the Laguerre fit alone takes a few milliseconds. And the star stands at the library's own
# estimate of its error, since nothing on the chart is good enough to measure it. The
# [accuracy page](../docs/accuracy.md) checks that estimate against closed forms and longer
# arithmetic.
#
# None of this makes the paper's method useless. It gives a *formula*, 40 numbers that anyone can
# print and evaluate, and for smooth laws such as the birds' it is far more accurate than any data.
# Its first half, the Taylor series, is also where inversion begins.

# %% [markdown]
# ## Summary
#
# - Moments are blind to narrow peaks, and near 0 the density holds further powers of $x$ and an
#   endless ripple.
# - The Poincaré equation gives $\varphi$ anywhere in the right half plane, from a short series.
# - A Fourier series with Euler summation turns those values into the density.
# - The number of terms must suit the law. `gw.limit` chooses it, and warns if it cannot reach ten
#   digits.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **Exercise 8.1** (pencil). For $f(x) = e^{-x}$, find the exact error that the wrapping causes when
# $L = 2x$.
#
# <details>
# <summary>Solution</summary>
#
# The series computes $e^{ax} h(x)$, which is $\sum_{j \ge 0} e^{-jA} f((2j + 1)x)$. The unwanted
# terms form a geometric series with the sum
#
# $$
# \frac{e^{-A} e^{-3x}}{1 - e^{-A} e^{-2x}} .
# $$
#
# So the error is about $e^{-A} f(3x)$: the method sees a faint ghost of the density at three times
# the distance.
#
# </details>

# %% [markdown]
# **Exercise 8.2** (pencil). Suppose that everyone has two or three children. Then $q = 0$ and
# $P'(q) = 0$. Estimate $\mathbb P(W \le x)$ for small $x$, and explain why no $\alpha$ exists.
#
# <details>
# <summary>Solution</summary>
#
# A family cannot mark time. The slowest it can do is to double for $n$ generations, which leaves
# $W$ at about $x = (2/m)^n$. That needs $2^n - 1$ individuals to have just two children each, so
# its probability is about $p_2^{\,2^n}$. Eliminating $n$,
#
# $$
# \log \mathbb P(W \le x) \text{ is of the order of } -x^{-\gamma}, \qquad \gamma = \frac{\log 2}{\log(m/2)} .
# $$
#
# This vanishes faster than any power of $x$. It is the Böttcher case, and inversion handles it with
# no change.
#
# </details>

# %% [markdown]
# **Exercise 8.3** (computer). A test tube gets a Poisson number of founders. Find the Laplace
# transform of the sum of their head starts. You may call `transform`.


# %%
def founders_transform(law, mean, s):
    """E[exp(−s W(k))], where k is Poisson with the given mean."""


check(founders_transform)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# Given $k$, the transform is $\varphi(s)^k$. Averaging over $k$ applies the Poisson generating
# function.
#
# ```python
# def founders_transform(law, mean, s):
#     return np.exp(mean * (transform(law, s) - 1))
#
#
# check(founders_transform)
# ```
#
# That one line is all that inversion needs in order to handle founders, whereas a fit would need a
# new $\alpha$ and new moments.
#
# </details>

# %% [markdown]
# **Exercise 8.4** (computer). Use `invert` to compute $\mathbb P(W \le x)$ at one point $x > 0$,
# for a law that may die out.


# %%
def cdf_by_inversion(law, x):
    """P(W ≤ x), atom included."""


check(cdf_by_inversion)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# Integration by parts shows that $\int_0^\infty e^{-sx} F(x)\,dx = \varphi(s)/s$. The atom belongs
# in $F$, so this time we do not subtract $q$.
#
# ```python
# def cdf_by_inversion(law, x):
#     return invert(lambda s: transform(law, s) / s, x)
#
#
# check(cdf_by_inversion)
# ```
#
# </details>
