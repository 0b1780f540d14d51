# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 13. Ages and stages
#
# A reserve is to be restocked, and you may have one adult or two young. Which should you take? So
# far we could not even ask, because everyone in our populations was alike. Real populations have
# eggs and adults, or seeds and flowers, and ecologists describe them by a matrix.
#
# **You will learn** that the head start is still a single number $W$, to compute its law from a
# life cycle, and what reproductive value does and does not tell you about a release.
#
# **You need** eigenvectors, the Poincaré equation from [chapter 2](02_toeplitz.ipynb), and the
# forecasts of [chapter 6](06_birds.ipynb).
#
# **In the paper** several types are left for the future. Its last section expects to need series
# and bases in several variables, and fears their cost. We shall need neither. (Morris, Maclean and
# Black had treated several types in continuous time.)

# %% tags=["fold"]
# Imports
import numpy as np

import gwlib as gw
from gwlib.teaching import (
    Slider,
    check,
    diagram,
    explained,
    explore,
    figure,
    plot_density,
    plot_histogram,
    seeded,
    table,
)

# %% [markdown]
# ## A life cycle
#
# Our animal has two **types**, and we count the females once a year. A young one grows up with
# chance $3/4$, and otherwise dies. An adult survives with chance $3/4$, and then has two young.

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "A life cycle. A young one becomes an adult with chance three quarters. An adult stays with chance three quarters, and leaves one and a half young on average.",
    25,
) as board:
    young, adult = board.box(30, 10, "young"), board.box(70, 10, "adult", "C1")
    board.arrow(young, adult, "grows up: 3/4", bend=0.22)
    board.arrow(adult, young, "young left: 2 × 3/4", bend=0.22)
    board.arrow(adult, adult, "survives: 3/4")

# %% [markdown]
# Each arrow carries a mean number. Put them in the **mean matrix** $M$, whose entry $M_{ij}$ is the
# number of type $i$ that one of type $j$ leaves a year later, herself included. **The parent is the
# column.** The population is now a vector $Z_n$ of young and adults, and
#
# $$
# \mathbb E[Z_{n+1} \mid Z_n] = M Z_n, \qquad M = \begin{pmatrix} 0 & 3/2 \\ 3/4 & 3/4 \end{pmatrix}.
# $$
#
# The eigenvalues solve $\lambda^2 - \tfrac34\lambda - \tfrac98 = 0$, so they are $3/2$ and $-3/4$.
# The leading one, $\lambda = 3/2$, takes the place of $m$. Here are the powers of $M/\lambda$.

# %%
M, growth = np.array([[0, 1.5], [0.75, 0.75]]), 1.5
np.linalg.matrix_power(M / growth, 30).round(3)

# %% [markdown]
# They settle on a column times a row, $u v^\top$, where $Mu = \lambda u$ and
# $v^\top M = \lambda v^\top$.
#
# - The **stable distribution** $u = (\tfrac12, \tfrac12)$ is the mix of types in the long run, whoever the
#   founder was. We scale it to sum to 1.
# - The **reproductive value** $v = (\tfrac23, \tfrac43)$ says what a founder of each type is worth: she has about
#   $v_j \lambda^n$ descendants on average. We scale it so that $v \cdot u = 1$.
#
# ## Still one number
#
# With two types you might expect two head starts, one for the young and one for the adults. Let us
# simulate many populations, each from one adult, and divide both counts by $\lambda^n$.

# %%
rng, Z = seeded(), [np.tile([[0], [1]], 20_000)]
for _ in range(20):
    grown, survivors = rng.binomial(Z[-1], 0.75)
    Z.append(np.array([2 * survivors, grown + survivors]))
Z[20][:, :6]

# %% [markdown]
# Each column is one population. **Predict** the shape of the cloud of points as the years pass.


# %% tags=["fold"]
# Code for the slider
def draw_cloud(ax, n):
    ax.plot(*Z[n][:, :400] / growth**n, ".", alpha=0.5)
    ax.plot([0, 3], [0, 3], ":", color="grey", label="the stable mix, u")
    ax.set(xlabel="young / λⁿ", ylabel="adults / λⁿ", xlim=(-0.1, 3), ylim=(-0.1, 3))
    ax.legend(loc="upper left")


