# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 3. Two iterations, and how fast they converge
#
# Forward substitution finds the coefficients of $\varphi$ one at a time. Could we instead guess the
# whole function, and improve all of it at once? The paper offers two ways. One gains a fixed number
# of digits each step. The other finds a hundred coefficients in six steps at most.
#
# **You will learn** to implement both, to prove and measure their rates, and to distrust a small
# residual.
#
# **You need** the Poincaré equation and its matrices from [chapter 2](02_toeplitz.ipynb). The one
# proof also uses the Cauchy–Schwarz inequality, and power series in a complex $z$; a function is
# *analytic* where it has such a series.
#
# **In the paper** these are Sections 2.2 to 2.5, with Figure 1 and Table 1.

# %% tags=["fold"]
# Imports
import itertools
import timeit
from decimal import Decimal
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial
from scipy import linalg

import gwlib as gw
from gwlib.poincare import jacobian
from gwlib.series import compose, toeplitz_matrix
from gwlib.teaching import Slider, check, diagram, explore, figure, plot_matrix, progress, table
from gwlib.transform import laplace_transform

# %% [markdown]
# ## Feed the equation to itself
#
# Write the Poincaré equation as $\varphi(z) = P(\varphi(z/m))$. Then put a guess into the right
# side, and call the result the next guess:
#
# $$
# \varphi^{(k+1)}(z) = P\bigl(\varphi^{(k)}(z/m)\bigr).
# $$
#
# This **fixed-point iteration** has a meaning. If we start from $e^{-z}$, the transform of
# $Z_0 = 1$, then $\varphi^{(k)}$ is the transform of $Z_k/m^k$. Each step lets the population run
# for one more generation.
#
# The paper starts from $1 - z$, which is not the transform of anything. **Predict** whether that
# matters. Then try the two starts that break the conditions at 0.

# %%
p = [0.25, 0, 0.75]  # die or split
law, P, m = gw.Offspring(p), Polynomial(p), 1.5

# %% tags=["fold"]
# Code for the slider
starts = {"1 − z": [1, -1], "1 − z + 5z²": [1, -1, 5], "1 − 2z": [1, -2], "0.9 − z": [0.9, -1]}


def draw_iterate(ax, k, start):
    z = np.linspace(0, 8, 300)
    guess = Polynomial(starts[start])(z / m**k)
    for _ in range(k):
        guess = P(guess.clip(-9, 9))  # clipped only far outside the picture
    ax.plot(z, laplace_transform(law, z), label="accurate φ(z)")
    ax.plot(z, guess, "--", label=f"fixed-point iterate {k}")
    ax.set(xlabel="z", ylabel="Laplace transform", xlim=(0, 8), ylim=(0, 1.2))
    ax.legend(loc="upper center")


explore(
    draw_iterate,
    "The iterates approach the transform on a widening interval, if the start has value 1 and slope −1 at 0.",
    k=Slider("Steps k", [0, 1, 2, 3, 4, 5, 6, 8, 10, 15, 20], start=3, still=[3, 10]),
    start=Slider("Starting function", starts, start="1 − z"),
)

# %% [markdown]
# Both starts that begin $1 - z$ reach $\varphi$. The iteration looks at its start only at $z/m^k$,
# ever closer to 0, so only the value and the slope there survive. A wrong slope leads to
# $\varphi(2z)$, and a value below 1 slides to the constant $q$.
#
# How fast is it? Follow the coefficient of $z^2$ by hand. If the guess is $1 - z + c z^2 + \cdots$,
# then for die or split the next one has
#
# $$
# c_{\text{new}} = \frac34 \cdot \frac{2c + 1}{m^2} = \frac23\,c + \frac13, \qquad\text{so}\qquad c_{\text{new}} - 1 = \frac{c - 1}{m}.
# $$
#
# The error shrinks by exactly $1/m$ a step. We now show that the whole function does about as well.

