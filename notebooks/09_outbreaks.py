# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 9. Outbreaks
#
# A traveller brings a new infection to a city. Each case infects 1.63 others on average. Will there
# be an epidemic? If so, how long have the hospitals got? The average alone answers neither
# question, and for a disease spread by a few *superspreaders* it misleads on both.
#
# **You will learn** to compute the chance that an outbreak takes off and the time that it takes,
# and to see why the outbreaks that we notice look faster than they are.
#
# **You need** $q$ and $W$ from [chapter 1](01_branching.ipynb), and the establishment time from
# [chapter 6](06_birds.ipynb).
#
# **In the paper** epidemics are not treated. This chapter applies the forecasts of its Section 1.1.

# %% tags=["fold"]
# Imports
import numpy as np

import gwlib as gw
from gwlib.teaching import (
    COLORS,
    Slider,
    check,
    diagram,
    explained,
    explore,
    figure,
    plot_law,
    table,
)

# %% [markdown]
# ## Superspreading
#
# While nearly everyone is still susceptible, chains of infection branch like family trees. The
# "children" of a case are the people whom it infects, and their mean $m$ is the **reproduction
# number**, which epidemiologists call $R$.
#
# People differ in how infectious they are and in how many others they meet. Give each case its own
# rate $\Lambda$, drawn from a gamma law with mean $m$ and shape $\kappa$, and let it infect a
# Poisson number with that rate. Then $P(z) = \mathbb E[e^{-\Lambda(1 - z)}]$, which is the gamma
# law's Laplace transform at $1 - z$. The result is the **negative binomial** law,
#
# $$
# P(z) = \Bigl(1 + \frac m\kappa\,(1 - z)\Bigr)^{-\kappa}, \qquad \sigma^2 = m + \frac{m^2}{\kappa}.
# $$
#
# The shape $\kappa$ is the **dispersion**. (Epidemiologists write $k$, which in this book counts
# founders.) A large $\kappa$ gives the Poisson law, and a small one means superspreading.
#
# The figures below are estimates by Lloyd-Smith and co-authors, which we take from the
# epiparameterDB collection. For contrast we add a made-up disease with the mean of SARS and no
# superspreading.

# %%
sars = gw.Offspring.negative_binomial(mean=1.63, dispersion=0.16)  # Singapore
plague = gw.Offspring.negative_binomial(mean=1.32, dispersion=1.37)  # pneumonic
even = gw.Offspring.poisson(1.63)
diseases = {"SARS": sars, "Poisson, same mean": even, "plague": plague}

# %%
rng = np.random.default_rng(0)
infected = np.sort(rng.poisson(rng.gamma(0.16, 1.63 / 0.16, 200_000)))  # the model, as described
assert np.isclose(np.mean(infected == 0), sars.pmf(0), atol=0.005)
top = infected[-20_000:].sum() / infected.sum()
print(f"SARS: {sars.pmf(0):.0%} infect nobody, and the top 10% cause {top:.0%} of infections.")

# %% tags=["fold"]
# Code for the figure
with figure(
    "Most SARS cases infect nobody and a few infect many. With a Poisson law of the same mean, most infect one or two.",
    3,
    height=2.4,
) as axes:
    for ax, (name, law) in zip(axes, diseases.items(), strict=True):
        plot_law(ax, law, 12)
        ax.set(title=name, xlabel="people infected", ylim=(0, 0.7))

# %% [markdown]
# The first two panels have the same mean. In the first, 68% of cases are dead ends, and the mean is
# carried by a long tail that runs far off the picture.

# %% [markdown]
# ## Will it take off?
#
# An outbreak **takes off** if its chain of infection never dies out, which has probability $1 - q$.
# One case can be done by hand. For $\kappa = 1$ the equation $P(z) = z$ reads $1 = z + mz(1 - z)$,
# whose roots are 1 and $1/m$. So the chance of take-off is $1 - 1/m$.
#
# **Predict** whether superspreading makes take-off more likely or less, for the same mean.


