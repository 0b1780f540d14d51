# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 5. The method on trial
#
# The paper tests its method by laying the fitted density over a simulated histogram, and the two
# agree. But how good is an approximation that merely *looks* right: two digits, or six? And is it
# better than a simple three-parameter formula?
#
# **You will learn** to run the paper's recipe from start to finish, to measure its true error, and
# to find laws that defeat it.
#
# **You need** the Laguerre fit from [chapter 4](04_pascal.ipynb).
#
# **In the paper** these are Sections 4.1 to 4.3, with Figures 3 to 5.

# %% tags=["fold"]
# Imports
import warnings

import numpy as np
from scipy import optimize, special

import gwlib as gw
from gwlib.laguerre import alpha_of, histogram_beta
from gwlib.teaching import (
    COLORS,
    Slider,
    check,
    diagram,
    explained,
    explore,
    figure,
    plot_density,
    plot_histogram,
    plot_law,
    seeded,
    table,
)

# %% [markdown]
# ## Four laws
#
# The paper's test cases are
#
# $$
# \begin{aligned} P_1(z) &= 0.3z + 0.4z^2 + 0.2z^3 + 0.1z^4, \\ P_2(z) &= 0.5z + 0.3z^3 + 0.2z^4, \\ P_3(z) &= 0.1\,(1 + z + z^2 + \dots + z^9), \\ P_4(z) &= 0.1 + 0.5z + 0.2z^3 + 0.1z^4 + 0.1z^5 . \end{aligned}
# $$
#
# We can foresee their shapes with a pencil. The first two have $p_0 = 0$, so $q = 0$ and
# $P'(q) = p_1$. The density blows up at 0 when $\alpha < 0$, that is, when $m\,P'(q) > 1$. For
# $P_1$ this product is $2.1 \times 0.3$, which is below 1. For $P_2$ it is $2.2 \times 0.5$, which
# is above.

# %%
laws = {"P₁": gw.examples.P1, "P₂": gw.examples.P2, "P₃": gw.examples.P3, "P₄": gw.examples.P4}
laws["P₂"]

# %% tags=["fold"]
# Code for the table
rows = [
    [name, law.mean(), law.pmf(1), law.extinction_probability(), alpha_of(law)]
    for name, law in laws.items()
]
table(["law", "m", "p₁", "q", "α"], rows, "s .1f .1f .4f")

# %% [markdown]
# So the four cover every combination: with an atom or without, and with a density that vanishes at
# 0 or is unbounded there.

# %% [markdown]
# ## The recipe

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "From the offspring law come the moments, the power alpha and the rate beta. Least squares turns them into 40 weights and a density.",
    26,
) as board:
    start, solve = board.box(9, 13, "offspring\nlaw", "C1"), board.box(70, 13, "40 weights")
    for y, words in ((22, "80 moments"), (13, "q and α"), (4, "β, by simulation")):
        board.arrow(start, step := board.box(39, y, words))
        board.arrow(step, solve)
    board.text(70, 19.5, "least squares")
    board.arrow(solve, board.box(92, 13, "density", "C5"))

# %% [markdown]
# 1. Find 80 coefficients of $\varphi$. The paper uses Newton's method, and `gwlib` forward
#    substitution; they agree.
# 2. Find $q$, and from it $\alpha$.
# 3. Simulate 100,000 populations for 12 generations. Fit a straight line to the logarithm of the
#    last 30% of the histogram of $Z_{12}/m^{12}$, and let $\beta$ be minus its slope.
# 4. Solve the scaled least squares problem for 40 weights.
#
# Only step 3 is new. For $P_3$, which grows fast, the paper stops after 8 generations.

# %%
generations = {"P₁": 12, "P₂": 12, "P₃": 8, "P₄": 12}
samples = {
    name: gw.simulate(laws[name], n, rng=seeded())[:, -1] / laws[name].mean() ** n
    for name, n in generations.items()
}