# %% [markdown]
# ## Why it converges
#
# *The proof in this section is optional. Read as far as its picture.*
#
# We need a way to measure a function's size. For $g(z) = \sum g_j z^j$, the **Hardy norm** with
# radius $r$ is
#
# $$
# \|g\|_r = \Bigl(\sum_{j \ge 0} r^{2j} |g_j|^2\Bigr)^{1/2} = \Bigl(\frac1{2\pi}\int_0^{2\pi} |g(re^{it})|^2\, dt\Bigr)^{1/2}.
# $$
#
# The two forms are equal by Parseval's identity. The first sees the coefficients, the second is the
# root mean square on a circle, and the proof uses both.
#
# > **Theorem 2.** Let $P$ be a polynomial with $m > 1$, and let $\varphi^{(0)}$ be analytic near 0
# > and begin $1 - z$. For every $\kappa$ between $1/m$ and 1 there is a radius $r > 0$ such that
# > $\|\varphi^{(k)} - \varphi\|_r \le \kappa^k\, \|\varphi^{(0)} - \varphi\|_r$ for all $k$.
#
# The idea is a contest. Shrinking $z$ divides the error by $m^2$, applying $P$ multiplies it by
# about $m$, and the first wins.

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "One step shrinks z, which divides the error by m squared, and then applies P, which multiplies it by about m.",
    21,
) as board:
    for x, height, words in (
        (12, 13.5, "error of step k"),
        (50, 6, "after z → z / m"),
        (88, 9, "error of step k + 1"),
    ):
        board.ax.bar(x, height, 7, bottom=5, color="C0", alpha=0.7)
        board.text(x, 2.5, words)
    board.arrow((19, 10), (43, 10), "÷ m², as it starts at z²")
    board.arrow((57, 10), (81, 10), "× about m, the slope of P")

# %% [markdown]
# *Proof.* Every iterate begins $1 - z$, since $P(1) = 1$ and $P'(1) = m$. So the error
# $E_k = \varphi^{(k)} - \varphi$ starts at $z^2$.
#
# 1. *Shrinking.* Replacing $z$ by $z/m$ divides coefficient $j$ by $m^j \ge m^2$. Hence
#    $\|E_k(\cdot/m)\|_r \le \|E_k\|_r/m^2$.
# 2. *Stretching.* As $P'(1) = m < \kappa m^2$, there is a disc $|y - 1| \le \rho$ on which
#    $|P'| \le \kappa m^2$. Integrating $P'$ along a segment gives
#    $|P(a) - P(b)| \le \kappa m^2 |a - b|$ for $a$ and $b$ in that disc.
# 3. *Staying in the disc.* Let $E_k$ have the coefficients $a_j$. For $|z| \le r$, the
#    Cauchy–Schwarz inequality gives $|E_k(z/m)| \le \sum_j |a_j| r^j \cdot m^{-j} \le C \|E_k\|_r$,
#    where $C^2 = \sum_j m^{-2j}$. Choose $r$ so small that $C\|E_0\|_r \le \rho/2$, and that
#    $|\varphi(z/m) - 1| \le \rho/2$ for $|z| \le r$. Both left sides tend to 0 with $r$.
#
# Now suppose that $\|E_k\|_r \le \|E_0\|_r$, as is true for $k = 0$. By step 3, both $\varphi(z/m)$
# and $\varphi^{(k)}(z/m)$ lie in the disc. By step 2, $|E_{k+1}(z)| \le \kappa m^2 |E_k(z/m)|$ on
# the circle $|z| = r$. Take the root mean square and use step 1:
#
# $$
# \|E_{k+1}\|_r \le \kappa\, \|E_k\|_r .
# $$
#
# So the supposition holds for $k + 1$ too, and induction finishes the proof. ∎
#
# The paper's theorem claims convergence alone, and we have added the bound. Its proof follows the
# same plan, but the last display drops the weights $r^{2j}$ from the norm, and arrives at a factor
# of $r^2$ a step. That would let us converge as fast as we like by choosing a small $r$, which our
# pencil calculation rules out. The theorem stands, and the paper itself finds the rate $1/m$ in its
# Remark 4. Let us measure it.

# %% [markdown]
# ## The iteration on coefficients
#
# A computer keeps the coefficients up to $z^N$. In the notation of chapter 2, a step is
# $\varphi \leftarrow D^{-1} A^{(\varphi)} p$, after which we reset the first two coefficients so
# that rounding cannot move them. This is the paper's Algorithm 1.


# %%
def fixed_point_step(p, phi):
    """Algorithm 1: replace φ(z) by P(φ(z / m))."""
    m = np.arange(len(p)) @ p
    new = compose(p, phi) / m ** np.arange(len(phi))
    new[:2] = 1, -1
    return new


# %%
def iterates(step, p, count, N=100):
    """The series 1 − z and what `count` steps make of it, one in each row."""
    history = [np.append([1.0, -1.0], np.zeros(N - 1))]
    for _ in range(count):
        history.append(step(p, history[-1]))
    return np.array(history)


