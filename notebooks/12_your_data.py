# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 12. Your own data
#
# You have counted the daughters that sixty females raised to breeding age, or the contacts infected
# by sixty patients. What do those numbers say about the future, and how much of that is an accident
# of which sixty you counted?
#
# **You will learn** to go from a table or a file to a forecast, and to put an honest uncertainty on
# it.
#
# **You need** only the [opening page](00_start.ipynb) to use the workbench. The rest of the chapter
# builds on the forecasts of [chapter 6](06_birds.ipynb).
#
# **In the paper** the offspring law is taken as known. Here it is estimated.

# %% tags=["fold"]
# Imports
import io

import numpy as np

import gwlib as gw
from gwlib.teaching import Slider, Workbench, check, diagram, explained, explore, plot_law, table

# %% [markdown]
# ## The workbench
#
# Run the next cell in JupyterLab; on the web you see only a still of its figure. Type or paste a
# table, pick a family, or upload a text file or a spreadsheet, and press **Compute**. The table in
# the box is made up.
#
# A file may list each offspring number with its probability, or with the number of individuals who
# had it. It may have one row for each individual, or say who infected whom. The
# [page on files](../docs/files.md) has the details.
#
# Then say what to forecast: from how many **founders**, for which **generation**, and which
# **threshold** of size matters to you. The **level** is the probability that each interval holds.
# More **resamples** make the sampling intervals steadier, and take longer.

# %%
typed = "children mothers\n 0 18\n 1 15\n 2 15\n 3 9\n 4 3"
bench = Workbench(typed)
bench.show()

# %% [markdown]
# Check the left panel first: it is the law as it was understood. The middle one is the head start
# $W$, with a disc for the chance of dying out. The right one is the forecast. Below the figure, the
# live form lists the numbers, with links that save them as CSV and save the picture. If a file
# cannot be read, a message says which row or column is at fault, and the last good result stays.
#
# The same numbers are in `bench.report`. These are for the made-up table:

# %% tags=["fold"]
# Code for the table
rows = [[row.quantity, row.value, row.sampling or "", row.method] for row in bench.report.rows]
table(["quantity", "value", "90% sampling interval", "method"], rows, ".3g")

# %% [markdown]
# Two things are uncertain: the population's own **luck**, which would remain if we knew the law
# perfectly, and our ignorance of the law, or **sampling error**. The forecast of the size, and its
# band in the figure, hold both. The other rows give the second as an interval of its own. The rest
# of this chapter is about that second kind.
#
# > **Before you trust it,** check that your counts fit the model. Count a whole generation, from
# > one stage of life to the same stage: adult daughters of each adult female, for instance, and not
# > eggs. If you count by years, a mother who survives is one of her own children. Individuals
# > should reproduce independently, under conditions that stay the same, with no crowding yet.

# %% [markdown]
# ## From counts to a law
#
# The natural estimate of $p_j$ is the share of individuals who had $j$ children. In a script,
# `from_counts` takes one number for each individual, and `read_offspring` takes a file.

# %%
counts = np.repeat([0, 1, 2, 3, 4], [18, 15, 15, 9, 3])
law = gw.Offspring.from_counts(counts)

assert law == gw.read_offspring(io.StringIO(typed))
law, law.sample_size

# %% [markdown]
# `read_offspring` copes with titles, totals, semicolons and decimal commas. What it cannot know, it
# asks. A class such as "3+" is common in published tables, and hides exactly the large families
# that matter most.

# %%
with explained():
    gw.read_offspring(io.StringIO("children,mothers\n0,18\n1,15\n2,15\n3+,12"))

