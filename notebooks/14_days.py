# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 14. Counting days
#
# One case of a new disease arrives on the first of March. The hospital can cope until there are 100
# new cases a day. By which date must it be ready? [Chapter 9](09_outbreaks.ipynb) answered in
# generations, which no calendar shows.
#
# **You will learn** to get that date from the reproduction number, the dispersion and the time
# between infections, and why it is wrong to multiply generations by that time's mean.
#
# **You need** [chapter 9](09_outbreaks.ipynb). One section uses the inversion of
# [chapter 8](08_inversion.ipynb).
#
# **In the paper** all children are born one step after their parent. Here we let them come at any
# time.

# %% tags=["fold"]
# Imports
import numpy as np
from scipy import stats

import gwlib as gw
from gwlib.teaching import COLORS, Slider, check, diagram, explore, figure

# %% [markdown]
# ## Generations overlap
#
# Each case infects a random number of others, with mean $m$, as before. Each of those infections
# comes after its own independent delay $T$, the **generation interval**. This is a **renewal**
# model.
#
# Take a disease with $m = 3.2$, whose interval is one day or three, with equal chances.

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "A chain of infections on a calendar. On day 3 there is a case of the first generation, by one long interval, and a case of the third, by three short ones.",
    31,
) as board:
    for day in range(5):
        board.line(24 + 17 * day, [4.5, 29], "#DDDDDD")
        board.text(24 + 17 * day, 2, f"day {day}")
    for n in range(4):
        board.text(9, 27 - 6.7 * n, f"generation {n}")
    board.dots(24, 27, "grey")
    for day, n, delay in ((0, 0, 1), (0, 0, 3), (1, 1, 1), (1, 1, 3), (2, 2, 1)):
        end, color = (24 + 17 * (day + delay), 20.3 - 6.7 * n), "C0" if delay == 3 else "C1"
        board.arrow((24 + 17 * day, 27 - 6.7 * n), end, color=color)
        board.dots(*end, color)
    board.text(59, 26, "slow", color="C0")
    board.text(46, 15.5, "quick", color="C1")

# %% [markdown]
# The mean interval is two days, so it is tempting to say that the cases multiply by $m$ every two
# days, which is $\sqrt{3.2}$ each day. Let us count instead. Today's cases were infected by those
# of yesterday and of three days ago, so the mean number on day $t$ obeys
#
# $$
# i_t = 1.6\, i_{t-1} + 1.6\, i_{t-3}.
# $$

# %%
means = [0, 0, 1]  # up to day 0
for _ in range(30):
    means.append(1.6 * means[-1] + 1.6 * means[-3])
print(f"daily factor {means[-1] / means[-2]:.3f}, against a guess of {3.2**0.5:.3f}")

# %% [markdown]
# The cases double every day, and indeed $i_t = 2^t$ solves the equation, since
# $1.6\,(\tfrac12 + \tfrac18) = 1$. In general, trying $i_t = e^{rt}$ gives the **Euler–Lotka
# equation** for the growth rate $r$:
#
# $$
# m\, \mathbb E[e^{-rT}] = 1 .
# $$
#
# The guess put $\mathbb E[T]$ inside the exponential. That function is convex, so by Jensen's
# inequality the guess is *always* too slow, unless all the intervals are equal. Quick infections
# earn compound interest: their own cases start sooner too.
#
# > **Quick check.** On a day late in this outbreak, what share of the new cases came by a one-day
# > interval?
#
# <details>
# <summary>Answer</summary>
#
# Four in five, not one in two. The two terms of the equation are in the ratio
# $\tfrac12 : \tfrac18$, because there were four times as many infectors yesterday as three days
# ago. So tracing *back* from cases in a growing outbreak finds intervals that are too short.
#
# </details>