iterates(fixed_point_step, p, 5, N=3).round(3)

# %%
errors = iterates(fixed_point_step, p, 40) - gw.solve_poincare(law, 100, "forward").coefficients
norms = {r: np.linalg.norm(errors * r ** np.arange(101), axis=1) for r in (0.1, 0.5, 2.0)}

# %% tags=["fold"]
# Code for the figure
with figure(
    "On a log scale the Hardy norm of the error falls along parallel lines, whatever the radius.",
    height=2.8,
) as ax:
    for r, norm in norms.items():
        ax.semilogy(norm, ".", label=f"r = {r:g}")
    ax.semilogy(m ** -np.arange(41), ":", color="grey", label="1 / mᵏ")
    ax.set(xlabel="step k", ylabel="Hardy norm of the error")

table(
    ["radius r", "ratio of successive errors", "1 / m"],
    [[r, norm[40] / norm[39], 1 / m] for r, norm in norms.items()],
    "g .4f",
)

# %% [markdown]
# In the end the three lines are parallel, with the rate $1/m$. At $r = 2$ the first steps gain
# almost nothing, which is why the theorem needs a small radius.
#
# In practice we do not know the error, so we stop when the two sides of the equation agree. The
# paper compares them row by row, in the **relative residual**
#
# $$
# \operatorname{Res}(\varphi) = \max_{j \le N}\, \Bigl|\, 1 - \frac{m^j \varphi_j}{(A^{(\varphi)} p)_j} \Bigr| .
# $$
#
# > **Quick check.** Roughly how many steps does it take to gain eight digits if $m = 2$? And for
# > the whooping crane, whose $m$ is about $1 + 1/23$?
#
# <details>
# <summary>Answer</summary>
#
# We need $m^{-k} = 10^{-8}$, so $k = 8 \log 10/\log m$. That is 27 steps for $m = 2$, and 433 for
# the crane.
#
# ```python
# print(np.ceil(8 * np.log(10) / np.log([2, 1 + 1 / 23])))
# ```
#
# </details>

# %% [markdown]
# ## Newton's method
#
# To do better, treat the problem as finding a zero of $G(\varphi) = \varphi(mz) - P(\varphi(z))$,
# and linearise. Change $\varphi$ by a small series $h$:
#
# $$
# G(\varphi + h) = G(\varphi) + h(mz) - P'(\varphi(z))\,h(z) + O(h^2).
# $$
#
# The term $h(mz)$ is $Dh$. The next is a product of two series, and so is a Toeplitz matrix times
# $h$.
#
# > **Lemma 3.** The Jacobian of $G$ is $J = D - T_\gamma$, where $\gamma$ is the series of
# > $P'(\varphi(z))$.


# %%
def jacobian_by_hand(p, phi):
    """D minus the Toeplitz matrix of P′(φ(z))."""
    gamma = compose(Polynomial(p).deriv().coef, phi)
    return np.diag(gamma[0] ** np.arange(len(phi))) - toeplitz_matrix(gamma)  # gamma[0] is m


phi = gw.solve_poincare(law, 5).coefficients
assert np.allclose(jacobian_by_hand(p, phi), jacobian(law, phi))

# %% tags=["fold"]
# Code for the figure
with figure(
    "The Jacobian is lower triangular, with a zero on its diagonal in row 1.", height=2.6
) as ax:
    plot_matrix(ax, jacobian_by_hand(p, phi))

# %% [markdown]
# Blue entries are positive, and orange ones negative. The diagonal entries are $m^j - m$, the
# denominators of forward substitution. The one in row 1 is zero, so $J$ is singular. That is the
# freedom to rescale $z$, showing itself again. Since $\varphi_0$ and $\varphi_1$ are known, we
# delete their rows and columns, and what remains is triangular and invertible. Solving $Jh = -G$
# for the rest is the paper's Algorithm 2.


# %%
def newton_step(p, phi):
    """Algorithm 2: correct every coefficient but the first two."""
    m = np.arange(len(p)) @ p
    G = m ** np.arange(len(phi)) * phi - compose(p, phi)
    h = linalg.solve_triangular(jacobian_by_hand(p, phi)[2:, 2:], -G[2:], lower=True)
    return phi + np.append([0, 0], h)