explore(
    draw_cloud,
    "The scaled counts of young and adults begin as a cloud, and collapse onto a line, along which they stay spread out.",
    n=Slider("Years since the release", range(1, 21), start=4, still=[4, 16]),
)

# %% [markdown]
# The cloud collapses onto a line. A large population forgets its *mix*, because the law of large
# numbers applies $M$ to it year after year. It never forgets its *size*.
#
# > **Theorem** (Kesten and Stigum). Suppose that $\lambda > 1$, that some power of $M$ has only positive
# > entries, and that the families have finite variance. Then $Z_n/\lambda^n \to W u$, where $W$ is one random
# > number. From a founder of type $j$, its mean is $v_j$.
#
# The proof begins as in chapter 1. Weigh each individual by her reproductive value. The total
# weight $v \cdot Z_n$ is multiplied on average by exactly $\lambda$ each year, so
# $v \cdot Z_n/\lambda^n$ is a martingale, and $W$ is its limit. Since $u$ sums to 1, the whole
# population is about $W\lambda^n$.
#
# > **Quick check.** A model has a hundred age classes. In how many dimensions does the density of
# > $W$ live?
#
# <details>
# <summary>Answer</summary>
#
# One. There are a hundred *laws* of $W$, one for each type of founder, and each is a law on the
# line. The work grows with the number of types, but there is no grid in a hundred dimensions.
#
# </details>

# %% [markdown]
# ## One equation for each type
#
# Write $W_y$ and $W_a$ for the head start from a young founder and from an adult, and $\varphi_y$
# and $\varphi_a$ for their Laplace transforms. As before, look one year ahead. Whoever is alive
# then founds an independent population, a year late.

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "An adult who survives is followed by three independent families: her own as an adult, and those of her two young.",
    27,
) as board:
    board.dots(34, 24, "C1")
    board.text(44, 24.5, "an adult founder")
    for x, name, color in ((12, "$W_a$", "C1"), (34, "$W_y$", "C0"), (56, "$W_y'$", "C0")):
        board.line([34, x], [24, 16])
        board.family(x, 16, 19, 14, name, color)
    board.text(83, 14, "with chance 3/4,\nher head start is\n\n$(W_a + W_y + W_y')\\ /\\ \\lambda$")

# %% [markdown]
# Independent sums become products of transforms, so
#
# $$
# \varphi_y(\lambda s) = \tfrac14 + \tfrac34\,\varphi_a(s), \qquad
# \varphi_a(\lambda s) = \tfrac14 + \tfrac34\,\varphi_a(s)\,\varphi_y(s)^2 .
# $$
#
# This is the Poincaré equation, $\varphi_j(\lambda s) = P_j(\varphi(s))$, with a generating
# function for each type. (We write $s$ for chapter 2's $z$.) And the paper's forward substitution
# still works. Put $\varphi_y = 1 - \tfrac23 s + y_2 s^2 + \dots$ and
# $\varphi_a = 1 - \tfrac43 s + a_2 s^2 + \dots$, and compare the coefficients of $s^2$:
#
# $$
# \tfrac94\, y_2 = \tfrac34\, a_2, \qquad \tfrac94\, a_2 = \tfrac34\,\bigl(a_2 + 2 y_2 + \tfrac{20}{9}\bigr).
# $$
#
# The last term comes from products of first-order coefficients, as
# $(\tfrac23)^2 + 2 \cdot \tfrac23 \cdot \tfrac43$. So $y_2 = 5/9$ and $a_2 = 5/3$. At every order
# $n$ the new coefficients appear only linearly, multiplied by $M^\top$. Where chapter 2
# divided by $m^n - m$, we now solve a small system:
#
# $$
# (\lambda^n I - M^\top) \begin{pmatrix} y_n \\ a_n \end{pmatrix} = \text{terms in the earlier coefficients}.
# $$
#
# The matrix is never singular for $n \ge 2$, because no eigenvalue of $M$ is as large as
# $\lambda^n$.