# %% [markdown]
# ## Sampling error

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "One sample is consistent with many laws, and each law with many futures. An honest forecast pools them all.",
    30,
) as board:
    sample = board.box(10, 14, "sixty\nmothers", "C1")
    for y, words in ((22, "a higher m"), (14, "the m that we saw"), (6, "a lower m")):
        board.arrow(sample, law_box := board.box(42, y, words))
        for spread in (-3, 0, 3):
            board.arrow(law_box, (74, y + spread), color="C0")
    board.text(24, 28, "sampling error")
    board.text(63, 28, "luck")
    board.line([77, 79, 79, 77], [25, 25, 3, 3])
    board.text(81, 14, "what may\nhappen", ha="left")

# %% [markdown]
# The mean of $M$ counts has a standard error of $\sigma/\sqrt M$. Here that is about a tenth of
# $m$, which sounds mild. But the forecast contains $m^n$, and a tenth, compounded over ten
# generations, is a factor of nearly three.
#
# For quantities with no formula, such as $q$ or a quantile of $W$, there is the **bootstrap**.
# Pretend that the sample is the whole population, draw new samples of the same size from it, and
# see how much the answer varies.

# %%
resamples = np.random.default_rng(0).choice(counts, (20_000, len(counts)))
print(f"m = {law.mean():.2f}, standard error {counts.std() / np.sqrt(len(counts)):.2f}")
np.quantile(resamples.mean(axis=1), [0.05, 0.95]).round(2)

# %% [markdown]
# That plain interval is too narrow when a few individuals have most of the children. A sample that
# happens to miss them has a low mean, and also a low spread, so it looks surer than it is. The cure
# is to measure each resample's error in units of its *own* spread, which is called
# **studentising**. For our mild counts it changes little.

# %%
errors = (resamples.mean(axis=1) - law.mean()) / resamples.std(axis=1)
by_hand = law.mean() - counts.std() * np.quantile(errors, [0.95, 0.05])
spread = gw.bootstrap(law, resamples=2000)
assert np.allclose(by_hand, spread.mean, atol=0.04)
spread

# %% [markdown]
# The last line matters. In a resample with a mean of at most 1, the population does not grow. If
# that share is more than a few per cent, the honest headline is "we cannot tell whether it grows".
#
# **Predict** how many mothers you must count before the growth over ten generations is known to
# within a factor of two, either way.


# %% tags=["fold"]
# Code for the slider
def draw_sample_size(axes, size):
    shares = np.random.default_rng(1).multinomial(size, law.pmf(range(5)), 4000) / size
    means, n = shares @ np.arange(5), np.arange(11)
    low, high = np.quantile(means, [0.05, 0.95])
    axes[0].ecdf(means)
    axes[0].axvspan(0, 1, color="C5", alpha=0.15)
    axes[0].set(
        title=f"no growth in {np.mean(means <= 1):.1%}",
        xlabel="estimate of m",
        ylabel="share of samples below",
        xlim=(0.6, 2.2),
        ylim=(0, 1),
    )
    axes[1].semilogy(n, means[:40] ** n[:, None], color="C0", linewidth=0.7, alpha=0.6)
    axes[1].set(
        title=f"90% between {low**10:.3g} and {high**10:.0f}",
        xlabel="generation n",
        ylabel="estimate of mⁿ",
        ylim=(0.1, 3000),
    )


explore(
    draw_sample_size,
    "Larger samples narrow the estimate of the mean, and with it the fan of estimated growth curves.",
    columns=2,
    size=Slider(
        "Mothers counted",
        [10, 20, 30, 60, 100, 200, 400, 1000, 3000, 10_000],
        start=60,
        still=[30, 400],
    ),
)

# %% [markdown]
# About 400.
#
# ## One honest band
#
# `gw.predict` notices that a law came from counts. It then averages its forecast over all the laws
# that the sample leaves plausible. Here are 20 founders after five generations, without that and
# with it.

# %%
gw.predict(law, 5, founders=20, sampling_error=False), gw.predict(law, 5, founders=20)

# %% [markdown]
# Which band keeps its promise? We can find out if we know the truth. Let it be the robin of chapter
# 6. Count sixty robins, make a 90% band from them, and ask how likely the real population is to
# fall inside. Then average over many such studies.