# %%
def tail_line(sample, start=0.7):
    """A line through the end of the sample's log histogram, and the bins behind it."""
    counts, edges = np.histogram(sample, "scott")
    middles, heights = (edges[:-1] + edges[1:]) / 2, counts / (len(sample) * np.diff(edges))
    used = (middles >= edges[0] + start * np.ptp(edges)) & (counts > 0)
    return np.polyfit(middles[used], np.log(heights[used]), 1), middles, heights, used


# %%
betas = {name: -tail_line(sample)[0][0] for name, sample in samples.items()}
assert np.isclose(betas["P₁"], histogram_beta(laws["P₁"], rng=seeded()))
print("β for the four laws:", np.round(list(betas.values()), 2))

# %%
fits = {name: gw.laguerre_fit(law, betas[name], moments=80, terms=40) for name, law in laws.items()}
fits["P₁"]

# %% tags=["fold"]
# Code for the figure
with figure(
    "For each of the four laws, the Laguerre fit follows the simulated histogram.", 2, 2, height=2.6
) as axes:
    for ax, name in zip(axes, laws, strict=True):
        plot_histogram(ax, samples[name], 4)
        plot_density(ax, fits[name], 4, label="Laguerre fit")
        ax.set(title=f"{name}, β = {betas[name]:.2f}")

# %% [markdown]
# These are the paper's Figures 3 and 4, except that we draw each atom as a disc. The shapes are as
# we foresaw, and $P_3$ has a surprise of its own: a plateau with two low summits.
#
# > **Quick check.** $P_3$ gives $0, 1, \dots, 9$ children with equal chances. Why should its
# > density be nearly flat at first, and down by half at $x = 2$?
#
# <details>
# <summary>Answer</summary>
#
# With so large a mean, the first generation decides most of $W$. So $W$ is a blurred copy of
# $Z_1/m$, which is uniform on $0, \tfrac29, \dots, 2$.
#
# </details>

# %% [markdown]
# ## The true error
#
# A histogram cannot show a small error, since it is noisy itself. A sharper measure is the
# **Kolmogorov distance**, the largest gap between two distribution functions. It bounds the error
# of any probability $\mathbb P(W \le x)$ that we might quote. We measure it against `gw.limit`,
# which is good to ten digits.

# %%
truths = {name: gw.limit(law) for name, law in laws.items()}
x = np.linspace(0, 5, 5001)
fit_gap = {name: fits[name].cdf(x) - truths[name].cdf(x) for name in laws}
print(f"distance for P₁: {np.abs(fit_gap['P₁']).max():.0e}")

# %% tags=["fold"]
# Code for the figure
sample_gap = {
    name: np.searchsorted(np.sort(sample), x, "right") / len(sample) - truths[name].cdf(x)
    for name, sample in samples.items()
}

with figure(
    "The error of the fitted CDF is a small ripple, well inside the random wander of the simulated CDF.",
    2,
    height=2.8,
) as axes:
    for ax, name in zip(axes, ("P₁", "P₂"), strict=True):
        ax.plot(x, sample_gap[name], linewidth=1, label="simulation")
        ax.plot(x, fit_gap[name], label="Laguerre fit")
        ax.set(title=name, xlabel="x", ylabel="error of the CDF", ylim=(-0.004, 0.004))

rows = [
    [name, np.abs(sample_gap[name]).max(), np.abs(fit_gap[name]).max(), fits[name].error]
    for name in laws
]
table(["law", "simulation", "Laguerre fit", "the fit's own W.error"], rows, "s .0e")

# %% [markdown]
# The fit beats the simulation every time, by a factor that runs from about two to a few dozen. The
# last column is the same distance as the library reports it: every fit measures itself in this way.
#
# So the method gives three or four digits of the CDF here. But the paper's title promises the
# *density*, and a CDF is kind to a fit, since integration smooths ripples away. Start with the
# places of $P_3$'s two summits. The table below the figure leaves out the first few hundredths of
# the axis, where two of the densities are unbounded.


