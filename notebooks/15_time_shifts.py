# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 15. When will it peak?
#
# The standard models of an epidemic are differential equations, and they name the day of the peak
# exactly. Yet run the same epidemic twice, person by person, and the peaks can be weeks apart,
# however large the town. Must we give up the equations, and simulate everyone?
#
# **You will learn** to keep the equations and add one random number, to find the law of the peak's
# day, and to say when an outbreak began.
#
# **You need** the time shift of [chapter 11](11_capacity.ipynb), the types of
# [chapter 13](13_stages.ipynb), and a little about differential equations.
#
# **In the paper** time is discrete. For continuous time it cites Morris, Maclean and Black, who
# computed time shifts for models like these.

# %% tags=["fold"]
# Imports
from itertools import islice

import numpy as np
from scipy import integrate, stats

import gwlib as gw
from gwlib.teaching import COLORS, Slider, check, diagram, explore, figure, seeded

# %% [markdown]
# ## Two models
#
# A town has $C$ people, who are susceptible ($S$), infectious ($I$) or recovered. In the **SIR**
# model, an infectious person meets others at rate $b$, infects them if they are susceptible, and
# recovers at rate $c$. A *rate* $c$ means a chance of $ch$ in any short time $h$. The **SEIR**
# model adds a stage $E$, infected but not yet infectious, which is left at rate $a$.

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "SIR leads from susceptible to infectious to recovered. SEIR has an exposed stage before the infectious one.",
    23,
) as board:
    for y, name, places, rates in (
        (
            17,
            "SIR",
            [(19, "susceptible"), (67, "infectious"), (91, "recovered")],
            ["b I S / C", "c I"],
        ),
        (
            5,
            "SEIR",
            [(19, "susceptible"), (44, "exposed"), (67, "infectious"), (91, "recovered")],
            ["b I S / C", "a E", "c I"],
        ),
    ):
        board.text(4, y, name, weight="bold")
        boxes = [board.box(x, y, words, "C1" if 20 < x < 90 else "C0") for x, words in places]
        for i, rate in enumerate(rates):
            board.arrow(boxes[i], boxes[i + 1], rate)

# %% [markdown]
# The arrows carry the total rates. Such a model can be simulated exactly, one event at a time: wait
# an exponential time whose rate is their sum, and then pick an event in proportion to its rate.
# This is Gillespie's method. We run many towns side by side.


# %%
def gillespie(rates, changes, start, runs, rng):
    """After each event: the time and the number infectious, in every run."""
    t, state = np.zeros(runs), np.tile(np.c_[start], runs)
    while state[1:].any():
        sums = np.cumsum(rates(*state), axis=0)
        going = sums[-1] > 0
        t = t + going * rng.exponential(size=runs) / np.where(going, sums[-1], 1)
        event = np.sum(sums < rng.random(runs) * sums[-1], axis=0)
        state = state + going * changes[:, event]
        yield t, state[-1]


# %% [markdown]
# A model is its rates, the change that each event makes, and a starting state. The same three
# things give the differential equation, in which every event happens at exactly its mean rate.


# %%
def sir(C, b=0.5, c=0.25):
    """The state is (S, I). The columns of the changes are an infection and a recovery."""
    return lambda s, i: [b * i * s / C, c * i], np.array([[-1, 0], [1, -1]]), [C - 1, 1]


# %%
def deterministic(rates, changes, start, days):
    """The number infectious on these days, by the differential equation."""
    return integrate.odeint(lambda state, t: changes @ rates(*state), start, days)[:, -1]


# %% [markdown]
# **Predict** what a larger town does to the gaps between the runs.