# %%
uniform = [0.1] * 10
truth = gw.solve_poincare(gw.Offspring(uniform), 100, "forward").coefficients
assert np.allclose(iterates(newton_step, uniform, 6)[-1], truth, rtol=1e-12, atol=0)

# %% [markdown]
# Here is the paper's Figure 1, for the uniform law on $0, \dots, 9$, with $N = 100$.

# %%
runs = {
    name: gw.solve_poincare(gw.Offspring(uniform), 100, name.lower(), tol=1e-14)
    for name in ("fixed-point", "Newton")
}
assert runs["Newton"].iterations == 4
assert runs["fixed-point"].iterations in (26, 27)  # rounding decides the last step

# %% tags=["fold"]
# Code for the figure
with figure(
    "The fixed-point residual falls along a straight line for about 27 steps. Newton's plunges in 4.",
    height=2.8,
) as ax:
    for name, run in runs.items():
        ax.semilogy(
            np.arange(run.iterations) + 1,
            run.residuals,
            "o-",
            label=f"{name}: {run.iterations} steps",
        )
    ax.set(xlabel="step k", ylabel="relative residual")


# %% [markdown]
# A straight line on this scale is **linear convergence**: a fixed number of digits a step. Newton's
# curve bends down, because the error left by a step is about the square of the error before it.
#
# For series, squaring has a second effect. If the error starts at $z^n$, its square starts at
# $z^{2n}$, and a triangular solve does not move it forward. So each step *doubles the number of
# exact coefficients*. We start with 2 of them. **Predict** the step after which all 101 must be
# right.


# %% tags=["fold"]
# Code for the slider
def draw_errors(ax, k, mean):
    p = [1 - mean / 2, 0, mean / 2]
    truth = gw.solve_poincare(gw.Offspring(p), 100, "forward").coefficients
    for name, step in (("fixed-point", fixed_point_step), ("Newton", newton_step)):
        error = np.abs(iterates(step, p, k)[-1] / truth - 1)
        ax.semilogy(np.maximum(error, 1e-16), ".", label=name)
    ax.axvline(min(2 ** (k + 1), 101) - 0.5, linestyle=":", color="grey", label="guarantee")
    ax.set(
        xlabel="n",
        ylabel="relative error of φₙ",
        xlim=(0, 103),
        ylim=(3e-17, 10),
    )
    ax.legend(loc="center right")


explore(
    draw_errors,
    "Each Newton step doubles the number of exact coefficients, while the fixed-point iteration improves them all a little.",
    k=Slider("Steps k", range(9), start=3, still=[2, 4]),
    mean=Slider("Mean number of children", [1.1, 1.5, 1.9], start=1.5),
)

# %% [markdown]
# After $k$ steps the first $2^{k+1}$ coefficients are exact, so six steps suffice for any law,
# apart from rounding. Often fewer will do, as the coefficients just beyond the dotted line are
# already very good.
#
# Nothing in that argument needs a good start. Triangularity gives the fixed-point iteration the
# same freedom, as the paper's Remark 4 notes. In one step the error of $\varphi_n$ is multiplied by
# $m^{1-n}$, and is otherwise fed only by the errors of *earlier* coefficients. So $\varphi_2$
# converges, then $\varphi_3$ must, and so on up.
#
# > **Quick check.** At most how many Newton steps are needed for $N = 1000$?
#
# <details>
# <summary>Answer</summary>
#
# Nine, since $2^{10} \ge N + 1$. Each one costs far more than at $N = 100$, though.
#
# </details>

# %% [markdown]
# ## The race
#
# Nearly all the work is in compositions, so count those. By Horner's rule one takes about $dN^2$
# operations; the paper's fast algorithm brings that down to about $N \log N \log d$.
#
# | Method | Compositions | For $N = 100$ and eight digits |
# | --- | --- | --- |
# | Forward substitution, as the paper states it | One for each coefficient, on a shorter series | About a hundred, for any $m$ |
# | Fixed point | One a step | From tens to hundreds, as $m$ nears 1 |
# | Newton | Two a step, and a triangular solve | About ten |
# | Forward substitution that keeps the powers (Exercise 2.4) | The work of one | One |
#
# The paper's Table 1 compares the first three on random laws of degree $d$ and mean $m$, with
# $N = 100$ and a tolerance of $10^{-8}$. To make such a law, we draw $p_1, \dots, p_d$ at random,
# scale them down to the mean $m$, and give the rest to $p_0$.