# %%
def summits(W, x):
    """The points of the grid x where the density has a local maximum."""
    f = W.pdf(x)
    return x[1:-1][(f[1:-1] > f[:-2]) & (f[1:-1] > f[2:]) & (f[1:-1] > 0.1)]


print("fit:", summits(fits["P₃"], x).round(2), " true:", summits(truths["P₃"], x).round(2))

# %% tags=["fold"]
# Code for the figure
with figure(
    "Close up, the fit runs smoothly through a ripple that the true densities of P2 and P3 have.",
    2,
    height=2.8,
) as axes:
    for ax, name, limits in zip(axes, ("P₂", "P₃"), ((0.45, 0.85), (0.36, 0.48)), strict=True):
        near = np.linspace(0.02, 1.2, 500)
        ax.plot(near, truths[name].pdf(near), label="accurate")
        ax.plot(near, fits[name].pdf(near), "--", label="Laguerre fit")
        ax.set(title=name, xlabel="x", ylabel="density", ylim=limits)

rows = [
    [name, fits[name].error, np.abs(fits[name].pdf(x[50:]) - truths[name].pdf(x[50:])).max()]
    for name in laws
]
table(["law", "error of the CDF", "error of the density"], rows, "s .0e .1g")

# %% [markdown]
# For $P_2$ the density is 0.02 off, and for $P_3$ about half that, which you can see. The two
# summits of $P_3$ are real, but the fit puts them at 0.43 and 0.87, and they are at 0.41 and 0.82.
# With another run's $\beta$ they land elsewhere. Trust the fit for probabilities, and less for the
# fine shape. [Chapter 8](08_inversion.ipynb) explains these ripples.

# %% [markdown]
# ## How much does the simulation matter?
#
# Step 3 fits a line where the data are thinnest. **Predict** whether the slope settles down as the
# sample grows.


# %% tags=["fold"]
# Code for the slider
def draw_tail(axes, runs, start):
    line, middles, heights, used = tail_line(samples["P₁"][:runs], start / 100)
    axes[0].semilogy(middles[heights > 0], heights[heights > 0], ".", label="simulation")
    axes[0].plot(middles[used], np.exp(np.polyval(line, middles[used])), color=COLORS["Laguerre"])
    axes[0].set(
        title=f"β = {-line[0]:.2f}", xlabel="x", ylabel="density", xlim=(0, 5), ylim=(1e-5, 2)
    )
    fit = gw.laguerre_fit(laws["P₁"], -line[0])
    axes[1].plot(x, 1e4 * (fit.cdf(x) - truths["P₁"].cdf(x)), color=COLORS["Laguerre"])
    axes[1].set(
        title=f"error {fit.error:.0e}", xlabel="x", ylabel="error of the CDF × 10,000", ylim=(-1, 1)
    )


explore(
    draw_tail,
    "The slope fitted to the histogram's tail changes with the sample and the window, but the fit stays accurate.",
    columns=2,
    runs=Slider(
        "Simulated populations",
        [300, 1000, 3000, 10_000, 30_000, 100_000],
        start=100_000,
        still=[1000, 100000],
    ),
    start=Slider("Line starts at (% of the width)", [30, 50, 70], start=70),
)

# %% [markdown]
# It does not. The line always rests on the last few, nearly empty bins. And the tail is curved on
# this scale, so the slope depends on where the line is laid. There is no true $\beta$ to converge
# to. Yet the error stays small throughout, because all these values lie in the wide valley of
# chapter 4. The simulation is by far the slowest step of the recipe, and we can drop it.

# %%
defaults = {name: gw.laguerre_fit(law) for name, law in laws.items()}

# %% tags=["fold"]
# Code for the table
floor = 1e-5  # below this, an error's first digit depends on the processor's rounding
rows = [
    [name, betas[name], fits[name].error, defaults[name].beta, max(defaults[name].error, floor)]
    for name in laws
]
table(["law", "simulated β", "error", "β from the moments", "error"], rows, "s .2f .0e .2f .0e")

