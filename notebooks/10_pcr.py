# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 10. Counting molecules with PCR
#
# The polymerase chain reaction, or PCR, copies DNA. A machine holds a plate of tiny tubes, called
# *wells*, has an enzyme copy the DNA in each again and again, and reports the **threshold cycle**
# $C_t$ at which there is enough to glow. An early glow means that there were many molecules to
# begin with. How many, and how sure can we be?
#
# **You will learn** why real wells differ, and to turn their threshold cycles into an interval for
# the number of molecules that allows for it.
#
# **You need** $W(k)$ from [chapter 1](01_branching.ipynb), the change of variable in
# [chapter 6](06_birds.ipynb), and the idea of a confidence interval.
#
# **In the paper** this application is proposed at the end of Section 1.1, and not carried out.

# %% tags=["fold"]
# Imports
import numpy as np
from scipy import stats

import gwlib as gw
from gwlib import pcr
from gwlib.teaching import COLORS, Slider, check, diagram, explore, figure, seeded, table

# %% [markdown]
# ## Real wells
#
# Here is a dilution series from the US Geological Survey: the SVC assay of Merkes and co-authors
# (2019), doi:10.5066/P9GT00GB. It has 96 wells at each of six
# concentrations. A well that never crossed the threshold has no value.

# %%
copies, ct = np.genfromtxt("data/qpcr-standards.csv", delimiter=",", skip_header=1, unpack=True)
real = {int(stated): ct[copies == stated] for stated in np.unique(copies)}
real[5][:8]

# %% tags=["fold"]
# Code for the figure
with figure(
    "Real threshold cycles fall along a line against the logarithm of the copies, and spread out as the copies get few."
) as ax:
    ax.semilogx(
        copies * np.exp(np.linspace(-0.12, 0.12, 96)[np.arange(len(ct)) % 96]), ct, ".", alpha=0.5
    )
    ax.set(xlabel="stated copies a well", ylabel="threshold cycle", ylim=(25, 42))

rows = [
    [stated, np.isfinite(wells).sum(), np.nanmedian(wells), np.nanstd(wells)]
    for stated, wells in real.items()
]
table(
    ["copies", "wells that crossed, of 96", "median Ct", "standard deviation"], rows, ",d d .1f .2f"
)