# %%
def holds(truth, sample, sampling_error):
    """The chance that the band from one sample holds a real population."""
    seen = gw.Offspring.from_counts(sample)
    low, high = gw.predict(seen, 5, 20, sampling_error=sampling_error).interval(0.9)
    real = gw.predict(truth, 5, 20)
    return real.cdf(high) - real.cdf(low - 1)


# %%
robin = gw.examples.black_robin
studies = gw.simulate(robin, 1, 20 * 60)[:, 1].reshape(20, 60)
for pooled in (False, True):
    print(f"sampling_error={pooled}: {np.mean([holds(robin, s, pooled) for s in studies]):.0%}")

# %% [markdown]
# A band that takes the law as known holds little more than half the time. The pooled one does what
# it says, and the [accuracy page](../docs/accuracy.md) confirms that with more studies and other
# laws. So the ten digits of `gw.limit` are there to let you forget about numerical error, and not
# to be quoted.
#
# > **Quick check.** Would counting ten thousand mothers bring the 5% and 95% points of the forecast
# > close together?
#
# <details>
# <summary>Answer</summary>
#
# No. It would pin down the law, and so both points. The distance between them comes from $W$, the
# luck of the one population whose future you are forecasting.
#
# </details>

# %% [markdown]
# ## Traps
#
# **Missing zeros.** Contact tracing often lists only the people who infected someone, and a nest
# survey may miss the females who never nested. **Predict** what losing half of the zeros does to
# $m$ and to $q$.


# %% tags=["fold"]
# Code for the slider
def draw_missing(axes, percent):
    p = law.pmf(range(5))
    p[0] *= 1 - percent / 100
    seen, n = gw.Offspring(p / p.sum()), np.arange(11)
    plot_law(axes[0], seen, 4)
    axes[0].set(
        title=f"m = {seen.mean():.2f},  q = {seen.extinction_probability():.2f}", ylim=(0, 0.4)
    )
    axes[1].semilogy(n, seen.mean() ** n, label="as recorded")
    axes[1].semilogy(n, law.mean() ** n, "--", color="grey", label="with all the zeros")
    axes[1].set(xlabel="generation n", ylabel="mean size", ylim=(1, 2000))
    axes[1].legend(loc="upper left")


explore(
    draw_missing,
    "As zeros go unrecorded, the mean rises and the extinction probability falls to nothing.",
    columns=2,
    percent=Slider("Zeros not recorded (%)", range(0, 101, 10), start=50, still=[10, 50]),
)

# %% [markdown]
# Both errors point the same way, towards growth. With no zeros at all, extinction seems impossible,
# and even a dying population seems to grow. No bootstrap can reveal this, because every resample
# shares the bias. The library can notice only the extreme case.

# %%
with explained():
    gw.Offspring.from_counts(counts[counts > 0])

# %% [markdown]
# **Unfinished lives.** This bias points the other way. In a list of who infected whom, the latest
# cases have had no time to infect anyone, and count as zeros.

# %%
links = "infector,infectee\nA,B\nA,C\nB,D\nB,E\nC,F\nC,G"  # made up: it doubles each time
round(gw.read_offspring(io.StringIO(links)).mean(), 2)

# %% [markdown]
# Every case but the first is somebody's child, so the mean of a whole list is *always* below 1,
# however fast the outbreak grew. Count only the cases whose infections are all in, here A, B and C,
# and give their numbers to `Offspring.from_counts`. But beware the opposite error, from
# [chapter 9](09_outbreaks.ipynb): the first generations of an outbreak that was noticed were lucky.
# Include the chains that died out, or leave those generations out too.

# %% [markdown]
# **A mean below 1.** Many real chains of infection, and many introductions of a species, do not
# grow. That is a finding, and no error. There is no $W$, but the workbench then shows what can
# still be computed.