# %%
def random_law(d, m, rng):
    """Random probabilities of 0 to d children, with the mean m."""
    while True:
        p = rng.random(d)
        p *= m / (p @ np.arange(1, d + 1))
        if p.sum() <= 1:
            return np.append(1 - p.sum(), p)


# %% [markdown]
# The paper reports residuals. We want the true errors as well, so we need an answer that we trust
# more than any of the runners. The folded cell has one: the solution of Exercise 2.4 in Python's
# decimals, which carry a dozen more digits than floats do. We average over `LAWS` laws in each cell
# of the table.

# %%
LAWS = 4  # the paper's 100 take about two minutes


# %% tags=["fold"]
# Code for the true coefficients, and for the race
def true_coefficients(p, N=100):
    p, j = np.array([Decimal(x) for x in p]), np.arange(len(p)).astype(object)
    m, A = j @ p, np.zeros((N + 1, len(p)), dtype=object)
    A[0], A[1] = 1, -j
    for n in range(2, N + 1):
        A[n, 1:] = np.cumsum(A[1:n, 1] @ A[n - 1 : 0 : -1, :-1])
        A[n] += j * (A[n] @ p) / (m**n - m)
    return A[:, 1].astype(float)


def race(p, method, truth):
    run = gw.solve_poincare(gw.Offspring(p), 100, method.lower(), tol=1e-8)
    return run.iterations, run.residuals[-1], np.abs(run.coefficients / truth - 1).max()


degrees, means = [5, 10, 15, 20, 50], [1.1, 1.25, 1.5, 2, 3]
methods, rng = ["fixed-point", "Newton", "forward"], np.random.default_rng(0)

results = []
for d, mean, _ in progress(
    list(itertools.product(degrees, means, range(LAWS))), "Trying random laws"
):
    drawn = random_law(d, mean, rng)
    exact = true_coefficients(drawn)
    results.append([race(drawn, method, exact) for method in methods])

by_law = np.reshape(results, (5, 5, LAWS, 3, 3))  # degree, mean, law, method, measure
averages = by_law.mean(axis=2).transpose(3, 2, 0, 1)  # measure, method, degree, mean
steps, residuals, true_errors = averages

rows = [[methods[i], d, *row] for i in (0, 1) for d, row in zip(degrees, steps[i], strict=True)]
table(["steps", "degree", *(f"m = {mean}" for mean in means)], rows, "s d .1f")

# %% [markdown]
# The fixed-point counts depend on $m$ and hardly at all on $d$, as the rate $1/m$ predicts. Newton
# takes four or five steps throughout. The paper's counts for both are about one more than ours,
# which is what one gets by stopping on the change between iterates instead of on the residual.


# %% [markdown]
# For a fair race, all three must be written in the same way and use the same `compose`. We have the
# two iterations above, and we run each for the steps that it needed. Here is the third runner.


# %%
def forward_as_stated(p, N=100):
    """The paper's forward substitution, which composes afresh for each coefficient."""
    m, phi = np.arange(len(p)) @ p, np.append([1.0, -1.0], np.zeros(N - 1))
    for n in range(2, N + 1):
        phi[n] = compose(p, phi[: n + 1])[n] / (m**n - m)
    return phi


# %% tags=["fold", "timing"]
# Code for the figure
def plot_grid(ax, values, title, spec, span):
    plot_matrix(ax, values, spec, span)
    ax.set(title=title, xlabel="mean m", ylabel="degree d", xticklabels=means, yticklabels=degrees)


def milliseconds(i, j):
    p = random_law(degrees[i], means[j], np.random.default_rng(0))
    runners = [
        partial(forward_as_stated, p),
        partial(iterates, fixed_point_step, p, round(steps[0, i, j])),
        partial(iterates, newton_step, p, round(steps[1, i, j])),
        partial(gw.solve_poincare, gw.Offspring(p), 100, "forward"),
    ]
    return [1000 * min(timeit.repeat(runner, number=1, repeat=2)) for runner in runners]


times = np.array([[milliseconds(i, j) for j in range(5)] for i in range(5)])
names = ["forward, as stated", "fixed-point", "Newton", "forward, keeping the powers"]

with figure(
    "Milliseconds by degree and mean. Newton is the fastest of the paper's three methods, and forward substitution that keeps its powers is faster still.",
    2,
    2,
    height=2.3,
) as axes:
    for k, (ax, name) in enumerate(zip(axes, names, strict=True)):
        plot_grid(ax, times[:, :, k], f"{name}: milliseconds", ".1f", (0.5, 60))