# %% [markdown]
# Ten times the copies brings the glow a little over three cycles forward. The spread grows as the
# copies fall, and at the low end many wells stay dark. (One very late well is off the top of the
# picture, and inflates the first row's spread.) We shall explain most of this, though not all.
#
# ## A threshold cycle measures W
#
# In each cycle, each molecule is copied with probability $p$, the **efficiency**. So
# $P(z) = (1 - p)z + pz^2$ and $m = 1 + p$. Laboratories often quote $m$ instead; in the dilution
# data published by the RDML consortium it is close to 1.9.

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "A lone molecule that is copied in every cycle, and one that misses its first. The second is one cycle behind for ever.",
    27,
) as board:
    for centre, title, counts in (
        (32, "copied every time", [1, 2, 4, 8]),
        (76, "misses the first cycle", [1, 1, 2, 4]),
    ):
        board.text(centre, 25, title)
        rows = [
            centre + 36 * counts[-1] / 8 * ((np.arange(count) + 0.5) / count - 0.5)
            for count in counts
        ]
        for cycle, row in enumerate(rows):
            board.dots(row, 21 - 6 * cycle, "C5" if (cycle, len(row)) == (1, 1) else "C0")
            board.text(6, 21 - 6 * cycle, f"cycle {cycle}", color="grey")
            for i, x in enumerate(row if cycle else []):
                board.line(
                    [rows[cycle - 1][i * counts[cycle - 1] // len(row)], x],
                    [27 - 6 * cycle, 21 - 6 * cycle],
                )

# %% [markdown]
# If copying never failed, $k$ molecules would become $k\,2^n$. They would reach a threshold of $K$
# molecules at cycle $\log_2(K/k)$, and we could read off $k$ exactly. In truth they become about
# $W(k)\,m^n$. The machine interpolates between cycles, and reports
#
# $$
# C_t = \frac{\log K - \log W(k)}{\log m}.
# $$
#
# This is the establishment time of chapter 6. Turned round, it says that the machine measures
# $W(k) = K m^{-C_t}$. We begin with an ideal machine, for which we know that $p = 0.9$ and
# $K = 10^{10}$, and simulate its wells.


# %%
def threshold_cycles(law, K, founders, wells, seed):
    """Run 40 cycles from at least one molecule, and interpolate the crossing as a machine does."""
    logs = np.log(gw.simulate(law, 40, wells, founders, seeded(seed)))
    return np.array([np.interp(np.log(K), row, np.arange(41)) for row in logs])


# %%
p, K, m = 0.9, 1e10, 1.9
law, settings = gw.Offspring([0, 1 - p, p]), {"efficiency": p, "threshold": K}
threshold_cycles(law, K, founders=1, wells=8, seed=0).round(1)

# %% [markdown]
# ## The usual approximation, and the truth
#
# By the variance formula of chapter 1, with $\sigma^2 = p(1 - p)$,
#
# $$
# \mathbb E[W(k)] = k, \qquad \operatorname{Var} W(k) = k\,\frac{1 - p}{1 + p}.
# $$
#
# For large $k$ the sum $W(k)$ is close to normal, and that is the case treated by Chigansky, Jagers
# and Klebaner, whose work the paper cites. For small $k$ we can now do better. If $f_k$ is the
# density of $W(k)$, then $C_t$ has the density $f_k(w)\,w \log m$, at $w = K m^{-C_t}$.


# %%
def normal_approximation(k, p):
    """The normal law with the mean and variance of W(k)."""
    return stats.norm(k, np.sqrt(k * (1 - p) / (1 + p)))


def cycle_density(W, ct, m, K):
    """The density of the threshold cycle, when the head start has the law W."""
    w = K * m**-ct
    return W.pdf(w) * w * np.log(m)


# %%
limits = {k: gw.limit(law, founders=k) for k in range(1, 23)}
by_hand = np.log(cycle_density(limits[3], 34.2, m, K))
print(f"log density: {by_hand:.6f}, by gwlib {pcr.log_likelihood(34.2, 3, **settings):.6f}")

# %% [markdown]
# **Predict** on which side the normal approximation fails: do wells come unexpectedly early, or
# unexpectedly late?


# %% tags=["fold"]
# Code for the slider
def draw_cycles(axes, k, efficiency):
    m, late = 1 + efficiency, np.linspace(-4, 10, 500)
    W, normal = (
        gw.limit(gw.Offspring([0, 2 - m, m - 1]), founders=k),
        normal_approximation(k, efficiency),
    )
    spread = normal.std() / (k * np.log(m))  # roughly the standard deviation of Ct
    ct = np.log(K / k) / np.log(m) + spread * late
    for ax in axes:
        ax.plot(late, spread * cycle_density(W, ct, m, K), label="accurate")
        ax.plot(late, spread * cycle_density(normal, ct, m, K), "--", label="normal")
        ax.set(xlabel="lateness, in standard deviations", ylabel="density", xlim=(-4, 10))
    axes[0].set(title=f"one standard deviation is {spread:.2f} cycles", ylim=(0, 1))
    axes[1].set(yscale="log", ylim=(1e-6, 3))


explore(
    draw_cycles,
    "The true density of the threshold cycle has a long, bumpy tail of late wells that the normal approximation misses.",
    columns=2,
    k=Slider("Molecules at the start", [1, 2, 3, 5, 10, 20], start=1, still=[1, 10]),
    efficiency=Slider("Efficiency", [0.7, 0.8, 0.9, 0.95], start=0.9),
)

# %% [markdown]
# Late. A perfect cycle gains only the factor $2/m$, and soon it needs hundreds of molecules all to
# succeed, so the early side ends abruptly. But a lone molecule that misses a cycle loses the whole
# factor $m$, and each such miss leaves a bump one cycle further on. At realistic efficiencies, the
# logarithmic panel shows that the normal curve is too low there, and much too high on the early
# side. Higher efficiency makes the approximation *worse*, since failures become rarer and stand out
# more.
#
# > **Quick check.** A well with two molecules has both fail in the first cycle. Which other well
# > does it then resemble?
#
# <details>
# <summary>Answer</summary>
#
# One that began with a single molecule and copied it. After one cycle both hold two molecules, and
# nothing later can tell them apart. That is why no analysis can be certain of $k$.
#
# </details>

# %% [markdown]
# ## The likelihood and an interval
#
# Now fix the observed $C_t$, and read the same density as a function of $k$. That is the
# **likelihood**.
#
# For an interval, keep every $k$ under which the observed $w$ is not extreme: for 90% confidence,
# those with $0.05 \le \mathbb P(W(k) \le w) \le 0.95$. The true $k$ passes this test nine times in
# ten, by the very definition of a distribution function.


# %%
def plausible(w, candidates, tail=0.05):
    """Each k for which the observed w is in neither tail of W(k)."""
    return [k for k, W in candidates.items() if tail <= W.cdf(w) <= 1 - tail]


plausible(K * m**-32.0, limits), pcr.estimate(32.0, **settings)

# %% [markdown]
# **Predict** whether the interval holds more values of $k$ for an early well or a late one.


# %% tags=["fold"]
# Code for the slider
def draw_likelihood(ax, ct):
    k = np.array(list(limits))
    accurate = np.array([cycle_density(W, ct, m, K) for W in limits.values()])
    normal = cycle_density(normal_approximation(k, p), ct, m, K)
    ax.bar(k - 0.17, accurate / accurate.max(), 0.34, color=COLORS["accurate"], label="accurate")
    ax.bar(k + 0.17, normal / normal.max(), 0.34, color="C1", label="normal")
    low, high = pcr.estimate(ct, **settings).interval
    ax.axvspan(low - 0.45, high + 0.45, color="C0", alpha=0.15, zorder=0, label="90% interval")
    ax.set(
        xlabel="molecules at the start, k",
        ylabel="relative likelihood",
        xticks=[1, 5, 10, 15, 20],
        xlim=(0.3, 22.7),
        ylim=(0, 1.9),
        yticks=[0, 0.5, 1],
    )


explore(
    draw_likelihood,
    "A late threshold cycle points to one small copy number; an earlier one is consistent with several neighbouring numbers.",
    ct=Slider("Threshold cycle", np.arange(31.25, 37.1, 0.25), start=33.5, still=[35.0, 31.5]),
)

# %% [markdown]
# Early wells leave more doubt about the exact number, since the standard deviation of $W(k)$ grows
# like $\sqrt k$ while the candidates stay 1 apart. The two likelihoods mostly agree on the best
# $k$. They differ on how firmly its neighbours are ruled out, and that is what an interval is
# about.

# %% [markdown]
# ## Does the interval keep its promise?
#
# A confidence interval is a promise about repeated experiments, so we repeat the experiment.
# Approximations fail first in the tails, so we ask for 99% confidence, at which the true $k$ should
# be rejected as too large in 0.5% of wells, and as too small in another 0.5%. The wells are
# simulated cycle by cycle, with no use of $W$.

# %%
for k in (1, 2, 5):
    w = K * m ** -threshold_cycles(law, K, k, 20_000, seed=k)
    for name, model in (("W(k)", limits[k]), ("normal", normal_approximation(k, p))):
        late, early = np.mean(model.cdf(w) < 0.005), np.mean(model.cdf(w) > 0.995)
        print(f"k = {k}, {name:6}: too late {late:.1%}, too early {early:.1%}")

# %% [markdown]
# With $W(k)$ both rates are as promised. The normal approximation rejects the truth two or three
# times too often on the late side, and almost never on the early side.
#
# So much for the ideal machine. Real wells have three more sources of doubt. The first is always
# larger than that of copying, and the others overtake it from about ten molecules.
#
# ## Poisson loading
#
# A pipette does not deliver exactly $k$ molecules. From a well-mixed sample it takes a Poisson
# number, whose mean $\lambda$ is the "stated copies", and is what we really want to know. The head
# start is then a sum of a random number of copies of $W$. Its atom $e^{-\lambda}$ is the wells that
# got nothing. For the others, the relative spread is about $1/\sqrt\lambda$.


# %%
def loaded(law, mean):
    """Under Poisson loading: the share of wells that cross, and the standard deviation of Ct."""
    W = gw.limit(law, founders=gw.Offspring.poisson(mean))
    levels = np.linspace(0.0005, 0.9995, 1000)
    return 1 - W.atom, np.log(W.given_survival().ppf(levels)).std() / np.log(law.mean())


print("10 copies: {:.0%} cross, with a standard deviation of {:.2f}".format(*loaded(law, 10)))

# %% tags=["fold"]
# Code for the figure
means = np.geomspace(0.7, 15_000, 25)
crossing, spread = np.transpose([loaded(law, mean) for mean in means])

with figure(
    "The model follows the real spread at 5 and 10 copies, but the real spread levels off at many copies. At 1 and 5 copies far fewer wells cross than predicted.",
    2,
) as axes:
    axes[0].loglog(means, spread, label="loading and copying")
    axes[0].loglog(means, np.hypot(spread, 0.12), "--", label="and noise of 0.12")
    axes[0].loglog(
        list(real), [np.std(wells[wells < 45]) for wells in real.values()], "ko", label="real wells"
    )
    axes[1].semilogx(means, crossing)
    axes[1].semilogx(list(real), [np.isfinite(wells).mean() for wells in real.values()], "ko")
    axes[0].set(xlabel="stated copies", ylabel="standard deviation of Ct")
    axes[1].set(xlabel="stated copies", ylabel="share of wells that cross", ylim=(0, 1.05))

rows = [[stated, loaded(law, stated)[0], np.isfinite(real[stated]).mean()] for stated in (1, 5, 10)]
table(["copies", "should cross", "did cross"], rows, "d .0%")

# %% [markdown]
# On the left, loading and copying give about the right spread at 10 copies or fewer, with nothing
# fitted. (We left out the one very late well.) With many copies the real spread stops falling, at
# about 0.12 cycles. That is the second source: the **noise** of the instrument.
#
# On the right the model fails. At 1 and 5 copies, far fewer wells cross than Poisson loading
# predicts. These data cannot tell us why. Molecules may stick to the plastic, or those dilutions
# may be weaker than stated. Whatever the cause, a count near the limit of detection should not be
# trusted, and we calibrate from 10 copies up.
#
# > **Quick check.** At 10 copies, would a better enzyme narrow the spread?
#
# <details>
# <summary>Answer</summary>
#
# Hardly. The doubt comes from the pipette, and Exercise 10.2 finds that copying adds only a
# twentieth of the variance. Only more wells help.
#
# </details>
#
# ## Calibration
#
# No laboratory knows its threshold in molecules, and a guess is ruinous. So is a small error in
# $p$, which acts in every one of some 30 cycles. Here are three real wells of 1000 copies, read
# with the settings of our ideal machine.

# %%
pcr.estimate(real[1000][:3], loading="poisson", noise=0.12, **settings)

# %% [markdown]
# That is confident, and far from 1000. A dilution series is there to prevent it. Since
# $C_t \approx (\log K - \log\lambda)/\log m$, a straight line through the standards gives both
# unknowns. We use a quarter of the wells, and keep the rest for a test.

# %%
stated = np.repeat([10, 100, 1000, 10_000], 24)
standards = np.concatenate([real[k][::4] for k in (10, 100, 1000, 10_000)])
slope, intercept = np.polyfit(np.log(stated), standards, 1)
print(f"m = {np.exp(-1 / slope):.2f}, K = {np.exp(-intercept / slope):.0e}")

# %% [markdown]
# A factor above 2 is impossible, since a molecule is copied at most once. Yet real curves often
# show one, because errors in the dilutions tilt the line. So $m$ and $K$ are only *apparent*
# values, and that does no harm if samples are read off the same line.
#
# The dilutions also miss their line, each by its own amount.

# %%
residuals = standards - (intercept + slope * np.log(stated))
print("mean miss of each dilution, in cycles:", residuals.reshape(4, 24).mean(axis=1).round(2))

# %% [markdown]
# This **scatter** is the third source of doubt. All the replicates of a sample share it, so it
# cannot be averaged away. `pcr.calibrate` fits the line, the noise and the scatter, and its
# intervals allow for them, for loading, and for copying.

# %%
curve = pcr.calibrate(stated, standards)
curve, curve.estimate(real[1000][1:4])

# %% [markdown]
# Now the test, on triplicates that the curve has not seen.

# %%
unseen = {k: np.delete(real[k], np.s_[::4])[:15].reshape(5, 3) for k in (10, 100, 1000, 10_000)}
ratios = [np.divide(curve.estimate(three).interval, k) for k in unseen for three in unseen[k]]
print(f"{sum(low <= 1 <= high for low, high in ratios)} of {len(ratios)} hold the stated copies")

# %% tags=["fold"]
# Code for the figure
with figure(
    "Nearly all of twenty intervals hold the stated number of copies. They are widest at 10 copies.",
    height=2.8,
) as ax:
    for i, (low, high) in enumerate(ratios):
        ax.plot(
            [i + i // 5] * 2, [low, high], color="C0" if low <= 1 <= high else "C5", linewidth=4
        )
    ax.axhline(1, linestyle=":", color="grey")
    ax.set(xlabel="stated copies", ylabel="90% interval / stated", yscale="log", ylim=(0.3, 2.2))
    ax.set_xticks([2, 8, 14, 20], [f"{k:,}" for k in unseen])

# %% [markdown]
# At 10 copies the interval spans a factor of about two, nearly all of it the pipette's doing. With
# many copies it stops narrowing, because of the scatter.
#
# This test is kind, since the new wells come from the very dilutions that fixed the line. A new
# sample has its own scatter, and four dilutions measure that only roughly. On the
# [accuracy page](../docs/accuracy.md), simulated new samples are held between eight and nine times
# in ten. Use more dilutions if you can.
#
# ## Summary
#
# - A threshold cycle is a measurement of $W(k)$. For a few molecules it has a bumpy tail of late wells, which the normal approximation misses.
# - In real wells, Poisson loading causes most of the spread at few copies, and noise at many.
# - Calibrate against a dilution series, and allow for its scatter.
# - Near the limit of detection, real wells fail more often than the model says.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **Exercise 10.1** (pencil). Using $\log(1 + \varepsilon) \approx \varepsilon$, find the standard
# deviation of $C_t$ for a fixed $k$. Up to which $k$ are neighbouring counts at least two standard
# deviations apart, at $p = 0.9$?
#
# <details>
# <summary>Solution</summary>
#
# $W(k)$ has the relative standard deviation $\sqrt{v/k}$, where $v = (1 - p)/(1 + p)$, so that of
# $C_t$ is $\sqrt{v/k}\,/\log m$. Neighbouring counts are about $1/(k \log m)$ cycles apart. The
# condition is $k \le 1/(4v)$, and $v = 1/19$, so it holds up to $k = 4$.
#
# ```python
# assert np.isclose(limits[1].var(), 1 / 19)
# ```
#
# </details>

# %% [markdown]
# **Exercise 10.2** (pencil). Under Poisson loading with mean $\lambda$, find the variance of the
# head start. What share of it is due to the amplification at $p = 0.9$?
#
# <details>
# <summary>Solution</summary>
#
# Condition on the number $k$ of molecules. The variance is
# $\mathbb E[kv] + \operatorname{Var} k = \lambda v + \lambda$. The amplification's share is
# $v/(1 + v) = (1 - p)/2$, which is one twentieth.
#
# </details>

# %% [markdown]
# **Exercise 10.3** (computer). Find the chance that a well with one molecule crosses the threshold
# more than a given number of cycles later than it would with $W = 1$. At $p = 0.9$, how often is it
# more than two cycles late?


# %%
def chance_late(p, cycles):
    """P(Ct > log K / log m + cycles), for one molecule."""


check(chance_late)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# The delay is $-\log W/\log m$, so we want $\mathbb P(W < m^{-\text{cycles}})$. The threshold drops
# out.
#
# ```python
# def chance_late(p, cycles):
#     return gw.limit(gw.Offspring([0, 1 - p, p])).cdf((1 + p) ** -cycles)
#
#
# check(chance_late)
# print(f"{chance_late(0.9, 2):.1%} {normal_approximation(1, 0.9).cdf(1.9**-2):.2%}")
# ```
#
# It happens in 0.5% of wells, where the normal approximation says 0.08%.
#
# </details>

# %% [markdown]
# **Exercise 10.4** (computer). *Digital* PCR ignores the cycle, and counts only the blank wells.
# Estimate $\lambda$ from that count, and try it on the real wells with one stated copy. What does
# this method gain, and what does it lose?


# %%
def copies_from_blanks(blank, wells):
    """The estimate of λ when `blank` of the wells never glow."""


check(copies_from_blanks)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# Set the share of blanks equal to $e^{-\lambda}$.
#
# ```python
# def copies_from_blanks(blank, wells):
#     return -np.log(blank / wells)
#
#
# check(copies_from_blanks)
# print(f"{copies_from_blanks(np.isnan(real[1]).sum(), 96):.2f}")
# ```
#
# It gives 0.30, and not 1: that is the shortfall that we saw, put as a number of copies. The method
# needs neither $p$ nor $K$, and so escapes calibration. It throws away the difference between one
# molecule and several, so it needs more wells, and it fails if none is blank.
#
# </details>