# %% [markdown]
# ## A rival with three parameters
#
# Morris, Maclean and Black, as the paper reports, fit the density given survival by a **generalised
# gamma** density,
#
# $$
# f_+(x) \propto x^{c_2 - 1} \exp\bigl(-(x/c_1)^{c_3}\bigr), \qquad\text{with moments}\quad \hat\mu_n = c_1^n\, \frac{\Gamma((c_2 + n)/c_3)}{\Gamma(c_2/c_3)} .
# $$
#
# Here $c_1$ sets the scale, $c_2$ the behaviour at 0, and $c_3$ the tail. They are chosen to
# minimise $\sum_n (\hat\mu_n - \mu_n)^2/\mu_n$, over the first few true moments $\mu_n$ of $W$
# given survival. The paper does not spell out this loss; it is the one that reproduces its curves.

# %%
n = np.arange(1, 6)
wanted = np.array([truths["P₁"].given_survival().moment(k) for k in n])
print("moments of P₁ given survival:", wanted.round(2))


# %%
def misfits(c, n, wanted):
    """The terms whose squares make up the loss."""
    fitted = c[0] ** n * special.gamma((c[1] + n) / c[2]) / special.gamma(c[1] / c[2])
    return (fitted - wanted) / np.sqrt(wanted)


c = optimize.least_squares(misfits, [1, 1, 1], bounds=(0.1, 10), args=(n, wanted)).x
assert np.allclose(c, gw.gamma_fit(laws["P₁"], moments=5).parameters, rtol=1e-3)
c.round(2)

# %% [markdown]
# The paper's Figure 5 tries this with 5, 10 and 20 moments.

# %% tags=["fold"]
# Code for the figure
counts = [3, 4, 5, 7, 10, 14, 20]
with warnings.catch_warnings(
    action="ignore", category=gw.AccuracyWarning
):  # we measure these ourselves
    gammas = {(name, k): gw.gamma_fit(laws[name], k) for name in ("P₁", "P₃") for k in counts}

with figure(
    "The generalised gamma is close for P1 with 5 moments and worse with more. It misses the plateau of P3.",
    2,
    height=3.6,
) as axes:
    for ax, name in zip(axes, ("P₁", "P₃"), strict=True):
        plot_histogram(ax, samples[name], 4)
        plot_density(ax, fits[name], 4, label="Laguerre fit")
        for k, dashes in ((5, "-"), (10, "--"), (20, ":")):
            plot_density(
                ax,
                gammas[name, k],
                4,
                atom=False,
                linestyle=dashes,
                linewidth=1.3,
                label=f"gamma, {k} moments",
            )
        ax.set(title=name, ylim=(0, 0.85))

rows = [
    [name, *(gammas[name, k].error for k in (5, 10, 20)), fits[name].error] for name in ("P₁", "P₃")
]
table(
    ["error", "gamma, 5 moments", "10 moments", "20 moments", "Laguerre"], rows, "s .3f .3f .3f .4f"
)

# %% [markdown]
# Five moments give two digits, which may be all that a field study needs. A generalised gamma
# density has only one summit, so it cannot follow the plateau of $P_3$. The odd thing, which the
# paper also notes, is that more information makes it *worse*.
#
# The paper also reports that the optimisation gets harder. But a perfect optimiser would suffer
# too, for a reason that lies in the integral $\mu_n = \int x^n f_+(x)\,dx$. **Predict** which
# values of $x$ contribute most to the 20th moment.


# %% tags=["fold"]
# Code for the slider
def draw_moment(axes, k):
    truth, fit = truths["P₁"], gammas["P₁", k]
    plot_density(axes[0], truth, 6, label="accurate")
    plot_density(axes[0], fit, 6, label="gamma fit")
    axes[0].set(title=f"error {fit.error:.3f}", ylim=(0, 0.9))
    x = np.linspace(0, 6, 300)
    axes[1].fill_between(x, x**k * truth.pdf(x) / truth.moment(k), color="C0", alpha=0.6)
    axes[1].set(
        title=f"where moment {k} comes from",
        xlabel="x",
        ylabel="share of the moment",
        xlim=(0, 6),
        ylim=(0, 1.1),
    )


