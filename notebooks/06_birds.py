# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 6. Two bird populations
#
# A reserve releases one female whooping crane. If her line survives, how large will it be in 30
# years, and when will it reach 100 birds? A manager who multiplies by the mean growth rate gets one
# number for each question, and the first is likely to be out by a factor of several. In this
# chapter we replace each number by a distribution.
#
# **You will learn** to turn the density of $W$ into prediction intervals and establishment times,
# and to tell when those forecasts can be trusted.
#
# **You need** the limit $W = \lim Z_n/m^n$ from [chapter 1](01_branching.ipynb). We use the
# Laguerre fit of [chapter 4](04_pascal.ipynb) as a finished tool.
#
# **In the paper** this is Section 4.4, with Figures 6 to 8, and the forecasts of Section 1.1.

# %% tags=["fold"]
# Imports
import numpy as np

import gwlib as gw
from gwlib.laguerre import histogram_beta
from gwlib.teaching import (
    COLORS,
    Slider,
    check,
    diagram,
    explained,
    explore,
    figure,
    plot_density,
    plot_fan,
    plot_histogram,
    plot_law,
    seeded,
    table,
)

# %% [markdown]
# ## Two ways of life
#
# We count females once a year, so a "generation" is a year. A bird that lives through the year
# counts as one of her own children: 0 children means that she died and left no daughter, and 1
# usually means that she simply survived.

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "In one year a female crane is lost, or survives alone, or survives with a daughter: 0, 1 or 2 children.",
    23,
) as board:
    mother = board.box(14, 11.5, "a female crane\nthis year")
    for y, words, count, color in (
        (20, "dies, and leaves nobody", 0, "C5"),
        (11.5, "survives", 1, "C0"),
        (3, "survives, with a daughter", 2, "C2"),
    ):
        board.arrow(mother, (44, y))
        board.text(45, y, words, ha="left")
        board.box(85, y, f"{count} child{'ren' * (count != 1)}", color)

# %% [markdown]
# The paper takes two such laws from studies by Braunsteins, Hautphenne and their co-authors. The
# whooping crane lives long and breeds slowly. The Chatham Island black robin breeds fast; its law
# describes a small population, in which every female finds a nest.

# %%
crane = gw.Offspring([0.1538, 0.6491, 0.1971])
robin = gw.Offspring([0.1036, 0.3551, 0.3448, 0.1553, 0.0366, 0.0044, 0.0002])
birds = {"crane": crane, "robin": robin}

# %% tags=["fold"]
# Code for the figure
with figure(
    "Offspring laws. A crane mostly leaves one bird; a robin one or two, and up to six.",
    2,
    height=2.4,
) as axes:
    for ax, (name, law) in zip(axes, birds.items(), strict=True):
        plot_law(ax, law, 6, color=COLORS[name])
        ax.set(title=name, ylim=(0, 0.7))

# %% [markdown]
# The crane's bars at 0 and 2 nearly balance, so she barely replaces herself. Her law is small
# enough for pencil and paper. Since $p_1 = 1 - p_0 - p_2$, the mean is $m = 1 + p_2 - p_0$, and the
# equation for the extinction probability factorises:
#
# $$
# P(z) - z = (1 - z)(p_0 - p_2 z), \qquad\text{so}\qquad q = \frac{p_0}{p_2}.
# $$

# %%
round(crane.extinction_probability(), 4), round(0.1538 / 0.1971, 4)

# %% tags=["fold"]
# Code for the table
rows = [
    [name, law.mean(), law.extinction_probability(), np.log(2) / np.log(law.mean())]
    for name, law in birds.items()
]
table(["bird", "m", "q", "years to double"], rows, "s .4f .4f .1f")

# %% [markdown]
# On average the cranes double every 16.4 years, and yet 78% of single founders leave no line at
# all. Every forecast below is therefore in two parts: the chance $1 - q$ of survival, and what
# happens *given* survival.

# %% [markdown]
# ## The head start
#
# The Laguerre fit needs a rate $\beta$ for its exponential factor. The paper simulates $Z_n/m^n$
# and measures the slope of the histogram's logarithm. The crane grows so slowly that this takes 100
# generations, and the paper reads her slope from the middle of the histogram, between 40% and 70%
# of its width, because the far end is too thin. For the robin it uses 15 generations and the part
# from 70% on.