# %%
fading = gw.Offspring.from_counts(np.repeat([0, 1, 2, 7], [40, 10, 6, 4]))  # made up
print(f"m = {fading.mean():.2f}")
print(f"alive in generation 5: {gw.predict(fading, 5).sf(0):.0%}")
print(f"resamples that do grow: {1 - gw.bootstrap(fading).not_supercritical:.0%}")

# %% [markdown]
# Look at the last line: these data do not rule growth out.
#
# The bootstrap has a blind spot of its own. No resample contains a family larger than the largest
# that you saw. If superspreaders matter and the sample is small, its interval for $q$ suffers. Try
# a negative binomial law with the same mean, and see whether your conclusion survives. Take its
# dispersion from a large study of something similar, such as those in chapter 9. The one that
# matches your own data, $m^2/(\sigma^2 - m)$, has the same blind spot.
#
# > **Quick check.** A sample of 20 cases has no one who infected more than three. Could one case in
# > twenty be a superspreader all the same?
#
# <details>
# <summary>Answer</summary>
#
# Easily. The chance that 20 cases include none is $(1 - 1/20)^{20}$, which is more than a third.
#
# </details>

# %% [markdown]
# ## Summary
#
# - Look at the law as it was understood before you look at a forecast.
# - A forecast must hold both the population's luck and the sampling error. The second is compounded
#   in every generation, and `gw.predict` includes it.
# - Report the share of resamples that do not grow.
# - Ask how the zeros were counted, and whether everyone had finished.
#
# The [recipes](../docs/recipes.md) answer some further questions in a few lines each.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **Exercise 12.1** (pencil). Show that the standard error of $\log m^n$ is about
# $n\sigma/(m\sqrt M)$ for a sample of size $M$. If you want to forecast twice as far ahead with the
# same relative precision, how much more data do you need?
#
# <details>
# <summary>Solution</summary>
#
# A small change $\delta$ in $m$ changes $n \log m$ by $n\delta/m$, and $\delta$ has the standard
# deviation $\sigma/\sqrt M$. Keeping $n/\sqrt M$ fixed takes four times the data.
#
# </details>

# %% [markdown]
# **Exercise 12.2** (pencil). A disease has the true mean $m < 1$, and its zeros are never recorded.
# What mean do the records show? Prove that it is never below 1.
#
# <details>
# <summary>Solution</summary>
#
# The zeros add nothing to the total of infections, but dropping them shrinks the number of cases by
# the factor $1 - p_0$. So the records show $m/(1 - p_0)$. It is the mean of numbers that are all at
# least 1.
#
# </details>

# %% [markdown]
# **Exercise 12.3** (computer). Turn a frequency table into the list $p_0, \dots, p_d$. Its rows may
# be in any order, and may have gaps.


# %%
def law_from_table(children, families):
    """p_0, ..., p_d, where families[i] individuals had children[i] children."""


check(law_from_table)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# ```python
# def law_from_table(children, families):
#     p = np.zeros(max(children) + 1)
#     p[children] = families
#     return p / p.sum()
#
#
# check(law_from_table)
# ```
#
# </details>

# %% [markdown]
# **Exercise 12.4** (computer). The share of resamples that do not grow can be found with no
# resampling. Use a generating function to compute it exactly, and compare with the bootstrap for
# our sixty mothers.


# %%
def chance_not_growing(counts):
    """The chance that a resample of `counts` has a mean of at most 1."""


check(chance_not_growing)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# A resample's total is the number of children of $M$ parents under the estimated law, so its
# generating function is $P(z)^M$. Add the coefficients up to $z^M$.
#
# ```python
# def chance_not_growing(counts):
#     p, total = np.bincount(counts) / len(counts), [1.0]
#     for _ in counts:
#         total = np.convolve(total, p)
#     return total[: len(counts) + 1].sum()
#
#
# check(chance_not_growing)
# print(f"{chance_not_growing(counts):.2%}")
# ```
#
# It is 0.48%, and the bootstrap's count agrees.
#
# </details>