# %%
phi = np.zeros((2, 6))
phi[:, 0], phi[:, 1] = 1, [-2 / 3, -4 / 3]
for n in range(2, 6):
    y, a = phi  # their coefficients of order n are still 0
    known = [0, 0.75 * np.convolve(a, np.convolve(y, y))[n]]
    phi[:, n] = np.linalg.solve(growth**n * np.eye(2) - M.T, known)
phi.round(3)

# %% [markdown]
# The library takes the life cycle as a set of rules, and says back what it has understood.

# %%
animal = gw.MultiType(
    {
        "young -> adult": 0.75,
        "young -> 0": 0.25,
        "adult -> adult + 2 young": 0.75,
        "adult -> 0": 0.25,
    }
)
animal

# %% [markdown]
# Its growth rate is $r = \log\lambda$. From here on nothing is new. The coefficients give the
# moments, and the moments give a density by the Laguerre fit of [chapter 4](04_pascal.ipynb). Or
# `gw.limit` inverts the transform, as in [chapter 8](08_inversion.ipynb).

# %%
W = gw.limit(animal, founders={"adult": 1})
assert np.isclose(W.moment(5), -120 * phi[1, 5])  # the 5th moment is −5! times the coefficient
fit = gw.laguerre_fit(animal, founders={"adult": 1})
fit

# %% tags=["fold"]
# Code for the figure
with figure(
    "The Laguerre fit and the accurate density coincide, and match a histogram of the simulated populations."
) as ax:
    plot_histogram(ax, Z[20].sum(axis=0) / growth**20, 6)
    plot_density(ax, W, 6, label="accurate")
    plot_density(ax, fit, 6, atom=False, linestyle="--", label="Laguerre")
    ax.set(title="W from one adult")

# %% [markdown]
# The paper's method carries over to several types, with about the accuracy that it has for one.
#
# ## Adults or young?
#
# An adult is worth $4/3$ and a young one $2/3$, so two young give exactly the same *mean*
# population as one adult. But a manager releases one population, not the mean of many. **Predict**
# which of the two is more likely to fail.

# %%
releases = {"one adult": {"adult": 1}, "two young": {"young": 2}}
for name, founders in releases.items():
    W = gw.limit(animal, founders)
    print(f"{name}: mean {W.mean():.2f}, variance {W.var():.2f}, fails {W.atom:.0%}")

# %% [markdown]
# The young are the safer choice. One death ends the adult's line, while the young must both be
# unlucky. Reproductive value is the exchange rate for the mean, and for nothing else. **Predict**
# whether the difference grows or fades in a larger release.


# %% tags=["fold"]
# Code for the slider
def draw_release(axes, adults):
    x = np.linspace(0.01, 3.5, 300)
    for name, count in (("young", 2 * adults), ("adult", adults)):
        W = gw.limit(animal, {name: count})
        axes[0].bar(f"{count} {name}", W.atom, 0.6)
        axes[1].plot(x, W.cdf(x * W.mean()), label=name)
    axes[0].set(xlabel="released", ylabel="chance of failure", yscale="log", ylim=(1e-6, 1))
    axes[1].set(
        xlabel="final size / its mean", ylabel="chance of less", xlim=(0, 3.5), ylim=(0, 1.02)
    )
    axes[1].legend(loc="lower right")


explore(
    draw_release,
    "Twice as many young fail less often than adults, by a factor that grows with the release, while the spread of the final size is much the same.",
    columns=2,
    adults=Slider("Adults, or twice as many young", range(1, 9), start=2, still=[1, 8]),
)

# %% [markdown]
# Both. The chances of failure are powers, $q_a^k$ and $q_y^{2k}$, so their *ratio* grows. But both
# soon become tiny, and the two laws of the final size are then nearly the same. For a large
# release, reproductive value is a good guide. For a small one, compute the risk.
#
# ## The killer whale
#
# Published models come as a matrix of means, which is not enough to fix the law of $W$. We must say
# which part of it is survival and which is birth, and how births vary. `from_stages` takes a
# mother's survival and her births to be independent. Here is the matrix of Brault and Caswell for
# female killer whales, which we take from the R package popbio.