# %%
years = {"crane": 100, "robin": 15}
print(f"crane: β = {histogram_beta(crane, years['crane'], window=(0.4, 0.7), rng=seeded()):.3f}")
print(f"robin: β = {histogram_beta(robin, years['robin'], window=(0.7, 1), rng=seeded()):.3f}")

# %% [markdown]
# The paper's own simulations gave 0.246 and 0.543. The estimate changes from run to run, and
# [chapter 5](05_examples.ipynb) shows how little that matters. We take the paper's values, so as to
# redraw its Figures 6 and 7.

# %%
fits = {"crane": gw.laguerre_fit(crane, beta=0.246), "robin": gw.laguerre_fit(robin, beta=0.543)}
fits["crane"], fits["robin"]

# %% tags=["fold"]
# Code for the figure
samples = {
    name: gw.simulate(law, years[name])[:, -1] / law.mean() ** years[name]
    for name, law in birds.items()
}

with figure(
    "The fitted densities of W follow simulated histograms for both birds, on plain and logarithmic axes.",
    2,
    2,
    height=2.6,
) as axes:
    for (name, W), pair, end in zip(fits.items(), axes.reshape(2, 2), (40, 8), strict=True):
        for ax, scale in zip(pair, ("linear", "log"), strict=True):
            plot_histogram(ax, samples[name], end)
            plot_density(ax, W, end, atom=scale == "linear", label="Laguerre fit")
            ax.set(title=f"{name}, {scale} scale", yscale=scale)

# %% [markdown]
# The disc at 0 is the atom $q$, and the area under each curve is the rest, $1 - q$. Look at the
# horizontal axes. Both variables have mean 1, but the crane's reaches five times as far. With most
# of her probability at 0, the survivors must make up the whole mean:
# $\mathbb E[W \mid W > 0] = 1/(1 - q)$. On the logarithmic scale her tail is almost straight, like
# that of an exponential density. The robin's bends downwards.

# %% tags=["fold"]
# Code for the table
rows = [[name, W.given_survival().mean(), W.given_survival().median()] for name, W in fits.items()]
table(["W given survival", "mean", "median"], rows, "s .2f")

# %% [markdown]
# > **Quick check.** The mean size of the crane's line after $n$ years is $m^n$. You visit a line
# > that is thriving. Should you expect about $m^n$ birds?
#
# <details>
# <summary>Answer</summary>
#
# No. That mean includes all the lines that died, each counted as 0. A surviving line has about
# $m^n/(1 - q)$ birds on average, which is 4.55 times as many.
#
# </details>

# %% [markdown]
# ## How many birds?
#
# For large $n$ we have $Z_n \approx W m^n$. Multiplying by $m^n$ keeps outcomes in order, so each
# quantile of $Z_n$ is $m^n$ times the same quantile of $W$. Write $Q_u$ for the quantile of $W$
# given survival at level $u$. Then
#
# $$
# \bigl[\,m^n Q_{0.05},\; m^n Q_{0.95}\,\bigr]
# $$
#
# is a 90% **prediction interval** for a surviving population. To find $Q_u$, step over the atom. If
# $F$ is the distribution function of $W$, then that of $W$ given survival is
# $F_+(x) = (F(x) - q)/(1 - q)$, so $Q_u$ is the point where $F = q + (1 - q)u$. The library uses
# SciPy's names: `pdf` is the density, `cdf` is $F$, `sf` is $1 - F$, and `ppf` is the inverse of
# $F$.

# %%
W = fits["crane"]
levels = W.atom + (1 - W.atom) * np.array([0.05, 0.95])
(crane.mean() ** 30 * W.ppf(levels)).round(2)

# %% [markdown]
# `gw.prediction_interval` does that for us.

# %%
with explained():  # which prints a warning as plain text
    print("crane, year 30: {:.2f} to {:.2f}".format(*gw.prediction_interval(fits["crane"], 30)))
    print("robin, year 10: {:.2f} to {:.2f}".format(*gw.prediction_interval(fits["robin"], 10)))

published = {"crane": (0.96, 47.23), "robin": (26.89, 532.21)}