# %% [markdown]
# Your times will differ, but look at the order. Among the paper's three, Newton wins or ties, as
# the paper finds. Forward substitution takes several times as long, whatever $m$ is. (The gap is
# less than the count of compositions suggests, since most of its series are short.) The fixed-point
# iteration is slowest of all when $m$ is near 1, and overtakes forward substitution as $m$ grows.
# The last panel is the library's own code, and outside the race: it keeps the powers of the series,
# which makes forward substitution the quickest.
#
# Now for accuracy.

# %% tags=["fold"]
# Code for the figure
with figure(
    "Residuals and true errors for each method. The fixed-point iteration stops near the tolerance; forward substitution is at rounding level everywhere.",
    2,
    3,
    height=2.1,
) as axes:
    for i, pair in enumerate(axes.reshape(3, 2)):
        plot_grid(pair[0], residuals[i], f"{methods[i]}: residual", ".0e", (1e-16, 1e-7))
        plot_grid(pair[1], true_errors[i], f"{methods[i]}: true error", ".0e", (1e-16, 1e-7))

assert true_errors[2].max() < 1e-12  # forward substitution, even at degree 50

# %% [markdown]
# Darker is worse. In the top row the true error is *larger* than the residual, most of all when $m$
# is near 1. The residual measures the next step, and the error is the sum of all the steps to come,
# about $m/(m - 1)$ times as much. Newton usually overshoots the tolerance by a wide margin. Forward
# substitution is right to 12 digits or more in every cell.

# %% [markdown]
# ## When the residual lies
#
# *This section is optional.*
#
# That last row is a surprise, for the paper's forward substitution has residuals near $10^{-4}$ at
# degree 50. So the loss cannot belong to the method. We have not read the authors' code, so what
# follows is a guess: one step that produces just such a loss.
#
# Algorithms for composition expect an inner series with no constant term. So we write
# $\varphi = 1 + y$, and expand $P$ about 1, as $P(1 + y) = \sum B_j y^j$. An FFT is the quick way
# to find the $B_j$. In exact arithmetic $B_1 = m$, so either may stand in the denominator
# $m^n - m$. We try both.


# %%
def shifted_by_fft(p):
    """The coefficients B_j of P(1 + y), from its values on a circle."""
    circle = np.exp(-2j * np.pi * np.arange(len(p)) / len(p))
    return np.fft.ifft(Polynomial(p)(1 + circle)).real


shifted_by_fft(p).round(12)


# %%
def solve_with_fft_shift(p, use_B1, N=100):
    """Forward substitution with those B_j. Returns its residual, and its true error."""
    B, m = shifted_by_fft(p), np.arange(len(p)) @ p
    y = np.append([0.0, -1.0], np.zeros(N - 1))
    for n in range(2, N + 1):
        y[n] = compose(B, y[: n + 1])[n] / (m**n - (B[1] if use_B1 else m))
    residual = np.abs(1 - m ** np.arange(2, N + 1) * y[2:] / compose(B, y)[2:]).max()
    return residual, np.abs(y[2:] / true_coefficients(p, N)[2:] - 1).max()


# %% tags=["fold"]
# Code for the figure
some_degrees = range(5, 51, 5)
some_laws = [random_law(d, 1.1, np.random.default_rng(1)) for d in some_degrees]

with figure(
    "With an FFT shift the true error climbs with the degree. In one version the residual climbs too; in the other it stays at rounding level.",
    2,
    height=2.8,
) as axes:
    for ax, use_B1 in zip(axes, (False, True), strict=True):
        measured = [solve_with_fft_shift(drawn, use_B1) for drawn in some_laws]
        ax.semilogy(some_degrees, measured, "o-", label=["residual", "true error"])
        ax.set(
            title=f"dividing by mⁿ − {'B₁' if use_B1 else 'm'}",
            xlabel="degree d",
            ylabel="largest relative size",
            ylim=(1e-17, 1),
        )

# %% [markdown]
# The largest $B_j$ grows like $2^d$, and the FFT spreads its rounding error over the small ones
# that matter most. By degree 50 only a few digits are left. On the left the residual climbs as the
# paper's does, and at least gives a warning.
#
# On the right the error is worse still, and the residual notices nothing. It is computed from the
# same damaged $B_j$: we have solved the wrong equation perfectly. An iteration that drives the
# residual to zero ends in exactly this state. To check a result, use something that does not share
# its ingredients.