# %% tags=["fold"]
# Code for the slider
def take_off_curve(dispersion):
    laws = [gw.Offspring.negative_binomial(mean=R, dispersion=dispersion) for R in means]
    return [1 - law.extinction_probability() for law in laws]


means = np.linspace(0.5, 4, 71)
no_superspreading = take_off_curve(1e9)


def draw_take_off(axes, dispersion):
    law = gw.Offspring.negative_binomial(mean=1.63, dispersion=dispersion)
    plot_law(axes[0], law, 12)
    axes[0].set(title="mean 1.63", xlabel="people infected", ylim=(0, 1))
    axes[1].plot(means, take_off_curve(dispersion), label=f"κ = {dispersion:g}")
    axes[1].plot(means, no_superspreading, ":", color="grey", label="Poisson")
    axes[1].plot(1.63, 1 - law.extinction_probability(), "ko")
    axes[1].set(
        title=f"takes off: {1 - law.extinction_probability():.0%}",
        xlabel="reproduction number m",
        ylabel="chance of take-off",
        ylim=(-0.02, 1),
    )
    axes[1].legend(loc="upper left")


explore(
    draw_take_off,
    "The smaller the dispersion, the lower the chance of take-off at every reproduction number.",
    columns=2,
    dispersion=Slider(
        "Dispersion κ",
        [0.02, 0.05, 0.1, 0.16, 0.3, 0.5, 1, 2, 5, 10, 100],
        start=0.16,
        still=[10, 0.16],
    ),
)

# %% [markdown]
# Much less. Most chains end before they meet a superspreader. This sounds like good news, but the
# mean number of cases is $m^n$ whatever $\kappa$ is. If fewer outbreaks take off, those that do
# must be larger.

# %%
limits = {name: gw.limit(law) for name, law in diseases.items()}
limits["SARS"]

# %% tags=["fold"]
# Code for the table
rows = [[name, 1 - W.atom, W.given_survival().mean()] for name, W in limits.items()]
table(["", "chance of take-off", "mean of W given take-off"], rows, "s .2f .1f")

# %% [markdown]
# > **Quick check.** Ten cities each import one case of SARS. Eight see no outbreak. Did those eight
# > have better public health?
#
# <details>
# <summary>Answer</summary>
#
# Not necessarily. Each city has only a 12% chance of take-off, so eight or nine escapes are just
# what luck alone would give.
#
# </details>

# %% [markdown]
# ## Survivors look fast
#
# We study the outbreaks that happened, and those are a biased sample. Here are simulated SARS
# outbreaks that took off, against the mean $m^n$.

# %%
cases = gw.simulate(sars, generations=25, runs=20_000)
took_off, n = cases[cases[:, -1] > 0, :13], np.arange(13)
factors = took_off[:, 1:].mean(axis=0) / took_off[:, :-1].mean(axis=0)
print("growth factors of the survivors:", factors[:5].round(1))

# %% tags=["fold"]
# Code for the figure
with figure(
    "Outbreaks that take off leap ahead of the mean in the first generations and then run parallel to it. Their growth factor falls to 1.63.",
    2,
) as axes:
    axes[0].semilogy(took_off[:40].T, color=COLORS["simulation"], linewidth=0.7)
    axes[0].semilogy(n, 1.63**n, color="C0", label="mⁿ")
    axes[0].semilogy(n, 1.63**n / (1 - limits["SARS"].atom), "--", color="C1", label="mⁿ / (1 − q)")
    axes[0].set(xlabel="generation n", ylabel="new cases")
    axes[1].plot(n[1:], factors, "o-", label="simulation")
    axes[1].axhline(1.63, color="C0", label="m")
    axes[1].set(xlabel="generation n", ylabel="growth since the last generation", ylim=(0, None))

# %% [markdown]
# The first case of a surviving outbreak infects about 9 people on average, not 1.63, because a
# chain that begins quietly usually ends. After a few generations the growth factor is back to $m$,
# but the lead is kept: the survivors average $m^n/(1 - q)$, which is 8.3 times the mean of all
# outbreaks.
#
# So a reproduction number estimated from the first generations of a known outbreak is too high.
# Nothing about the disease changed when it slowed down. It had only been lucky.