# %%
stages = ["yearling", "juvenile", "mature", "old"]
survival = [[0, 0, 0, 0], [0.9775, 0.9111, 0, 0], [0, 0.0736, 0.9534, 0], [0, 0, 0.0452, 0.9804]]
fecundity = np.zeros((4, 4))
fecundity[0] = [0, 0.0043, 0.1132, 0]

# %%
whale = gw.MultiType.from_stages(
    survival, fecundity, stages, births="bernoulli"
)  # one calf at most
whale


# %% tags=["fold"]
# Code for the table
def by_founder(model, stages, formats):
    limits = [gw.limit(model, {stage: 1}) for stage in stages]
    table(
        ["one founder", "reproductive value", "chance to establish"],
        [[stage, W.mean(), 1 - W.atom] for stage, W in zip(stages, limits, strict=True)],
        formats,
    )


by_founder(whale, stages[:3], "s .2f .2f")

# %% [markdown]
# The old whales are missing from the table. They no longer breed, so their reproductive value is 0,
# and a pod of them has $W = 0$ for certain. (They break the theorem's condition on $M$, harmlessly:
# they are fed by the growing stages, and grow with them.)
#
# How large will a pod of ten mature females be in 50 years? The whales grow so slowly that the
# lesson of the cranes applies, so we ask both $W$ and the law of the count itself.

# %%
pod = {"mature": 10}
with explained():
    print(np.round(gw.prediction_interval(gw.limit(whale, pod), 50)))
gw.predict(whale, 50, pod, given="survival")

# %% [markdown]
# The interval from $W$ is too wide, and the library says so. It counts all the luck that the pod
# will ever have, and in 50 years the whales have doubled less than twice. The second interval, 28
# to 101 females with the old ones, is right for this matrix. But the matrix is an estimate, and its
# errors compound. Suppose that mature females survive just one point less well.

# %%
worse = np.array(survival) - np.diag([0, 0, 0.01, 0])
gw.predict(
    gw.MultiType.from_stages(worse, fecundity, stages, "bernoulli"), 50, pod, "survival"
).interval(0.9)

# %% [markdown]
# The range falls to between 20 and 80. So vary each doubtful rate before you report a forecast.
#
# ## The teasel
#
# The teasel is a weed at the other extreme. It has two stages of dormant seed and three sizes of
# rosette, and then it flowers once, sheds hundreds of seeds and dies. The matrix is from Caswell's
# *Matrix Population Models*, again through popbio. We take the numbers of offspring to be Poisson.

# %%
stages = ["seed1", "seed2", "small", "medium", "large", "flowering"]
survival, fecundity = np.zeros((2, 6, 6))
survival[1:, 0], survival[2, 1] = [0.966, 0.013, 0.007, 0.008, 0], 0.01
survival[2:, 2:5] = [[0.125, 0, 0], [0.125, 0.238, 0], [0.038, 0.245, 0.167], [0, 0.023, 0.75]]
fecundity[:, 5] = [322.38, 0, 3.448, 30.17, 0.862, 0]
teasel = gw.MultiType.from_stages(survival, fecundity, stages)
print(f"λ = {np.exp(teasel.growth_rate()):.2f}")

# %% tags=["fold"]
# Code for the table
by_founder(teasel, stages, "s .3f .3f")

# %% [markdown]
# The values span four orders of magnitude. Counting teasels tells you almost nothing unless you
# know their stages: one large rosette is worth hundreds of fresh seeds, and thousands of old ones.
#
# > **Quick check.** Ten fresh seeds have a total reproductive value of about 1. If they do found a
# > population, will its $W$ be near 1?
#
# <details>
# <summary>Answer</summary>
#
# No, it will be about ten on average. Nine times in ten they all fail, and the mean is carried by
# the rare seed that flowers. For one seed, the mean given survival is $0.105/0.011$, and it is
# seldom that two succeed.
#
# </details>

# %% [markdown]
# ## Where it breaks
#
# A strict biennial is a rosette in its first year, and flowers and dies in its second.

# %%
biennial = gw.MultiType.from_stages([[0, 0], [0.5, 0]], [[0, 6], [0, 0]], ["rosette", "flower"])
with explained():
    gw.limit(biennial, {"rosette": 1})