# %% [markdown]
# ## Summary
#
# - The fixed-point iteration converges from any start that begins $1 - z$, at the rate $1/m$.
# - The Jacobian is $D$ minus a Toeplitz matrix, and each Newton step doubles the number of exact
#   coefficients.
# - All three methods can be accurate. As the paper states them, Newton's is the fastest; forward
#   substitution overtakes it by keeping its powers.
# - A residual shows how well you solved the equation that you coded. It can be far below the error.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **Exercise 3.1** (pencil). For any offspring law, show that a fixed-point step divides the error
# in $\varphi_2$ by exactly $m$. If the start has the right $\varphi_2$, what rate do you expect?
#
# <details>
# <summary>Solution</summary>
#
# Put $y = -z/m + cz^2/m^2 + \cdots$ into $P(1 + y) = 1 + my + \tfrac12 P''(1) y^2 + \cdots$. The
# new coefficient of $z^2$ is $c/m + P''(1)/(2m^2)$. The true $\varphi_2$ obeys the same relation,
# and subtracting leaves $(c - \varphi_2)/m$.
#
# With the right $\varphi_2$, the error starts at $z^3$. Step 1 of the proof then gains $m^3$ in
# place of $m^2$, so the rate is $1/m^2$, and half as many steps are needed.
#
# ```python
# better = gw.solve_poincare(law, 20, "fixed-point", start=[1, -1, 1])
# assert better.iterations < 0.6 * gw.solve_poincare(law, 20, "fixed-point").iterations
# ```
#
# </details>

# %% [markdown]
# **Exercise 3.2** (pencil). Take one Newton step by hand for die or split, from $1 - z$, with
# $N = 3$. Compare with chapter 2.
#
# <details>
# <summary>Solution</summary>
#
# Here $\gamma = \tfrac32(1 - z)$ and $G = \varphi(mz) - P(\varphi) = -\tfrac34 z^2$. Rows 2 and 3
# of $Jh = -G$ are
#
# $$
# \bigl(\tfrac94 - \tfrac32\bigr) h_2 = \tfrac34, \qquad \tfrac32\, h_2 + \bigl(\tfrac{27}8 - \tfrac32\bigr) h_3 = 0 .
# $$
#
# So $h_2 = 1$ and $h_3 = -\tfrac45$. Both are exact: two correct coefficients have become four.
#
# </details>

# %% [markdown]
# **Exercise 3.3** (computer). Write the relative residual. You may use `compose`.


# %%
def residual(p, phi):
    """Res(φ), for an array of coefficients."""


check(residual)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# ```python
# def residual(p, phi):
#     m = np.arange(len(p)) @ p
#     return np.abs(1 - m ** np.arange(len(phi)) * phi / compose(p, phi)).max()
#
#
# check(residual)
# ```
#
# This assumes that no coefficient on the right is 0. The first iterates are polynomials of low
# degree, where that fails, so the library counts such a row as a residual of 1.
#
# </details>

# %% [markdown]
# **Exercise 3.4** (computer). The iteration works on values as well as on series. Compute
# $\varphi^{(k)}(z)$ at one point, starting from $\varphi^{(0)}(z) = e^{-z}$. For die or split at
# $z = 2$, try $k = 20, 40, 60, 80, 100$. Why does the answer improve and then collapse?


# %%
def iterate_at(p, k, z):
    """The value at z of the k-th iterate that starts from exp(−z)."""


check(iterate_at)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# ```python
# def iterate_at(p, k, z):
#     value = np.exp(-z / (np.arange(len(p)) @ p) ** k)
#     for _ in range(k):
#         value = Polynomial(p)(value)
#     return value
#
#
# check(iterate_at)
# for k in (20, 40, 60, 80, 100):
#     print(
#         k, f"{abs(iterate_at([0.25, 0, 0.75], k, 2) - laplace_transform(law, 2)):.0e}"
#     )
# ```
#
# The method's error falls like $m^{-k}$. But $e^{-z/m^k}$ is rounded to 16 digits, and each of the
# $k$ steps multiplies that error by about $m$. The two meet a little after $k = 40$, at about eight
# digits. By $k = 100$ the start rounds to exactly 1, and stays there.
# [Chapter 8](08_inversion.ipynb) avoids the trouble by starting from a Taylor series, so that few
# steps are needed.
#
# </details>