# %% [markdown]
# ## The time to 100 cases
#
# The first generation with 100 new cases comes at about $\tau_{100} = (\log 100 - \log W)/\log m$,
# rounded up. Planning with the mean amounts to putting $W = 1$.

# %%
times = {name: gw.establishment_time(W, 100) for name, W in limits.items()}
times["SARS"]

# %% tags=["fold"]
# Code for the table
u = [0.05, 0.5, 0.95]
rows = [
    [
        name,
        np.log(100) / np.log(law.mean()),
        tuple(np.ceil(times[name].ppf(u))),
        tuple(gw.hitting_time(law, 100).ppf(u)),
    ]
    for name, law in diseases.items()
]
table(["generations to 100", "with W = 1", "from W: 5%, 50%, 95%", "exact"], rows, "s .1f .0f")

# %% [markdown]
# The approximation is within a generation of the exact law. With the same reproduction number, a
# SARS outbreak typically gets there in 6 generations and the Poisson one in 10, and one SARS
# outbreak in twenty takes only 3. Superspreading makes outbreaks rarer and more explosive.
#
# > **Do not turn generations into days by multiplying** by the mean time between infections. Those
# > times vary, so generations overlap. The quick chains come to dominate, which speeds the outbreak
# > up, and one generation's cases are spread over many days. The answer can be a week or more out,
# > in either direction.
# > [Chapter 14](14_days.ipynb) counts days properly.
#
# Reports usually give the *total* so far. That is about
# $W(1 + m + \dots + m^n) \approx W m^{n}\, m/(m - 1)$, so a total of 100 corresponds to the smaller
# threshold $100\,(m - 1)/m$.

# %%
total = cases[cases[:, -1] > 0].cumsum(axis=1)
simulated = np.quantile(np.argmax(total >= 100, axis=1), u, method="inverted_cdf")
from_W = np.log(100 * 0.63 / 1.63 / limits["SARS"].given_survival().isf(u)) / np.log(1.63)
print("generations to a total of 100. From W:", np.ceil(from_W), " Simulated:", simulated)

# %% [markdown]
# The median is right, but the range is too wide. A total of 100 is reached while each generation
# still has only a few dozen cases, and with superspreading that is too few for their luck to be
# spent.

# %% [markdown]
# ## Several introductions
#
# With $k$ imported cases, the outbreak fails only if all their chains do, so it takes off with
# probability $1 - q^k$. Its head start is $W(k)$. **Predict** which changes more between one
# introduction and five: the chance of an outbreak, or its timing.


# %% tags=["fold"]
# Code for the slider
def draw_introductions(axes, k):
    chance, T = 1 - sars.extinction_probability() ** k, gw.hitting_time(sars, 100, founders=k)
    n, counts = np.arange(17), np.arange(1, 51)
    axes[0].plot(counts, 1 - sars.extinction_probability() ** counts)
    axes[0].plot(k, chance, "ko")
    axes[0].set(
        title=f"takes off: {chance:.0%}",
        xlabel="introductions",
        ylabel="chance of take-off",
        ylim=(0, 1.03),
    )
    axes[1].bar(n, T.pmf(n), color="C0", alpha=0.7)
    axes[1].set(
        title=f"median {T.median():.0f} generations",
        xlabel="generations to 100 new cases",
        ylabel="probability",
        xlim=(0, 16),
        ylim=(0, 0.5),
    )


explore(
    draw_introductions,
    "More introductions raise the chance of take-off at once, and bring the outbreak forward only later.",
    columns=2,
    k=Slider("Imported cases", [1, 2, 3, 5, 8, 12, 20, 30, 50], start=5, still=[1, 30]),
)

# %% [markdown]
# The chance. While take-off is rare, an outbreak nearly always descends from just one of the
# imports, so its timing is that of a single founder. Only when several chains succeed together does
# it come sooner. Screening that halves a *large* number of imports does not prevent the outbreak.
# Since $W(k)$ is then about $k$, it delays it by $\log 2/\log m$, little more than one generation.