# %% [markdown]
# ## The head start
#
# The number of new cases on day $t$ is about $W e^{rt}$, for a random $W$. A person infected $T$
# days after the first case starts a copy of the whole outbreak, but $T$ days late, which makes it
# smaller by $e^{-rT}$. So
#
# $$
# W = e^{-rT_1} W_1 + \dots + e^{-rT_\theta} W_\theta .
# $$
#
# The terms are independent. Each has the transform $\mathbb E[\varphi(s e^{-rT})]$, and there are
# $\theta$ of them, so
#
# $$
# \varphi(s) = P\bigl(\mathbb E[\varphi(s e^{-rT})]\bigr).
# $$
#
# With $T = 1$ always, this is the Poincaré equation. For our disease, with Poisson numbers of
# infections, it is
#
# $$
# \varphi(s) = P\bigl(\tfrac12 \varphi(s/2) + \tfrac12 \varphi(s/8)\bigr), \qquad P(z) = e^{-3.2\,(1 - z)} .
# $$
#
# The equation does not fix the scale of $W$. Its mean is no longer 1, because a generation is now
# spread over many days, and we count one day's cases. We need the constant $c$ in
# $i_t \approx c\,e^{rt}$.
#
# Give an infection on day $t$ the weight $e^{-rt}$. By Euler–Lotka, each case hands on exactly its
# own weight, on average. So the arrows of the diagram that cross any one midnight end in a mean
# total weight of 1. Take a late midnight, when each day's cases weigh $c$ in all. An arrow of
# length $T$ that crosses it may have set out on any of $T$ days, and passes on the share $e^{-rT}$
# of its infector's weight. Adding up, $1 = c\,m\,\mathbb E[Te^{-rT}]$. So
#
# $$
# \mathbb E[W] = \frac{1}{m\,\mathbb E[T e^{-rT}]}, \quad\text{which here is}\quad \frac{1}{1.6\,(\tfrac12 + \tfrac38)} = \frac57 .
# $$
#
# Now we can compute $\varphi$ anywhere. Start at a tiny fraction of $s$, where
# $1 - \varphi(s) \approx \mathbb E[W]\,s$, and double our way up. We carry $1 - \varphi$, so that
# no digits are lost.


# %%
def transform(s):
    """φ(s), for the disease whose interval is one day or three."""
    rest = [5 / 7 * s / 2**j for j in (62, 61, 60)]  # 1 − φ at s / 2ʲ
    for _ in range(60):
        rest.append(-np.expm1(-1.6 * (rest[-1] + rest[-3])))
    return 1 - rest[-1]


# %% [markdown]
# It is the recurrence for the means, bent by $P$. Inverting $\varphi(s)/s$ by chapter 8's
# alternating series gives the distribution function, here at 1. (If you skipped that chapter, take
# the next cell on trust.) The library takes the chances of an interval of 0, 1, 2 and 3 days.

# %%
k = np.arange(52)
s = 10 + np.pi * 1j * k
terms = (-1) ** k * (transform(s) / s).real * np.where(k, 1, 0.5)
by_hand = np.exp(10) * np.cumsum(terms)[-12:] @ stats.binom.pmf(range(12), 11, 0.5)

# %%
W = gw.limit(gw.Renewal(gw.Offspring.poisson(3.2), [0, 0.5, 0, 0.5]))
assert np.isclose(W.mean(), 5 / 7) and np.isclose(means[-1] / 2**30, 5 / 7)
print(f"P(W ≤ 1) = {by_hand:.7f} by hand, and {W.cdf(1):.7f} from the library")

# %% [markdown]
# ## By which date?
#
# Now a disease like early COVID-19. We take $m = 2.5$ and $\kappa = 0.1$ as round figures. The
# interval is the Weibull law estimated by Ferretti and co-authors (2020), quoted here from later
# work that uses it. Any delay from SciPy will do.

# %%
interval = stats.weibull_min(2.826, scale=5.665)
uneven = gw.Offspring.negative_binomial(mean=2.5, dispersion=0.1)
covid = gw.Renewal(uneven, interval)
covid

# %% [markdown]
# The curve $We^{rt}$ reaches $K$ cases a day at $\tau_K = (\log K - \log W)/r$.

# %%
W, u = gw.limit(covid), [0.05, 0.5, 0.95]
date = gw.establishment_time(W, 100)
days = date.ppf(u)
print(f"{1 - W.atom:.0%} take off. 5%, 50%, 95%: days", days.round())
print(np.datetime64("2027-03-01") + days.round().astype(int))

# %% [markdown]
# Before we hand those dates to anyone, we test them on simulated outbreaks.

# %%
cases = gw.simulate(covid, 60, runs=10_000)
cases = cases[cases[:, -10:].any(axis=1)]  # those that took off
first = np.where(cases.max(axis=1) >= 100, np.argmax(cases >= 100, axis=1), 61)
print("the first day with 100 cases:", np.quantile(first, u))

# %% tags=["fold"]
# Code for the figure
with figure(
    "Simulated daily cases are ragged at first, and then rise in parallel. The days on which they first reach 100 match the predicted law.",
    2,
) as axes:
    axes[0].semilogy(
        np.where(cases[:15] > 0, cases[:15], np.nan).T, color=COLORS["simulation"], linewidth=0.7
    )
    axes[0].axhline(100, linestyle=":", color="C0")
    axes[0].set(xlabel="day", ylabel="new cases", ylim=(1, 10_000))
    t = np.linspace(8, 60, 200)
    axes[1].stairs(
        np.histogram(first, np.arange(0.5, 61, 2))[0] / (2 * len(first)),
        np.arange(0.5, 61, 2),
        fill=True,
        color=COLORS["simulation"],
        alpha=0.55,
        label="simulation",
    )
    axes[1].plot(t, date.pdf(t), label="from W")
    axes[1].set(xlabel="first day with 100 cases", ylabel="density", ylim=(0, 0.08))