# %% [markdown]
# The crane's interval is the paper's. The robin's differs in its last digits, because we start from
# her offspring law as the paper prints it, rounded to four places. But the library has warned us
# off the crane's, and it is right to. Keep that in mind until the section after next.
#
# Notice how wide the intervals are. Waiting does not narrow them, since the ratio of the two ends
# is $Q_{0.95}/Q_{0.05}$ in every year. The luck of the first few years is never averaged away.

# %% [markdown]
# ## How long until there are 100?
#
# Call a population established when it reaches a threshold $K$. Solving $W m^t = K$ for $t$ gives
# the **establishment time**
#
# $$
# \tau_K = \frac{\log K - \log W}{\log m}.
# $$
#
# A larger head start means an earlier arrival: $\tau_K \le t$ exactly when $W \ge K m^{-t}$. So,
# given survival, $\mathbb P(\tau_K \le t) = 1 - F_+(K m^{-t})$. Differentiating in $t$ gives the
# density
#
# $$
# g(t) = f_+(K m^{-t})\, K m^{-t} \log m, \qquad\text{where } f_+ = \frac{f}{1 - q}.
# $$


# %%
def establishment_density(W, K, t):
    """The density g at the times t."""
    m = W.law.mean()
    needed = K * m**-t
    return W.pdf(needed) / (1 - W.atom) * needed * np.log(m)


# %%
times = {name: gw.establishment_time(fit, 100) for name, fit in fits.items()}
t = np.linspace(0, 200, 1001)
assert np.allclose(establishment_density(W, 100, t), times["crane"].pdf(t))

# %% tags=["fold"]
# Code for the figure
with figure(
    "Time to reach 100 birds: a narrow peak near 8 years for the robin, a low, wide one near 75 for the crane.",
    height=2.8,
) as ax:
    for name, fit in fits.items():
        ax.plot(t, establishment_density(fit, 100, t), label=name)
    ax.set(xlabel="years to reach 100 birds, given survival", ylabel="density")

table(
    ["bird", "median", "mean", "90% interval"],
    [[name, tau.median(), tau.mean(), tau.interval(0.9)] for name, tau in times.items()],
    "s .1f",
)

# %% [markdown]
# This is the paper's Figure 8. Both curves have a long right tail, made of lines that lingered at
# one or two birds before they took off.
#
# Why is the crane so much later, and so much less predictable? The paper points to her larger
# probability near 0. But that is nearly all in the atom, and given survival her head start is the
# larger. The main cause is the division by $\log m$, which is twelve times smaller for her, and
# stretches the whole picture by that factor.
#
# **Predict** before you move the slider: if the threshold is ten times higher, does the crane's
# curve become wider, or does it only move?


# %% tags=["fold"]
# Code for the slider
limits = {name: gw.limit(law) for name, law in birds.items()}


def draw_threshold(axes, K):
    for ax, name, end, top in zip(axes, birds, (280, 25), (0.02, 0.35), strict=True):
        t = np.linspace(0, end, 400)
        tau = gw.establishment_time(limits[name], K)
        ax.fill_between(t, tau.pdf(t), color=COLORS[name], alpha=0.7)
        ax.set(
            title=f"{name}: median {tau.median():.1f} years",
            xlabel="years to reach the threshold",
            ylabel="density",
            xlim=(0, end),
            ylim=(0, top),
        )


explore(
    draw_threshold,
    "The density of the establishment time slides to the right as the threshold rises, and keeps its shape.",
    columns=2,
    K=Slider(
        "Threshold, in birds",
        [10, 20, 50, 100, 200, 500, 1000],
        start=100,
        still=[100, 1000],
    ),
)

# %% [markdown]
# It only moves. $K$ enters $\tau_K$ as an added constant, and all the uncertainty comes from
# $\log W$. At the lowest thresholds the curve even slides past 0, since $\tau_K$ is negative when
# $W > K$. That is nonsense, and the library warns of it.
#
# Now try some management. Suppose that we can change the crane's yearly chance of loss, $p_0$, at
# the expense of $p_1$. **Predict** what happens to $q$ and to the waiting time as $p_0$ climbs
# towards $p_2 = 0.1971$, and beyond it.