# %% tags=["fold"]
# Code for the slider
def outbreaks(model, runs):
    """The times and the numbers infectious, thinned, with a column for each run that took off."""
    C = sum(model[2])
    events = islice(gillespie(*model, runs, np.random.default_rng(0)), 0, None, max(1, C // 500))
    t, infectious = np.transpose(list(events), (1, 0, 2))
    large = infectious.max(axis=0) > C / 50 + 10
    return t[:, large], infectious[:, large]


days = np.linspace(0, 200, 2001)
towns = {C: outbreaks(sir(C), 60) for C in (300, 1000, 3000, 10_000)}


def draw_towns(ax, C):
    ax.plot(towns[C][0], towns[C][1] / C, color=COLORS["simulation"], linewidth=0.7)
    ax.plot(days, deterministic(*sir(C), days) / C, "--", color="C0", label="deterministic")
    ax.set(xlabel="day", ylabel="share infectious", xlim=(0, 80), ylim=(0, 0.27))
    ax.legend(loc="upper right")


explore(
    draw_towns,
    "In a larger town each epidemic is smoother and has the shape of the deterministic curve, but the peaks stay spread over weeks.",
    C=Slider("People in the town", towns, start=1000, still=[300, 10_000]),
)

# %% [markdown]
# Very little. As in chapter 11, the runs become smooth copies of one curve, shifted in time. The
# shift is made at the start, while $S \approx C$ and each case acts alone. That is a branching
# process.
#
# ## SIR by pencil
#
# At the start each case becomes two at rate $b$, and vanishes at rate $c$. The mean grows at the
# rate $r = b - c$, and the number of cases is about $We^{rt}$. To find $\varphi$, look a short time
# $h$ ahead.

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "In a short time the first case recovers, stays as it is, or infects a second. That leaves no family, one, or two.",
    27,
) as board:
    for x, chance, places, factor in (
        (15, "recovers: c h", [], "1"),
        (46, "nothing happens", [0], "φ(s)"),
        (81, "infects: b h", [-8, 8], "φ(s)²"),
    ):
        board.text(x, 25, chance)
        board.dots(x, 21, "C1")
        for dx in places:
            board.line([x, x + dx], [21, 15.5])
            board.family(x + dx, 15.5, 13, 10, "W")
        board.text(x, 2.2, factor)
    board.line(15, [21, 15.5], linestyle=":")
    board.dots(15, 15.5, "grey", marker="x")

# %% [markdown]
# Whoever is there at time $h$ founds a copy of the process, which is late, and so smaller by
# $e^{-rh}$. Therefore
#
# $$
# \varphi(se^{rh}) \approx ch + (1 - bh - ch)\,\varphi(s) + bh\,\varphi(s)^2 .
# $$
#
# That is a Poincaré equation with a tiny step. Subtract $\varphi(s)$, divide by $h$, and write
# $y = 1 - \varphi$. As $h \to 0$,
#
# $$
# r s\, y'(s) = y\,(r - b y).
# $$
#
# This is the logistic equation, in the variable $\log s$. The solution with $y \approx s$ near 0,
# so that $\mathbb E[W] = 1$, is $y = s/(1 + bs/r)$. Hence
#
# $$
# \varphi(s) = \frac cb + \frac rb \cdot \frac{1}{1 + bs/r}.
# $$
#
# We can read the law off. The outbreak dies with probability $c/b$, and otherwise $W$ is
# exponential with mean $b/r$. The library takes the same model as rules with rates.

# %%
b, c, r = 0.5, 0.25, 0.25
W = gw.limit(gw.Reactions({"I -> 2 I": b, "I -> 0": c}))
x = np.array([0.5, 2, 6])
W.cdf(x).round(8), (c / b + r / b * stats.expon.cdf(x, scale=b / r)).round(8)

# %% [markdown]
# The deterministic curve starts out as the mean, $\mathbb E[W]\,e^{rt}$. A real outbreak is ahead
# of it by the **time shift**
#
# $$
# \Delta = \frac1r \log\frac{W}{\mathbb E[W]} .
# $$
#
# For SIR that is the logarithm of an exponential, which has a mirrored Gumbel law with standard
# deviation $\pi/(r\sqrt6)$. The spread depends on the growth rate alone.

# %%
shift = gw.time_shift(W)
assert np.allclose(shift.cdf(x), stats.gumbel_l.cdf(x, np.log(b / r) / r, 1 / r))
shift

# %% [markdown]
# > **Quick check.** The median shift is positive, so most epidemics are early. But the
# > deterministic curve starts out as the mean. How can both be true?
#
# <details>
# <summary>Answer</summary>
#
# The mean counts the outbreaks that die, and here they are half. The survivors must average twice
# the mean to make up for them, and their median is $2\log 2$, still above 1. With a large
# reproduction number or many founders few die, and the median shift turns negative.
#
# </details>

# %% [markdown]
# ## SEIR by computer
#
# Now $We^{rt}$ counts the exposed and the infectious together. There are two transforms, for a
# founder of each type. Follow them along the path $s = e^{rt}$, on which $rs\,d/ds$ is just $d/dt$.
# In a short time an exposed founder becomes an infectious one with chance $ah$, so
# $\dot\varphi_E = a\,(\varphi_I - \varphi_E)$. An infectious one may add an exposed, or vanish. So,
# with $y = 1 - \varphi$,
#
# $$
# \dot y_E = a\,(y_I - y_E), \qquad \dot y_I = b\,(1 - y_I)\,y_E - c\,y_I .
# $$
#
# No formula solves these, but any solver can. Start at a tiny $s$, where $y \approx v s$ and $v$
# holds the reproductive values. As in chapter 13, they come from a matrix, here that of the mean
# rates of change:
#
# $$
# \frac{d}{dt}\begin{pmatrix} E \\ I \end{pmatrix} = \begin{pmatrix} -a & b \\ a & -c \end{pmatrix}\begin{pmatrix} E \\ I \end{pmatrix}.
# $$
#
# Its leading eigenvalue is $r$, with the eigenvectors $u$ on the right and $v$ on the left. The
# rates are those attributed to an example of Morris, Maclean and Black.

# %%
a, b, c = 0.5, 0.56, 0.33
r = (np.sqrt((a - c) ** 2 + 4 * a * b) - a - c) / 2
u, v = np.array([r + c, a]) / (r + c + a), np.array([a, r + a])
v = v / (v @ u)
print(f"r = {r:.4f}, v = {v.round(3)}")


# %%
def slopes(y, t):
    """How 1 − φ changes for an exposed founder and for an infectious one."""
    return a * (y[1] - y[0]), b * (1 - y[1]) * y[0] - c * y[1]


y = integrate.odeint(slopes, 1e-9 * v, [np.log(1e-9) / r, 0], rtol=1e-10, atol=1e-20)
print(f"φ(1) = {1 - y[-1, 0]:.6f}")

# %% [markdown]
# That is $\mathbb E[e^{-W}]$ for one exposed founder. Starting from complex $s$ gives all that an
# inversion needs, and that is how the library works. In its rules an infectious person infects and
# *stays*, so she is named on both sides.

# %%
early = gw.Reactions({"E -> I": a, "I -> I + E": b, "I -> 0": c})
W = gw.limit(early, founders={"E": 1})
print(f"φ(1) = {integrate.quad(lambda x: np.exp(-x) * W.cdf(x), 0, 50)[0]:.6f}")
early

# %% [markdown]
# ## The day of the peak
#
# If the deterministic curve peaks on day $t^*$, the real epidemic peaks on day $t^* - \Delta$. Here
# is that forecast for a town of ten thousand, against exact simulations of the whole epidemic.
# Nothing is fitted.


# %%
def seir(C, exposed=1):
    """The state is (S, E, I). The events are an infection, an onset and a recovery."""
    changes = np.array([[-1, 0, 0], [1, -1, 0], [0, 1, -1]])
    return lambda s, e, i: [b * i * s / C, a * e, c * i], changes, [C - exposed, exposed, 0]


# %%
curve = deterministic(*seir(10_000), days)
forecast = days[curve.argmax()] - gw.time_shift(W).ppf([0.95, 0.5, 0.05])
t, infectious = outbreaks(seir(10_000), runs=1000)
peaks = t[infectious.argmax(axis=0), np.arange(t.shape[1])]
print(f"deterministic: day {days[curve.argmax()]:.0f}. 5%, 50% and 95% points:")
print("forecast", forecast.round(), " simulated", np.quantile(peaks, [0.05, 0.5, 0.95]).round())

# %% tags=["fold"]
# Code for the figure
with figure(
    "Simulated SEIR epidemics lie along shifted copies of the deterministic curve, and the days of their peaks follow the predicted density.",
    2,
) as axes:
    best = days[curve.argmax()]
    for share, day, color in zip((0.05, 0.5, 0.95), forecast, ("C1", "C2", "C3"), strict=True):
        j = np.argsort(peaks)[round(share * len(peaks))]
        axes[0].plot(t[:, j], infectious[:, j], color=COLORS["simulation"], linewidth=0.9)
        axes[0].plot(days + day - best, curve, "--", color=color, linewidth=1.2)
    axes[0].set(title="early, typical and late", xlabel="day", ylabel="infectious", xlim=(0, 140))
    axes[1].hist(
        peaks,
        np.arange(30, 125, 4),
        density=True,
        color=COLORS["simulation"],
        alpha=0.55,
        label="simulation",
    )
    axes[1].plot(days[300:1200], gw.time_shift(W).pdf(best - days[300:1200]), label="from W")
    axes[1].axvline(best, linestyle=":", color="grey", label="deterministic")
    axes[1].set(xlabel="day of the peak", ylabel="density", xlim=(30, 120))

# %% [markdown]
# On the left are the runs whose peaks came at those three points, each under the deterministic
# curve moved by the forecast. The differential equation has the shape and the height about right.
# It is only the date that it cannot know, and for this disease its date is too late more often than
# not.
#
# The simulations took seconds, and a town a hundred times larger would take a hundred times as
# long. The forecast costs the same for any town. **Predict** how many founders it takes to pin the
# peak down to about a week either way, nine times in ten.


# %% tags=["fold"]
# Code for the slider
def draw_founders(ax, exposed):
    best = days[deterministic(*seir(1_000_000, exposed), days).argmax()]
    shift = gw.time_shift(gw.limit(early, {"E": exposed}))
    late, soon = best - shift.ppf([0.05, 0.95])
    near = days[(days > best - shift.ppf(0.9999)) & (days < best - shift.ppf(0.0001))]
    ax.plot(near, shift.pdf(best - near))
    ax.axvline(best, linestyle=":", color="grey")
    ax.set(
        title=f"90% between days {soon:.0f} and {late:.0f}",
        xlabel="day of the peak, in a city of a million",
        ylabel="density",
        xlim=(50, 160),
        ylim=(0, 0.27),
    )


explore(
    draw_founders,
    "More founders bring the peak forward, and narrow its law around the deterministic day.",
    exposed=Slider("People exposed on day 0", [1, 2, 5, 10, 20, 50, 100], start=5, still=[1, 20]),
)

# %% [markdown]
# About twenty. The dotted line is the deterministic day, which is a fair forecast only once the
# founders are many.
#
# > **Quick check.** Why does the deterministic model do so well once it is fitted to a few hundred
# > cases?
#
# <details>
# <summary>Answer</summary>
#
# The fit absorbs the shift. Starting the curve from today's count, and not from the first case,
# uses the $W$ that really happened.
#
# </details>

# %% [markdown]
# ## When did it begin?
#
# Turn the question round. A survey finds that 200 people are exposed or infectious today, not
# counting the recovered, and all descend from one. How long ago was that one infected?
#
# Since $200 \approx We^{rt}$, the age is $t = (\log 200 - \log W)/r$, and it is tempting to put in
# the law of $W$. But this is an inference, and needs a prior. Suppose that every starting date was
# equally likely. At age $t$, a count of $K$ means $W$ near $w = Ke^{-rt}$, and one person more or
# less is a step of $e^{-rt}$ in $W$. So its chance is about $f(w)\,e^{-rt}$, where $f$ is the
# density of $W$. By Bayes' rule the age has a density proportional to that, and so proportional to
# $w f(w)$, which is just the density of $(\log K - \log W)/r$. So with a flat prior the tempting
# answer is right.
#
# To test it, look at simulated outbreaks on every day, and note the age whenever the count is near
# 200.

# %%
counts = gw.simulate(early, 90, runs=5000, founders={"E": 1}, rng=seeded())
ages = np.nonzero(abs(counts - 200) <= 20)[1]
print("simulated:", np.quantile(ages, [0.05, 0.5, 0.95]))
print("from W:   ", gw.establishment_time(W, 200).ppf([0.05, 0.5, 0.95]).round())
print(f"running the mean curve backwards: {np.log(200 / W.mean()) / r:.0f}")

# %% [markdown]
# The outbreak is about 40 days old, but it may be four weeks or nine. No better count would narrow
# that, since the doubt is about luck long past. Running the mean curve backwards gives one number,
# and here it is too great, because it forgets that we only ask about outbreaks that survived.
#
# ## Where the model ends
#
# The shift is made while few are infected, and it needs a stretch of time in which they are many
# and yet a small part of the town. In a village of a few hundred there is none. We also took the
# rates as known and fixed, and let everyone mix evenly. Superspreading beyond that which
# exponential waiting times give would change the law of $W$. [Chapter 14](14_days.ipynb)'s model
# has it, but has no peak, so it can date only the early thresholds. And the dating assumes one
# introduction. Several would make the outbreak younger.
#
# ## Summary
#
# - An epidemic in a large town is the deterministic curve, early by $\Delta = \log(W/\mathbb E[W])/r$.
# - In continuous time the Poincaré equation becomes a differential equation along $s = e^{rt}$.
# - For SIR, $W$ given take-off is exponential, and $\Delta$ has standard deviation $\pi/(r\sqrt6)$.
# - With a flat prior, the age of an outbreak of size $K$ has the law of the time to reach $K$.
#
# ## Exercises

# %% [markdown]
# **Exercise 15.1** (pencil). The equations for $y_E$ and $y_I$ come to rest as $s \to \infty$. Find
# where, and so the chance that an SEIR outbreak takes off. Why does $a$ not appear?
#
# <details>
# <summary>Solution</summary>
#
# At rest $y_E = y_I$, and then $b\,(1 - y) = c$. Since $\varphi(\infty) = q$, the chance is
# $y = 1 - c/b$, as for SIR. Every exposed person becomes infectious in the end, so the delay
# changes when people are infected, but not how many.
#
# </details>

# %% [markdown]
# **Exercise 15.2** (pencil). An SIR epidemic doubles every $D$ days at the start. Show that the
# standard deviation of the day of its peak is nearly $2D$, whatever its reproduction number $b/c$.
# What does the reproduction number change?
#
# <details>
# <summary>Solution</summary>
#
# With $r = \log 2/D$, the standard deviation is $\pi D/(\sqrt6 \log 2)$. The reproduction number
# only sets the mean of the exponential, $b/r$, and so it moves the whole law of $\Delta$ without
# changing its shape. The nearer it is to 1, the rarer the survivors, and the further ahead they
# are.
#
# ```python
# print(f"{np.pi / (np.sqrt(6) * np.log(2)):.2f}")
# ```
#
# </details>

# %% [markdown]
# **Exercise 15.3** (computer). An SIR epidemic takes off from one case. Without `gwlib`, find the
# chance that it runs more than so many days *behind* the deterministic curve.


# %%
def sir_chance_late(b, c, days):
    """P(Δ < −days), given take-off."""


check(sir_chance_late)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# It is that late when $W < e^{-r \cdot \text{days}}$, and $W$ is exponential with rate $r/b$.
#
# ```python
# def sir_chance_late(b, c, days):
#     r = b - c
#     return 1 - np.exp(-r / b * np.exp(-r * days))
#
#
# check(sir_chance_late)
# ```
#
# </details>

# %% [markdown]
# **Exercise 15.4** (computer). Find the growth rate of an SEIR epidemic from its matrix, with
# NumPy's eigenvalues. How much slower is this chapter's epidemic than it would be with no exposed
# stage?


# %%
def seir_growth(a, b, c):
    """The growth rate r."""


check(seir_growth)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# ```python
# def seir_growth(a, b, c):
#     return np.linalg.eigvals([[-a, b], [a, -c]]).real.max()
#
#
# check(seir_growth)
# print(f"{seir_growth(a, b, c):.2f} against {b - c:.2f}")
# ```
#
# It grows at 0.12 a day and not 0.23, although each case infects just as many.
#
# </details>