# %% [markdown]
# The forecast is within a day. Six times in seven the chain dies out, and these dates are for the
# seventh. To be safe then, the hospital should be ready by the middle of March, although it will
# probably have until late March, and may have until the middle of April. On the left you can see
# why: some outbreaks smoulder for weeks before they catch.
#
# For the number of cases on a given day, `gw.predict` gives the law of the count itself. Its output
# also names the method, which for wide laws like this one groups the sizes in blocks.

# %%
gw.predict(covid, 30, given="survival")

# %% [markdown]
# ## What the interval's shape does
#
# How bad is it to count generations and multiply? Take $m = 3$, Poisson numbers, and an exponential
# interval with a mean of 5 days. Then try our COVID-like disease.

# %%
law = gw.Offspring.poisson(3)
multiplied = 5 * gw.hitting_time(law, 100).ppf([0.05, 0.95])
counted = gw.establishment_time(gw.limit(gw.Renewal(law, stats.expon(scale=5))), 100).interval(0.9)
print("generations × 5:", multiplied, " days, properly:", np.round(counted))

# %%
multiplied = interval.mean() * gw.hitting_time(uneven, 100).ppf([0.05, 0.95])
print("generations × 5:", multiplied.round(), " days, properly:", days[::2].round())

# %% [markdown]
# For the first, multiplying says 20 to 30 days, and the truth is 10 to 24. The hospital could be
# ready ten days too late. For the second it errs the other way. Two mistakes are at work. The
# guessed growth is too slow, but a generation is spread over many days, so that it has 100 cases
# well before any one day does. Either can win.
#
# Now keep the mean interval at 5 days, and vary its spread, using a gamma law. **Predict** which
# way the date moves.


# %% tags=["fold"]
# Code for the slider
def draw_shape(axes, spread):
    delay, t = stats.gamma((5 / spread) ** 2, scale=spread**2 / 5), np.linspace(0.05, 60, 600)
    model = gw.Renewal(gw.Offspring.poisson(3), delay)
    r = model.growth_rate()
    axes[0].plot(t, delay.pdf(t), label="all intervals")
    axes[0].plot(t, 3 * np.exp(-r * t) * delay.pdf(t), "--", label="traced back")
    axes[0].set(
        title=f"doubles in {np.log(2) / r:.1f} days",
        xlabel="interval in days",
        ylabel="density",
        xlim=(0, 15),
        ylim=(0, 0.62),
    )
    axes[0].legend(loc="upper right")
    W = gw.limit(model).given_survival()
    w = 100 * np.exp(-r * t)
    w, t = w[w < W.ppf(0.9999)], t[w < W.ppf(0.9999)]
    axes[1].plot(t, -np.gradient(W.cdf(w), t), color="C2")
    axes[1].set(
        title=f"median: day {np.log(100 / W.median()) / r:.0f}",
        xlabel="day of 100 cases a day",
        ylabel="density",
        xlim=(0, 50),
        ylim=(0, 0.16),
    )


explore(
    draw_shape,
    "The wider the interval's spread, the more the short intervals dominate, and the sooner the outbreak reaches 100 cases a day.",
    columns=2,
    spread=Slider(
        "Standard deviation of the interval", [1, 1.5, 2, 2.5, 3, 4, 5], start=2, still=[1, 5]
    ),
)

# %% [markdown]
# Earlier, by two weeks from one end of the slider to the other, though neither $m$ nor the mean
# interval has changed. The dashed curve shows the intervals that you would find by tracing back
# from today's cases. With a wide spread, the outbreak runs almost entirely on the short ones.
#
# The same trap works in reverse. Growth rates are what we observe, and people turn them into
# reproduction numbers. One doubling time gives a smaller $m$ if the interval is widely spread than
# if it is not.
#
# ## Superspreading and imports
#
# The dispersion $\kappa$ does not appear in the Euler–Lotka equation, so it leaves the growth rate
# alone. **Predict** what it does to the date, for the COVID-like disease.


# %% tags=["fold"]
# Code for the slider
def draw_risk(ax, dispersion, imports):
    law, t = gw.Offspring.negative_binomial(mean=2.5, dispersion=dispersion), np.arange(1, 61)
    model = gw.Renewal(law, interval)
    W = gw.limit(model, imports)
    given = 1 - W.given_survival().cdf(100 * np.exp(-model.growth_rate() * t))
    ax.plot(t, given, "--", label="if it takes off")
    ax.plot(t, (1 - W.atom) * given, label="overall")
    ax.set(xlabel="day", ylabel="chance of 100 a day by then", xlim=(0, 60), ylim=(0, 1.03))
    ax.legend(loc="upper left")