# %% tags=["fold"]
# Code for the slider
def draw_losses(axes, p0):
    W = gw.limit(gw.Offspring([p0, 1 - p0 - 0.1971, 0.1971]))
    tau, t = gw.establishment_time(W, 100), np.geomspace(10, 1000, 300)
    plot_density(axes[0], W, 12, color=COLORS["crane"])
    axes[0].set(title=f"head start, m = {W.law.mean():.4f}", ylim=(0, 1))
    axes[1].fill_between(t, t * tau.pdf(t), color=COLORS["crane"], alpha=0.7)
    axes[1].set(
        title=f"median {tau.median():.0f} years",
        xlabel="years to reach 100 birds",
        ylabel="density of log time",
        xscale="log",
        xlim=(10, 1000),
        ylim=(0, 2.6),
    )


explore(
    draw_losses,
    "As losses rise, the atom at 0 grows and the time to establish becomes longer and less certain.",
    columns=2,
    p0=Slider(
        "Yearly chance of loss",
        [0, 0.03, 0.06, 0.09, 0.12, 0.14, 0.1538, 0.17, 0.18, 0.19, 0.1971, 0.21],
        start=0.1538,
        still=[0.03, 0.17],
    ),
)

# %% [markdown]
# Cutting losses helps twice: more lines survive, and those that survive arrive sooner. From
# $p_0 = p_2$ on, the mean is at most 1, every line dies out, and there is no head start to draw.

# %% [markdown]
# ## Where the approximation breaks
#
# Now for the warning. The crane's interval began at 0.96 birds, although a surviving population
# has at least one. The density of $W$ is not to blame, for its error is tiny. The fault is in
# $Z_n \approx W m^n$, which assumes that by year $n$ the population's luck is spent.
#
# We can measure that fault, because the exact law of $Z_n$ is within reach. Its generating function
# is $P$ applied $n$ times, which is easy to evaluate at any point. At the points
# $z_k = e^{-2\pi i k/512}$, the values $\sum_j \mathbb P(Z_n = j)\,z_k^{\,j}$ are the discrete
# Fourier transform of the probabilities, so the inverse transform recovers them. (Sizes from 512 up
# are wrapped round onto small ones, so they must be negligible.) A population of $j$ birds then
# survives for ever with probability $1 - q^j$, so Bayes' rule conditions on survival.

# %%
z = np.exp(-2j * np.pi * np.arange(512) / 512)
for _ in range(30):
    z = crane.pgf(z)
j, q = np.arange(512), crane.extinction_probability()
given_survival = np.fft.ifft(z).real * (1 - q**j) / (1 - q)
print("90% interval:", np.searchsorted(given_survival.cumsum(), [0.05, 0.95]))

# %% [markdown]
# `gw.predict` gives the same law, for any year and any number of founders.

# %%
Z = gw.predict(crane, generation=30, given="survival")
assert np.allclose(Z.pmf(j), given_survival)
Z

# %% tags=["fold"]
# Code for the table
rows = [
    [f"{name}, year {n}", birds[name].mean() ** n, published[name]]
    + [gw.predict(birds[name], n, given=event).interval(0.9) for event in ("survival", "alive")]
    for name, n in (("crane", 30), ("robin", 10))
]
table(
    ["90% interval", "mⁿ", "the paper's, from W", "exact, given survival", "given alive in year n"],
    rows,
    "s .1f .1f .0f",
)

# %% [markdown]
# For the robin, whose mean has grown 179-fold, the approximation is excellent. The crane's mean has
# grown only 3.6-fold, and the true interval, $[3, 39]$, is clearly narrower. $W$ holds all the luck
# that the line will ever have, including luck that in year 30 is still to come.
#
# The last column answers a slightly different question. Some lines are alive in year 30 and will
# die later. They are small, so counting them pulls the interval down.
#
# Would more founders help? They make the population large from the start. **Predict** how many
# years one crane needs before the curve fits the bars, and then how many 135 need.


# %% tags=["fold"]
# Code for the slider
heads = {k: gw.limit(crane, k).given_survival() for k in (1, 135)}