explore(
    draw_moment,
    "Higher moments come from further out in the tail, and fitting them spoils the body of the density.",
    columns=2,
    k=Slider("Moments used", counts, start=10, still=[5, 20]),
)

# %% [markdown]
# A high moment is decided far out in the tail, where there is almost no probability. It is also by
# far the largest number in the loss. So the three parameters are spent on the tail, and the body is
# left to fend for itself. The Laguerre fit has 40 parameters and scaled rows, and can afford to
# serve both.
#
# > **Quick check.** The density of $P_1$ behaves like $x^{0.62}$ near 0. Does the fit with five
# > moments know that?
#
# <details>
# <summary>Answer</summary>
#
# No. Its power is $c_2 - 1 = 0.50$, a compromise. The Laguerre basis has the right power built in.
#
# </details>

# %% [markdown]
# ## Where the recipe fails
#
# No law so far has a wide gap between its family sizes. Take instead an organism that has either
# one child or ten, with equal chances.

# %%
lumpy = gw.Offspring({1: 0.5, 10: 0.5})
with explained():
    lumpy_fit = gw.laguerre_fit(lumpy)

# %% tags=["fold"]
# Code for the figure
with figure(
    "The true density has a train of peaks that crowd towards 0. The Laguerre fit smears them out."
) as ax:
    plot_density(ax, gw.limit(lumpy), 3.5, label="accurate")
    plot_density(ax, lumpy_fit, 3.5, label="Laguerre fit")
    ax.set(ylim=(0, 2.5))

# %% [markdown]
# The broad hump holds the families that began with ten children. The next peak holds those that
# waited one generation first: it is the same hump, $m$ times narrower. And so on, for ever. A
# polynomial cannot follow that, and the library warns us.

# %% [markdown]
# ## The playground
#
# Now make your own laws. The five sliders set the weights of 0 to 4 children, which are scaled to
# add up to 1. **Predict**, and then try, how to make
#
# - a density that is unbounded at 0;
# - an atom above one half;
# - an error above 0.01;
# - a law for which the Laguerre fit does not exist.


# %% tags=["fold"]
# Code for the slider
def draw_playground(axes, **weights):
    p = np.array(list(weights.values()))
    law = gw.Offspring(p / max(p.sum(), 1))
    truth, x = gw.limit(law), np.geomspace(1e-3, 4, 400)
    plot_law(axes[0], law, 4)
    plot_density(axes[1], truth, 4, label="accurate")
    axes[0].set(title=f"m = {law.mean():.2f},  q = {truth.atom:.3f}", ylim=(0, 1))
    axes[1].set(title="α is undefined", ylim=(0, 3))
    axes[2].set(xlabel="x", ylabel="error of the CDF", xlim=(0, 4), yscale="log", ylim=(1e-9, 1))
    if p[0] + p[1] > 0:
        fit = gw.laguerre_fit(law)
        plot_density(axes[1], fit, 4, atom=False, linestyle="--", label="Laguerre")
        axes[1].set(title=f"α = {fit.alpha:.2f}")
        axes[2].plot(x, np.abs(fit.cdf(x) - truth.cdf(x)), color=COLORS["Laguerre"], linewidth=1)
        axes[2].set(title=f"largest {fit.error:.0e}")


names = ["no child", "one child", "two children", "three children", "four children"]
sliders = {
    f"p{j}": Slider(f"Weight of {names[j]}", range(11), start, still=[start, other])
    for j, (start, other) in enumerate([(1, 0), (3, 1), (4, 9), (0, 0), (2, 0)])
}
explore(
    draw_playground,
    "An offspring law, its accurate density with the Laguerre fit, and the error between them.",
    columns=3,
    **sliders,
)