explore(
    draw_risk,
    "With more superspreading fewer outbreaks take off, and those that do reach 100 cases a day sooner.",
    dispersion=Slider("Dispersion κ", [0.05, 0.1, 0.3, 1, 10], start=0.1, still=[10, 0.1]),
    imports=Slider("Imported cases", [1, 3, 10, 30], start=1),
)

# %% [markdown]
# As in chapter 9, superspreading makes an outbreak less likely, and typically earlier if it comes,
# though also harder to date: the late ones are as late as ever. More imports, which all arrive on
# day 0, raise the risk first and bring the date forward only afterwards. A planner needs both
# curves: the solid one for the risk, and the dashed one for the time in hand once an outbreak is
# under way.
#
# > **Quick check.** Does the interval change the chance of take-off?
#
# <details>
# <summary>Answer</summary>
#
# No. Whether a chain dies out depends on who infects whom, and not on when. The chance is $1 - q$,
# with the $q$ of chapter 1.
#
# </details>

# %% [markdown]
# ## Where the model ends
#
# These are the days on which people are *infected*. Reports come later, and miss some. If one case
# in five is reported a week late, ask for five times the threshold, and add a week.
#
# We also took $m$ and the interval as known and fixed. Early in a real outbreak they are neither,
# and an error in $r$ stretches the whole calendar, roughly in proportion. Run the forecast for a
# low and a high value. Finally, our delays are independent, whereas one crowded evening infects
# many people at once.
#
# ## Summary
#
# - The growth rate solves $m\,\mathbb E[e^{-rT}] = 1$. It is at least $\log m/\mathbb E[T]$, and can be far more.
# - Daily cases are about $We^{rt}$, where $\varphi(s) = P(\mathbb E[\varphi(se^{-rT})])$.
# - The date of $K$ cases a day is about $(\log K - \log W)/r$.
# - The mean $m$ and the interval set the speed. The offspring law alone sets the chance of take-off.
#
# ## Exercises

# %% [markdown]
# **Exercise 14.1** (pencil). Solve the Euler–Lotka equation for an exponential interval with mean
# $\mu$. Find $\mathbb E[W]$ too. For which $m$ is $\log m/\mu$ a fair guess at $r$?
#
# <details>
# <summary>Solution</summary>
#
# $\mathbb E[e^{-rT}] = 1/(1 + r\mu)$, so $r = (m - 1)/\mu$. Also
# $\mathbb E[Te^{-rT}] = \mu/(1 + r\mu)^2 = \mu/m^2$, so $\mathbb E[W] = m/\mu$. The guess replaces
# $m - 1$ by $\log m$, which is fair only when $m$ is near 1.
#
# </details>

# %% [markdown]
# **Exercise 14.2** (pencil). Cases double every five days, and the mean interval is five days. What
# is $m$ if the interval is always the same? And if it is exponential? Could any shape give a larger
# $m$ than the first?
#
# <details>
# <summary>Solution</summary>
#
# Here $m = 1/\mathbb E[e^{-rT}]$ with $5r = \log 2$. A fixed interval gives 2, and an exponential
# one gives $1 + \log 2$. By Jensen's inequality $\mathbb E[e^{-rT}] \ge e^{-5r}$, so no shape gives
# more than 2.
#
# </details>

# %% [markdown]
# **Exercise 14.3** (computer). Solve the Euler–Lotka equation, when `chances[t]` is the chance of
# an interval of $t$ days. The list starts at day 0, and you may assume that $0 < r < 5$.


# %%
def daily_growth_rate(m, chances):
    """The r at which m E[exp(−rT)] = 1."""


check(daily_growth_rate)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# The left side falls as $r$ rises, so there is one root.
#
# ```python
# from scipy import optimize
#
#
# def daily_growth_rate(m, chances):
#     t = np.arange(len(chances))
#     return optimize.brentq(lambda r: m * np.exp(-r * t) @ chances - 1, 0, 5)
#
#
# check(daily_growth_rate)
# ```
#
# </details>

# %% [markdown]
# **Exercise 14.4** (computer). One case is infected on day 0. Find the exact mean number of new
# cases on a later day, for any such list of chances with `chances[0] = 0`. For the disease of the
# first section, how soon is it within 1% of $\mathbb E[W]\,2^t$ for good?


# %%
def mean_cases(m, chances, day):
    """The mean number infected on that day."""


check(mean_cases)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# ```python
# def mean_cases(m, chances, day):
#     i = [1.0]
#     for _ in range(day):
#         i.append(m * sum(p * past for p, past in zip(chances[1:], i[::-1], strict=False)))
#     return i[day]
#
#
# check(mean_cases)
# ratios = np.array([mean_cases(3.2, [0, 0.5, 0, 0.5], t) / (5 / 7 * 2**t) for t in range(30)])
# print(np.flatnonzero(abs(ratios - 1) > 0.01).max() + 1)
# ```
#
# From day 5 on. Before that the mean still swings about its trend.
#
# </details>