def draw_exact(axes, n):
    for ax, (k, W), ends, top in zip(
        axes, heads.items(), ((0, 20), (40, 240)), (0.4, 0.07), strict=True
    ):
        growth, exact = crane.mean() ** n, gw.predict(crane, n, k, given="survival")
        edges = np.unique(np.floor(np.linspace(*ends, 200) * growth)) + 0.5
        heights = growth * np.diff(exact.cdf(edges)) / np.diff(edges)
        ax.stairs(heights, edges / growth, fill=True, color=COLORS["exact"], label="exact law")
        ax.plot(x := np.linspace(ends[0] + 0.01, ends[1], 200), W.pdf(x), label="accurate W")
        ax.set(
            title=f"{k} founder(s), mⁿ = {growth:.1f}",
            xlabel="size / mⁿ",
            ylabel="density",
            xlim=ends,
            ylim=(0, top),
        )


explore(
    draw_exact,
    "The exact law of the scaled crane population approaches the density of W as the years pass, from one founder and from 135.",
    columns=2,
    n=Slider(
        "Years since release",
        [1, 3, 5, 10, 20, 30, 40, 50, 60, 80, 100, 120],
        start=10,
        still=[10, 100],
    ),
)

# %% [markdown]
# One crane needs about a century. Even 135 need decades: after ten years the curve is still far too
# wide.
#
# ## When to trust W
#
# Each of the $Z_n$ birds of year $n$ starts a line with a head start of her own. So $W m^n$ is the
# sum of $Z_n$ copies of $W$, and differs from $Z_n$ by about $\sqrt{Z_n \operatorname{Var} W}$.
# That is the luck still to come.

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "The luck before year n is in the size of that year. The luck after it is not, but W holds both.",
    26,
) as board:
    board.family(30, 24, 24, 11, "", "C0")
    board.ax.fill([18, 42, 54, 6], [13, 13, 2, 2], facecolor="C1", edgecolor="C1", alpha=0.3)
    board.dots(np.linspace(18, 42, 7), 13)
    board.line([4, 56], 13, linestyle=":")
    board.text(8, 15, "year n")
    board.text(
        58,
        19,
        "luck already spent: the share 1 − 1/mⁿ\nof the variance. It is in Zₙ and in W.",
        ha="left",
    )
    board.text(58, 7, "luck still to come: the share 1/mⁿ.\nIt is in W alone.", ha="left")

# %% [markdown]
# So the approximation needs **two** things.
#
# 1. $m^n$ must be large. By chapter 1, the share $1/m^n$ of the variance of $W$ is still to come, *however many founders there are*.
# 2. The sizes in question must be large beside $\operatorname{Var} W$. A line with a small $W$ is only a few birds, even when $m^n$ is large. That is why the left end is the last to settle.
#
# One test covers both. The forecast of $\mathbb P(Z_n < z)$ can be wrong only for populations whose
# $W m^n$ is so near $z$ that the luck to come could carry them across. Allow two standard
# deviations, and a little more for small sizes.


# %%
def doubt(W, n, z):
    """The chance that W mⁿ is too near the size z to tell on which side Z_n lies."""
    m = W.law.mean()
    v = W.law.var() / (m**2 - m)  # the variance of one bird's W
    margin = 2 * (np.sqrt(v * z) + v + 1)
    return W.cdf((z + margin) / m**n) - W.cdf((z - margin) / m**n)


# %%
def worst(W, n):
    """Over all sizes, the largest true error of W mⁿ and the largest doubt."""
    Z = gw.predict(W.law, n, W.founders, given="survival")
    z = Z.ppf(np.linspace(0.001, 0.999, 200))
    return np.abs(W.cdf(z / W.law.mean() ** n) - Z.cdf(z - 1)).max(), doubt(W, n, z).max()


many = gw.limit(crane, 135).given_survival()
print("135 cranes in year 10: true error {:.2f}, doubt {:.2f}".format(*worst(many, 10)))

# %% tags=["fold"]
# Code for the figure
cases = {
    "one crane": (heads[1], range(5, 230, 15), COLORS["crane"]),
    "135 founders": (heads[135], range(1, 230, 15), "C2"),
    "one robin": (gw.limit(robin).given_survival(), range(1, 19), COLORS["robin"]),
}
with figure(
    "The true error falls like one over the growth, for one founder and for many. The doubt always lies well above it.",
    height=3.6,
) as ax:
    for name, (head, span, color) in cases.items():
        growth, (errors, doubts) = (
            head.law.mean() ** np.array(span),
            np.transpose([worst(head, n) for n in span]),
        )
        ax.loglog(growth, errors, "o-", color=color, label=name)
        ax.loglog(growth, doubts, "--", color=color, linewidth=1)
    ax.plot([], [], "k--", linewidth=1, label="the doubt")
    ax.axhline(0.03, linestyle=":", color="grey", label="the warning's limit, 0.03")
    ax.set(xlabel="growth of the mean, mⁿ", ylabel="largest error in probability")