# %% [markdown]
# <details>
# <summary>Hints</summary>
#
# Much weight on one child and a little on four makes $m\,P'(q) > 1$. A mean just above 1, with some
# deaths, makes $q$ large. A law that is nearly all on two or more children, with a little on one,
# has sharp peaks. With no weight on 0 or 1, $P'(q) = 0$ and $\alpha$ is undefined; this is called
# the Böttcher case.
#
# </details>

# %% [markdown]
# ## Summary
#
# - On the paper's four laws the recipe gives three or four digits of the CDF, more than the
#   simulation that it was checked against. The density can have as few as two.
# - The simulated $\beta$ is arbitrary. On these laws that is harmless, and one taken from the
#   moments does about as well. On others it can land on chapter 4's cliff.
# - The generalised gamma gives about two digits, and gets worse with more moments.
# - Densities with sharp peaks defeat both. Look at `W.error` before you trust a fit.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **Exercise 5.1** (pencil). From $M$ simulated populations we estimate $F(x)$ by the share that are
# at most $x$. What is the standard deviation of that estimate, at worst? How many runs would match
# an error of $10^{-5}$?
#
# <details>
# <summary>Solution</summary>
#
# The count is binomial, so the standard deviation is $\sqrt{F(1 - F)/M} \le 1/(2\sqrt M)$. Setting
# this to $10^{-5}$ gives $M = \tfrac14 \cdot 10^{10}$, some billions of runs. Each further digit
# costs a hundred times as much.
#
# </details>

# %% [markdown]
# **Exercise 5.2** (pencil). For the law with one child or ten, find $\alpha$. Then predict the
# position and the probability of the first three peaks, counting from the right.
#
# <details>
# <summary>Solution</summary>
#
# Here $m = 5.5$, $q = 0$ and $P'(0) = 1/2$, so $\alpha = \log 2/\log 5.5 - 1 = -0.59$. If the first
# family of ten comes in generation $g$, which has probability $2^{-g}$, then $W$ is a sum of ten
# copies of $W$ divided by $m^g$. Its mean is $10/m^g$. So the peaks lie near 1.82, 0.33 and 0.06,
# and hold a half, a quarter and an eighth of the probability.
#
# ```python
# print(lumpy.mean(), round(alpha_of(lumpy), 2), (10 / 5.5 ** np.arange(1, 4)).round(2))
# ```
#
# </details>

# %% [markdown]
# **Exercise 5.3** (computer). The simplest rival of all is an ordinary gamma density with the mean
# and variance of $W$ given survival. Return its shape and its rate. How large is its error for
# $P_1$?


# %%
def matching_gamma(W):
    """The shape and rate of the gamma law that matches W given survival."""


check(matching_gamma)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# A gamma law has mean shape/rate and variance shape/rate².
#
# ```python
# def matching_gamma(W):
#     mean, variance = W.given_survival().mean(), W.given_survival().var()
#     return mean**2 / variance, mean / variance
#
#
# check(matching_gamma)
# shape, rate = matching_gamma(truths["P₁"])
# print(f"{np.abs(special.gammainc(shape, rate * x) - truths['P₁'].cdf(x)).max():.3f}")
# ```
#
# The error is 0.028, so the third parameter of the generalised gamma earns its keep.
#
# </details>

# %% [markdown]
# **Exercise 5.4** (computer). We measured the simulation's error on a grid, which can miss the
# worst point. Compute the Kolmogorov distance between a sample and a continuous distribution
# function exactly.


# %%
def kolmogorov(sample, cdf):
    """The largest gap between the sample's distribution function and cdf."""


check(kolmogorov)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# The sample's distribution function is flat between its points, so the largest gap is at one of
# them, either just before its jump or just after.
#
# ```python
# def kolmogorov(sample, cdf):
#     F = cdf(np.sort(sample))
#     steps = np.arange(len(F) + 1) / len(F)
#     return max((steps[1:] - F).max(), (F - steps[:-1]).max())
#
#
# check(kolmogorov)
# ```
#
# </details>