# %% [markdown]
# ## Control
#
# Here are two ways to remove the same share $c$ of transmission, so that both leave the mean at
# $(1 - c)\,m$.
#
# - **Everyone a little.** Masks, say, stop each infection with probability $c$. The law stays
#   negative binomial, with the smaller mean.
# - **Some completely.** A share $c$ of cases is isolated in time and infects nobody. The others
#   carry on as before.

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "Two ways to halve transmission: every case loses half its infections, or half the cases lose them all.",
    21,
) as board:
    for left, title, kept in (
        (0, "everyone a little", [1, 0, 1, 0, 0, 1, 0, 1]),
        (52, "some completely", [1, 1, 1, 1, 0, 0, 0, 0]),
    ):
        board.text(left + 24, 19, title)
        for i, passes in enumerate(kept):
            case, contact = left + 12 + 24 * (i // 4), left + 4.5 + 5 * i + 4 * (i // 4)
            board.line(
                [case, contact],
                [14, 4],
                "C0" if passes else "grey",
                linestyle="-" if passes else ":",
            )
            board.dots(case, 14)
            board.dots(contact, 4, "C0" if passes else "grey", marker="o" if passes else "x")

# %% [markdown]
# **Predict** which does more to prevent take-off.


# %%
def controlled(R, dispersion, c):
    """The two laws that remain when the share c of transmission is removed."""
    everyone = gw.Offspring.negative_binomial(mean=(1 - c) * R, dispersion=dispersion)
    before = gw.Offspring.negative_binomial(mean=R, dispersion=dispersion)
    p = (1 - c) * before.pmf(np.arange(500))  # the rest is below rounding error
    p[0] += c
    return {"everyone a little": everyone, "some completely": gw.Offspring(p)}


# %% tags=["fold"]
# Code for the slider
def draw_control(axes, percent):
    n = np.arange(41)
    for name, law in controlled(1.63, 0.16, percent / 100).items():
        axes[0].bar(name.split()[0], 1 - gw.limit(law).atom, 0.6)
        axes[1].plot(n, gw.hitting_time(law, 100).pmf(n), ".-", label=name)
    axes[0].set(
        title=f"m = {law.mean():.2f}",
        xlabel="who is stopped",
        ylabel="chance of take-off",
        ylim=(0, 0.13),
    )
    axes[1].set(
        xlabel="generations to 100 new cases", ylabel="probability", xlim=(0, 40), ylim=(0, 0.2)
    )


explore(
    draw_control,
    "Isolating some cases completely prevents more outbreaks than reducing everyone's transmission, but those that escape are faster.",
    columns=2,
    percent=Slider("Transmission removed (%)", range(0, 41, 5), start=20, still=[10, 30]),
)

# %% [markdown]
# Isolation wins, because it adds variance, and variance kills chains. The price is that the
# outbreaks which escape are again a little faster. Both measures end all risk at the same point,
# $c = 1 - 1/m$.
#
# > **Quick check.** Why does the slider's last position show a message?
#
# <details>
# <summary>Answer</summary>
#
# It leaves a mean below 1. Every chain then dies out, so there is no head start and no
# time to take-off.
#
# </details>

# %% [markdown]
# Real control comes late. Suppose that it starts in generation 5 of an outbreak that is still
# going, and cuts the mean to 0.7. The cases of that generation are simply the founders of a new
# phase.

# %%
so_far = gw.predict(sars, generation=5, given="alive")
after = gw.Offspring.negative_binomial(mean=0.7, dispersion=0.16)
for n in (5, 10, 20):
    print(f"still going {n} generations later: {gw.predict(after, n, founders=so_far).sf(0):.0%}")

# %% [markdown]
# The end is certain, but it is not quick.
#
# ## Where the model ends
#
# Some infections never have a mean above 1. The same source gives 0.32, with a dispersion of 0.58,
# for mpox in Zaire. It has no $W$, but it is not harmless: a chain can grow before it dies.

# %%
mpox = gw.Offspring.negative_binomial(mean=0.32, dispersion=0.58)
with explained():
    gw.limit(mpox)
print(f"One chain in {1 / gw.hitting_time(mpox, 5).chance:.0f} has a generation of 5 or more.")

# %% [markdown]
# At the other end, the model assumes an endless supply of susceptible people, and that nobody
# changes their behaviour. It describes the first few hundred cases. [Chapter 11](11_capacity.ipynb)
# shows what becomes of the head start afterwards.

# %% [markdown]
# ## Summary
#
# - For a given reproduction number, superspreading makes outbreaks rarer and faster.
# - Outbreaks that take off are $1/(1 - q)$ times the mean on average, so their early growth
#   overstates $m$.
# - A few more introductions raise the risk. Many more bring the date forward.
# - Control measures with the same effect on the mean need not have the same effect on the risk.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **Exercise 9.1** (pencil). Show that when $m$ is just above 1, the chance of take-off is about
# $2(m - 1)/P''(1)$. Evaluate this for the negative binomial law. How does it depend on a small
# $\kappa$?
#
# <details>
# <summary>Solution</summary>
#
# Put $q = 1 - s$ and expand: $1 - s = P(1 - s) \approx 1 - ms + \tfrac12 P''(1) s^2$. Cancel the
# root $s = 0$ to get the formula. Here $P''(1) = m^2(1 + 1/\kappa)$, so
#
# $$
# 1 - q \approx \frac{2(m - 1)}{m^2} \cdot \frac{\kappa}{1 + \kappa}.
# $$
#
# For small $\kappa$ the chance is proportional to $\kappa$.
#
# </details>

# %% [markdown]
# **Exercise 9.2** (pencil). Find the generating functions of the two controlled laws in terms of
# $P$. Use convexity to prove that isolation gives the larger $q$, for any $P$.
#
# <details>
# <summary>Solution</summary>
#
# Stopping each infection with probability $c$ replaces $z$ by $c + (1 - c)z$, which gives
# $P(c + (1 - c)z)$. Isolation gives $c + (1 - c)P(z)$, which is $cP(1) + (1 - c)P(z)$. As $P$ is
# convex, the second is at least the first on $[0, 1]$. So its staircase from 0 is never lower, and
# neither is its limit $q$.
#
# </details>

# %% [markdown]
# **Exercise 9.3** (computer). Compute the chance of take-off from $k$ introductions, using only the
# formula for $P$. How many imported SARS cases make an outbreak more likely than not?


# %%
def take_off(R, dispersion, k):
    """The chance that at least one of k chains never dies out."""


check(take_off)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# ```python
# def take_off(R, dispersion, k):
#     q = 0.0
#     for _ in range(5000):
#         q = (1 + R / dispersion * (1 - q)) ** -dispersion
#     return 1 - q**k
#
#
# check(take_off)
# print(min(k for k in range(1, 99) if take_off(1.63, 0.16, k) > 0.5))
# ```
#
# Six, whereas one is enough for the Poisson law.
#
# </details>

# %% [markdown]
# **Exercise 9.4** (computer). An analyst sees outbreaks that took off, and estimates the
# reproduction number as the $n$-th root of their mean size in generation $n$. What will she get?
# Find $\mathbb E[Z_n \mid \text{survival}]^{1/n}$ exactly, and try SARS at $n = 3$ and $n = 10$.


# %%
def apparent_growth(law, n):
    """The n-th root of the mean of Z_n, given that the chain never dies out."""


check(apparent_growth)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# The exact law has it ready.
#
# ```python
# def apparent_growth(law, n):
#     return gw.population_size(law, n, given="survival").mean() ** (1 / n)
#
#
# check(apparent_growth)
# print(f"{apparent_growth(sars, 3):.2f} {apparent_growth(sars, 10):.2f}")
# ```
#
# She gets 3.24, and still 2.02 after ten generations. There is a formula too. The chains that die
# contribute $\mathbb E[Z_n q^{Z_n}] = q\,P'(q)^n$ to the mean, so the survivors average
# $(m^n - q\,P'(q)^n)/(1 - q)$.
#
# </details>