# %% [markdown]
# Each true error falls like $1/m^n$. Many founders lower it a few times, and no further. For these
# birds it passes 0.03 once the mean has grown between five and thirty times.
#
# The dashed doubt is safe in every case, and cautious, since as much probability crosses $z$ one way
# as the other. So `gwlib` uses it as a filter. A forecast whose doubt is below 0.03 goes through.
# Any other is compared with the law of $Z_n$, and you are warned only if it is really off. In
# practice, **use `gw.predict` for a number, and $W$ to understand it.**
#
# The same goes for times. The true time $T_K$ is the first year with $Z_n \ge K$, a whole number,
# so we compare it with $\tau_K$ rounded up. `gw.hitting_time` finds its exact law, given that $K$
# is reached, by following the probabilities of all the sizes below $K$.

# %%
u = [0.05, 0.5, 0.95]
print("years to 100 cranes, at 5%, 50% and 95%:", gw.hitting_time(crane, 100).ppf(u))

# %% tags=["fold"]
# Code for the table
rows = [
    [
        name,
        fits[name].var(),
        tuple(np.ceil(times[name].ppf(u))),
        tuple(gw.hitting_time(law, 100).ppf(u)),
    ]
    for name, law in birds.items()
]
table(["bird", "Var W", "τ rounded up: 5%, 50%, 95%", "exact"], rows, "s .1f .0f")

# %% [markdown]
# > **Quick check.** The robin's figures agree exactly, while the crane's are a year or two out. Both
# > populations have 100 birds at that moment. What differs?
#
# <details>
# <summary>Answer</summary>
#
# The luck still to come is worth more years to the crane. Each of her 100 birds has a far more
# variable $W$ of its own, so their sum is less certain, and any error in $\log W$ is divided by her
# small $\log m$.
#
# </details>

# %% [markdown]
# ## Real birds
#
# In 1938 the wild flock was down to a handful. With $k$ founders the head start is the sum $W(k)$
# of $k$ independent copies of $W$, which `gw.limit` computes directly. Here are counts for every
# tenth year, from the whooping crane case study of the BirDePy package. They are about half the
# size of the flock, so presumably they count females.

# %%
census = {1938: 9, 1948: 15, 1958: 16, 1968: 25, 1978: 37, 1988: 69, 1998: 91, 2008: 135}
nine = gw.limit(crane, founders=9)
print(f"chance of extinction from nine founders: {nine.atom:.3f}")

# %% tags=["fold"]
# Code for the figure
with figure(
    "The crane counts from 1938 to 2008 stay inside the 50% band of the forecast from nine founders."
) as ax:
    plot_fan(ax, nine, 70, COLORS["crane"], start=1938)
    ax.plot(census.keys(), census.values(), "ko", label="counted")
    ax.set(title="forecast given survival", xlabel="year", ylabel="females")

# %% [markdown]
# The counts run close to the median. Do not take that as a test passed: the offspring law was
# fitted to census data of this same species, so it shows only that the model and the data are
# consistent. The fan is also too wide at its left end, for the reason that we have just met: in
# 1938 there were exactly nine birds.
#
# What the counts cannot show is the history that did not happen. The model gave those nine birds an
# 11% chance of dying out.

# %% [markdown]
# The robin gives a harsher lesson. In 1980 the species had one breeding female. The
# [Chatham Islands conservation pages](https://chathams.co.nz/chatham-island-black-robin/) give
# about 80 birds in 1989, about 200 adults in 1999, and 298 in 2013. Take half of them as female.

# %%
for year, counted in {1989: 80, 1999: 200, 2013: 298}.items():
    low, high = gw.predict(robin, year - 1980, given="survival").interval(0.9)
    print(f"{year}: forecast {low:,.0f} to {high:,.0f} females; about {counted // 2} lived")