# %% [markdown]
# From one founder, rosettes and flowers take turns for ever. The second eigenvalue is $-\lambda$,
# so the mix never settles. A model that is *nearly* periodic does have a $W$, but takes long to get
# near it.
#
# A second limit gives no message. All our luck is that of individuals, who fare independently. A
# drought strikes everyone at once, and that kind of luck does not fade as the population grows.
# Where good and bad years matter, the real spread is wider than any in this chapter.
#
# ## Summary
#
# - With several types, $Z_n \approx W \lambda^n u$. The mix $u$ is certain, and the head start is one number.
# - The mean of $W$ is the founders' total reproductive value.
# - There is one Poincaré equation for each type, and one small linear system for each order.
# - Releases of equal reproductive value have equal means, but not equal risks.
#
# ## Exercises

# %% [markdown]
# **Exercise 13.1** (pencil). From $y_2 = 5/9$ and $a_2 = 5/3$, find the variance of $W$ for one
# adult and for two young. Compare with the output above.
#
# <details>
# <summary>Solution</summary>
#
# The second moment is twice the coefficient. So
# $\operatorname{Var} W_a = \tfrac{10}3 - \tfrac{16}9 = \tfrac{14}9$, and
# $\operatorname{Var} W_y = \tfrac{10}9 - \tfrac49 = \tfrac23$. Two young are independent, so their
# variances add, to $\tfrac{12}9$.
#
# </details>

# %% [markdown]
# **Exercise 13.2** (pencil). Show that $v \cdot Z_n/\lambda^n$ is a martingale. Then show that the
# plain total $(\text{young} + \text{adults})/\lambda^n$ is not, by following one young founder for
# one year.
#
# <details>
# <summary>Solution</summary>
#
# $\mathbb E[v \cdot Z_{n+1} \mid Z_n] = v^\top M Z_n = \lambda\, v \cdot Z_n$. Divide by
# $\lambda^{n+1}$.
#
# The scaled total starts at 1, and a year later its mean is $\tfrac34/\lambda = \tfrac12$. It has
# the same limit $W$ as the martingale only because the mix tends to $u$, and $v \cdot u = 1$.
#
# </details>

# %% [markdown]
# **Exercise 13.3** (computer). Compute the reproductive values from a mean matrix whose columns are
# the parents. Scale them as in this chapter, so that each is the mean of $W$.


# %%
def reproductive_values(M):
    """The vector v, with v · u = 1 for the stable distribution u."""


check(reproductive_values)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# The leading eigenvalue has the largest real part. Dividing an eigenvector by a sum also mends its
# sign.
#
# ```python
# def reproductive_values(M):
#     def leading(A):
#         values, vectors = np.linalg.eig(A)
#         return vectors[:, values.real.argmax()].real
#
#     u, v = leading(M), leading(np.transpose(M))
#     return v / (v @ (u / u.sum()))
#
#
# check(reproductive_values)
# ```
#
# </details>

# %% [markdown]
# **Exercise 13.4** (computer). An individual of stage $j$ moves to stage $i$ with chance $S_{ij}$,
# or dies. Independently she has a Poisson number of young of stage $i$, with mean $F_{ij}$. Write
# down her generating function, and find the chance that the line of one founder of each stage dies
# out.


# %%
def stage_extinction(survival, fecundity):
    """The vector q, with an entry for each stage. The arguments are arrays."""


check(stage_extinction)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# Her own fate and her young are independent, so their generating functions multiply:
#
# $$
# P_j(z) = \Bigl(1 - \sum_i S_{ij}(1 - z_i)\Bigr) \exp\Bigl(-\sum_i F_{ij}(1 - z_i)\Bigr).
# $$
#
# As in chapter 1, $q$ is the limit of applying $P$ again and again to 0.
#
# ```python
# def stage_extinction(survival, fecundity):
#     q = np.zeros(len(survival))
#     for _ in range(5000):
#         q = (1 - (1 - q) @ survival) * np.exp(-(1 - q) @ fecundity)
#     return q
#
#
# check(stage_extinction)
# ```
#
# </details>