# %% [markdown]
# The first count is inside the interval, although those birds had intensive help. The others are
# out by factors of tens and of tens of thousands, and no warning could have told us. The arithmetic
# is right and the model is wrong: this law assumes that every female finds a nest, and the robins
# live on two small islands. Such a forecast holds only while the population is far below what the
# habitat can carry. [Chapter 11](11_capacity.ipynb) takes up the story from there.

# %% [markdown]
# ## Summary
#
# - Forecast in two parts: the chance of survival, and the size or time given survival.
# - Quantiles of $Z_n$ are $m^n$ times those of $W$, so the relative uncertainty never shrinks.
# - The establishment time is $(\log K - \log W)/\log m$. The threshold shifts it, and slow growth
#   stretches it.
# - $Z_n \approx W m^n$ needs a large $m^n$ *and* large sizes. Many founders are not enough.
#   `gw.predict` and `gw.hitting_time` need neither.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **Exercise 6.1** (pencil). How many more years does each species need to reach 1000 birds than to
# reach 100? Is your answer random?
#
# <details>
# <summary>Solution</summary>
#
# In $\tau_{1000} - \tau_{100}$ the term $\log W$ cancels, which leaves $\log 10/\log m$. That is
# 54.3 years for the crane and 4.4 for the robin, and in this approximation it is not random. A real
# flock of 100 still has a little luck ahead of it.
#
# ```python
# print([round(float(np.log(10) / np.log(law.mean())), 1) for law in birds.values()])
# ```
#
# </details>

# %% [markdown]
# **Exercise 6.2** (pencil). The crane's $W$ given survival looks exponential. Suppose that it is,
# with the right mean. Find $Q_u$, the 90% interval for year 30, and the distribution function of
# $\tau_K$.
#
# <details>
# <summary>Solution</summary>
#
# The mean is $1/(1 - q)$, so $F_+(x) = 1 - e^{-(1 - q)x}$ and $Q_u = -\log(1 - u)/(1 - q)$. The
# interval is $[0.83, 48.64]$, close to the $[0.96, 47.23]$ that $W$ gave. For the time,
#
# $$
# \mathbb P(\tau_K \le t) = \exp\bigl(-(1 - q) K e^{-t \log m}\bigr),
# $$
#
# a Gumbel law with scale $1/\log m$. This shortcut works for any law with $m$ close to 1 and a
# moderate variance.
#
# ```python
# u, q = np.array([0.05, 0.95]), crane.extinction_probability()
# print((-np.log(1 - u) / (1 - q) * crane.mean() ** 30).round(2))
# ```
#
# </details>

# %% [markdown]
# **Exercise 6.3** (computer). Write a function that approximates the median of $Z_n$ given
# survival. Use `W.ppf`, `W.atom` and `W.law.mean()`, but not `given_survival`.


# %%
def median_size(W, n):
    """The median size in generation n of a population that survives."""


check(median_size)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# Half of the survivors' probability lies below the point where $F = q + (1 - q)/2$. Without that
# step over the atom, the crane's median would be 0.
#
# ```python
# def median_size(W, n):
#     return W.law.mean() ** n * W.ppf(W.atom + (1 - W.atom) / 2)
#
#
# check(median_size)
# ```
#
# </details>

# %% [markdown]
# **Exercise 6.4** (computer). A funder wants a given chance of at least $K$ birds in year $n$, and
# counts extinction as failure. Find the least number of founders that will do, using
# $Z_n \approx W(k)\,m^n$. How many cranes give a 90% chance of 100 birds in 50 years? What would
# planning with the mean suggest?


# %%
def founders_needed(law, K, n, chance):
    """The least k with P(W(k) mⁿ > K) ≥ chance."""


check(founders_needed)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# Do not condition on survival here: `sf` already counts the atom as failure.
#
# ```python
# def founders_needed(law, K, n, chance):
#     k = 1
#     while gw.limit(law, founders=k).sf(K / law.mean() ** n) < chance:
#         k += 1
#     return k
#
#
# check(founders_needed)
# print(founders_needed(crane, 100, 50, 0.9))
# print(f"{gw.limit(crane, founders=13).sf(100 / crane.mean() ** 50):.2f}")
# ```
#
# It takes 31 cranes. The mean $k m^{50}$ passes 100 already at $k = 13$, but then the chance of
# success is only 0.46.
#
# </details>
