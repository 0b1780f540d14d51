# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 4. From moments to a density
#
# We can now compute as many moments of $W$ as we like. But a forecast needs probabilities. Given
# only a list of 80 moments, can we draw the density?
#
# **You will learn** to build the paper's Laguerre approximation from scratch, to see why Pascal's
# triangle turns up in it, and to keep rounding errors from wrecking it.
#
# **You need** the moments from [chapter 2](02_toeplitz.ipynb), integration by parts, the gamma
# function, and least squares.
#
# **In the paper** this is Section 3, with Figure 2.

# %% tags=["fold"]
# Imports
import warnings

import numpy as np
from scipy import integrate, linalg, special

import gwlib as gw
from gwlib.laguerre import alpha_of
from gwlib.pascal import condition_number, moment_matrix, pascal_matrix
from gwlib.teaching import (
    COLORS,
    Slider,
    check,
    diagram,
    explore,
    figure,
    plot_density,
    plot_matrix,
    progress,
    table,
)

# %% [markdown]
# First, can it be done at all? Some distributions, such as the lognormal, share all their moments
# with others. But our moments are the Taylor coefficients of $\varphi$, and that series converges
# near 0. An analytic function is fixed by its series, and a distribution by its transform. So **the
# moments determine the law of** $W$.
#
# The plan is to write the density as a combination of fixed basis functions, and to choose the
# weights so that its moments are right. It pays to build into the basis what we already know about
# $f$, so we begin with its two ends.

# %% [markdown]
# ## The density near 0
#
# How can a family survive and yet have a tiny $W$? The cheapest way is to mark time. Suppose that
# exactly one of the founder's children has a line that survives. If her head start is $W^{(1)}$,
# then $W = W^{(1)}/m$: the family is a copy of the usual one, $m$ times smaller.

# %% tags=["fold"]
# Code for the diagram
with diagram(
    "The usual family, and one that marks time: only one child's line survives, so the same family starts a generation late.",
    28,
) as board:
    board.family(22, 23, 36, 18, "W")
    board.text(22, 26.3, "the usual family")
    board.line([58, 70, 82, 70, 70], [17, 23, 17, 23, 17])
    board.dots(70, 23)
    board.dots([58, 82], 17, "C5", marker="X", markersize=9)
    board.family(70, 17, 24, 12, "$W^{(1)}$")
    board.text(70, 26.3, "one that marks time")
    board.text(85, 17, "dies out,\nchance q", ha="left", color="C5")
    board.text(22, 2.3, "W mⁿ in generation n")
    board.text(70, 2.3, "the same a generation late, so $W = W^{(1)}/m$")

# %% [markdown]
# With $j$ children, the chance that a given one's line survives with a head start of at most $x$
# while the other lines die is $q^{j-1}\,\mathbb P(0 < W \le x)$. Summing over which child, and over
# $j$, gives the factor $\sum_j j p_j q^{j-1} = P'(q)$. Two small survivors at once are far less
# likely, so for small $x$
#
# $$
# \mathbb P(0 < W \le x/m) \approx P'(q)\; \mathbb P(0 < W \le x).
# $$
#
# A power $x^{\alpha + 1}$ behaves just so, if $m^{-(\alpha+1)} = P'(q)$. Differentiating, we expect
#
# $$
# f(x) \text{ of the order of } x^\alpha, \qquad \alpha = -\frac{\log P'(q)}{\log m} - 1 .
# $$
#
# The paper cites Dubuc for the theorem. It needs $P'(q) > 0$. If $p_0 = p_1 = 0$, a family cannot
# mark time, there is no $\alpha$, and the method of this chapter does not apply.
#
# For die or split, $P'(q) = \tfrac32 \cdot \tfrac13 = \tfrac12$, so
# $\alpha = \log 2/\log \tfrac32 - 1$. We test it against `gw.limit`, which uses the quite different
# method of [chapter 8](08_inversion.ipynb) and serves as our truth.

# %%
law = gw.Offspring([0.25, 0, 0.75])  # die or split
truth, q, alpha = gw.limit(law), 1 / 3, np.log(2) / np.log(1.5) - 1
assert np.isclose(alpha, alpha_of(law))
print(f"α = {alpha:.4f}")

# %% tags=["fold"]
# Code for the figure
x = np.geomspace(1e-5, 4, 300)
with figure(
    "On log-log axes each density runs along a straight line of slope alpha as x tends to 0."
) as ax:
    for name, other in (("die or split", law), ("the paper's P₂", gw.examples.P2)):
        f, a = gw.limit(other).pdf(x), alpha_of(other)
        ax.loglog(x, f, label=f"{name}, α = {a:.2f}")
        ax.loglog(x, f[0] * (x / x[0]) ** a, ":", color="grey")
    ax.set(xlabel="x", ylabel="density")

# %% [markdown]
# The dotted lines have slope $\alpha$, and each density follows its line over several powers of
# ten. If $\alpha > 0$ the density vanishes at 0. If $\alpha < 0$, as for
# $P_2(z) = 0.5z + 0.3z^3 + 0.2z^4$, it is unbounded there.
#
# At the other end, the density falls at least exponentially when family sizes are bounded. So a
# first guess at its shape is a gamma density, $x^\alpha e^{-\beta x}$, with some rate $\beta$. We
# will multiply that by a polynomial to correct it.

# %% [markdown]
# ## The Laguerre basis
#
# The natural polynomials for this weight are the **generalised Laguerre polynomials**
# $L_j^{(\alpha)}$. They start from $L_0 = 1$ and $L_1 = 1 + \alpha - t$, and continue by
#
# $$
# j\,L_j(t) = (2j + \alpha - 1 - t)\,L_{j-1}(t) - (j + \alpha - 1)\,L_{j-2}(t).
# $$
#
# They are orthogonal: $\int_0^\infty L_i L_j\, t^\alpha e^{-t}\,dt = 0$ if $i \ne j$. The paper's
# approximation is the atom $q$ together with
#
# $$
# f(x) \approx \sum_{j=0}^{S} c_j\, L_j^{(\alpha)}(\beta x)\,(\beta x)^\alpha e^{-\beta x}.
# $$


# %%
def basis(x, terms, alpha, beta):
    """Row j holds basis function j at the points x."""
    t = beta * x
    L = [np.ones_like(t), 1 + alpha - t]
    for j in range(2, terms):
        L.append(((2 * j + alpha - 1 - t) * L[-1] - (j + alpha - 1) * L[-2]) / j)
    return np.array(L[:terms]) * t**alpha * np.exp(-t)


# %% tags=["fold"]
# Code for the figure
x = np.linspace(0, 8, 400)
with figure("The first four basis functions. Number j crosses zero j times.", height=2.8) as ax:
    ax.axhline(0, color="grey", linewidth=0.8)
    ax.plot(x, basis(x, 4, alpha, 1).T, label=[f"j = {j}" for j in range(4)])
    ax.set(xlabel="βx", ylabel="basis function")

# %% [markdown]
# Function 0 is the gamma shape. Each later one has one more zero, so it can move probability around
# on a finer scale.

# %% [markdown]
# ## Pascal's triangle appears
#
# To match moments we need the moments of the basis functions,
#
# $$
# B_{ij} = \int_0^\infty x^i\, L_j^{(\alpha)}(\beta x)\,(\beta x)^\alpha e^{-\beta x}\,dx .
# $$
#
# Try $\alpha = 0$ and $\beta = 1$ by hand, using $\int_0^\infty x^i e^{-x}\,dx = i!$. For $L_0 = 1$
# the moments are $i!$. For $L_1 = 1 - x$ they are $i! - (i + 1)! = -i \cdot i!$. For
# $L_2 = 1 - 2x + x^2/2$ they are $\tfrac12 i(i - 1)\cdot i!$. Apart from signs and the factor $i!$,
# we are looking at binomial coefficients.
#
# > **Theorem 8.** For all $i, j \ge 0$,
# >
# > $$
# > B_{ij} = \frac{\Gamma(\alpha + i + 1)}{\beta^{\,i+1}}\, \binom{i}{j}\, (-1)^j .
# > $$
#
# *Proof.* The paper argues by induction on the recurrence. Here is a shorter way, from Rodrigues'
# formula, a standard equivalent definition of the polynomials:
#
# $$
# L_j^{(\alpha)}(t)\; t^\alpha e^{-t} = \frac{1}{j!}\,\frac{d^j}{dt^j}\bigl(t^{\alpha + j} e^{-t}\bigr).
# $$
#
# Substitute $t = \beta x$, which brings out $\beta^{-i-1}$. Then integrate by parts $j$ times, to
# move all the derivatives onto $t^i$. The boundary terms vanish, each step changes the sign, and
# $t^i$ becomes $j!\binom{i}{j} t^{i-j}$. What is left is
# $\int_0^\infty t^{\alpha + i} e^{-t}\,dt = \Gamma(\alpha + i + 1)$. ∎
#
# So the matrix $B$ is a diagonal matrix, times Pascal's triangle $M$, times a diagonal matrix of
# signs. Let us check it by numerical integration, which knows nothing of the theorem.


# %%
def by_quadrature(i, j, alpha, beta):
    """Moment i of basis function j."""
    return integrate.quad(lambda x: x**i * basis(x, j + 1, alpha, beta)[j], 0, 60)[0]


B = np.array([[by_quadrature(i, j, alpha, 2.0) for j in range(5)] for i in range(6)])
assert np.allclose(B, moment_matrix(6, 5, alpha, 2.0))

# %% tags=["fold"]
# Code for the figure
with figure(
    "The moments of the basis functions, and the same matrix with each row divided by its first entry: Pascal's triangle with alternating signs.",
    2,
    height=2.6,
) as axes:
    plot_matrix(axes[0], B.round(6))
    plot_matrix(axes[1], (B / B[:, :1]).round(5))
    axes[0].set(title="B, by quadrature", xlabel="basis function j", ylabel="moment i")
    axes[1].set(
        title="each row divided by its first entry", xlabel="basis function j", ylabel="moment i"
    )

# %% [markdown]
# Orange entries are negative. The zeros above the diagonal are orthogonality at work: adding basis
# function $j$ changes no moment below the $j$-th. (The paper's Remark 10 adds that $MM^\top$ has
# the entries $\binom{i+j}{j}$, so $M$ is the Cholesky factor of the symmetric Pascal matrix.)
#
# > **Quick check.** Which of the basis functions carry any probability? What must $c_0$ be?
#
# <details>
# <summary>Answer</summary>
#
# Row 0 of $B$ has a single entry, so all the others integrate to 0. The density must have the
# integral $1 - q$, which gives $c_0 = \beta(1 - q)/\Gamma(\alpha + 1)$.
#
# </details>

# %% [markdown]
# ## Solving for the weights
#
# We want $Bc$ to equal the moments of the density. These are $i!\,|\varphi_i|$, except that the 0th
# is $1 - q$, because the atom is not part of the density. Move the two diagonal matrices out of the
# way, and the system becomes
#
# $$
# M y = b, \qquad c_j = (-1)^j y_j, \qquad b_i = \beta^{\,i+1}\, |\varphi_i|\; \frac{i!}{\Gamma(\alpha + i + 1)},
# $$
#
# with $1 - q$ in place of $|\varphi_0|$. The factorial and the gamma function are both huge, but
# their ratio is a tame product, $\frac{1}{\Gamma(\alpha + 1)}\prod_{k=1}^{i} \frac{k}{k + \alpha}$.


# %%
def right_side(phi, q, alpha, beta):
    """The vector b, from the Taylor coefficients of φ."""
    k = np.arange(1, len(phi))
    ratios = np.cumprod(np.append(1 / special.gamma(alpha + 1), k / (k + alpha)))
    return beta ** np.arange(1.0, len(phi) + 1) * np.append(1 - q, np.abs(phi[1:])) * ratios


# %%
def square_fit(b, terms):
    """The weights that match as many moments as there are terms."""
    y = linalg.solve_triangular(pascal_matrix(terms, terms), b[:terms], lower=True)
    return y * (-1) ** np.arange(terms)


# %%
phi = gw.solve_poincare(law, 139, "forward").coefficients
b = right_side(phi, q, alpha, beta=1.5)
square_fit(b, terms=6).round(4)

# %% [markdown]
# That is the whole method, with as many moments as unknowns. **Predict** what happens as you add
# terms. Go all the way to the right.


# %% tags=["fold"]
# Code for the slider
def draw_terms(axes, terms):
    x, c = np.linspace(0, 5, 400), square_fit(b, terms)
    plot_density(axes[0], truth, 5, label="accurate")
    axes[0].plot(x, (c @ basis(x, terms, alpha, 1.5)).clip(-1, 2), "--", label="Laguerre sum")
    axes[0].set(ylim=(-0.05, 0.5))
    axes[1].semilogy(np.abs(c).clip(1e-9), "o", color=COLORS["Laguerre"])
    axes[1].set(xlabel="j", ylabel="size of the weight cⱼ", xlim=(-2, 60), ylim=(1e-7, 1e8))


explore(
    draw_terms,
    "With a few terms the Laguerre sum approaches the density. Beyond about 35 the weights blow up and it oscillates wildly.",
    columns=2,
    terms=Slider(
        "Number of terms",
        [1, 2, 3, 4, 6, 8, 12, 16, 20, 25, 30, 35, 38, 41, 45, 50, 60],
        start=3,
        still=[12, 45],
    ),
)

# %% [markdown]
# A dozen terms already fit to the eye, and the weights fall steadily. Then, beyond 30 or so, they
# turn round and grow, and soon the curve is nonsense. The theory has not changed. The arithmetic
# has given out.

# %% [markdown]
# ## Ill-conditioning
#
# The inverse of Pascal's triangle is the same triangle with alternating signs (Exercise 4.1), so
#
# $$
# y_j = \sum_{i=0}^{j} (-1)^{j-i} \binom{j}{i}\, b_i .
# $$
#
# We are taking the $j$-th difference of the sequence $b$. A small answer comes from the
# cancellation of enormous terms, and the rounding errors in those terms do not cancel.
#
# The standard measure of this danger is the **condition number** of the matrix, the ratio of the
# most that it can stretch a vector to the least (its largest and smallest *singular values*). A
# condition number of $10^k$ can cost $k$ of our 16 digits. The paper makes two changes to lower it:
#
# 1. Use twice as many moments as unknowns, and solve by least squares.
# 2. Divide each row of the system by its largest entry, so that all rows have an equal say.
#
# Here is its Figure 2, with $S + 1$ unknowns. Floating point cannot itself measure a condition
# number much beyond $10^{16}$, so `condition_number` works in long decimals.

# %% tags=["fold"]
# Code for the figure
shapes = {
    "square": (1, False),
    "square, scaled": (1, True),
    "tall": (2, False),
    "tall, scaled": (2, True),
}
S = np.arange(0, 51, 5)
kappa = {
    name: [condition_number(k * (s + 1), s + 1, scaled) for s in S]
    for name, (k, scaled) in progress(shapes.items(), "Condition numbers")
}

with figure(
    "All four condition numbers grow exponentially with S. The tall, scaled matrix has by far the smallest."
) as ax:
    for name, values in kappa.items():
        ax.semilogy(S, values, "o-", label=name)
    ax.axhline(1e16, linestyle=":", color="grey", label="16 digits lost")
    ax.set(xlabel="S", ylabel="condition number")

table(
    ["S", *shapes],
    [[S[i], *(values[i] for values in kappa.values())] for i in (2, 4, 8, 10)],
    "d .2e",
)

# %% [markdown]
# All four grow exponentially. Extra rows alone make matters worse, and scaling alone is not enough.
# Together they halve the exponent, roughly, and the paper's choice of 80 moments and 40 terms stays
# below the dotted line.
#
# To solve the least squares problem we factorise the matrix as $QR$, where $Q$ has orthonormal
# columns and $R$ is triangular, and solve $Ry = Q^\top b$. The textbook route through $M^\top M$
# would square the condition number.


# %%
def tall_fit(b, terms):
    """The weights that best match twice as many moments, with the rows scaled."""
    M = pascal_matrix(2 * terms, terms)
    largest = M.max(axis=1)
    Q, R = np.linalg.qr(M / largest[:, None])
    return linalg.solve_triangular(R, Q.T @ (b[: 2 * terms] / largest)) * (-1) ** np.arange(terms)


# %%
assert np.allclose(tall_fit(b, 40), gw.laguerre_fit(law, beta=1.5).coefficients, atol=1e-5)
tall_fit(b, 40)[:6].round(4)

# %% tags=["fold"]
# Code for the figure
x, counts = np.linspace(0, 6, 600), range(2, 61, 2)

with figure(
    "The square system's error falls until about 30 terms and then explodes. The tall, scaled system's turns up later and stays small."
) as ax:
    for name, fit, color in (("square", square_fit, "C0"), ("tall, scaled", tall_fit, "C3")):
        errors = [np.abs(fit(b, n) @ basis(x, n, alpha, 1.5) - truth.pdf(x)).max() for n in counts]
        ax.semilogy(counts, errors, "o-", color=color, label=name)
    ax.set(xlabel="number of terms", ylabel="largest error in the density", ylim=(1e-5, 1e3))

# %% [markdown]
# Until it hits its wall, at a little over 30 terms, the square system is as good or better. The
# paper's version meets rounding too, but later and far more gently. So what it gains is safety: 40
# terms can be used without looking for the wall first. Notice, too, how *slowly* the error falls.
# More terms will never give ten digits; chapter 8 explains why.
#
# > **Quick check.** For a square system, scaling the rows does not change the exact solution. Does
# > it for a tall one?
#
# <details>
# <summary>Answer</summary>
#
# Yes. A tall system has no exact solution, and the scaling decides which rows matter. Unscaled, the
# last rows have entries so large that they would drown the first, and the fit would neglect even
# the total probability.
#
# </details>

# %% [markdown]
# ## What β does
#
# We have not yet chosen $\beta$. The paper thinks of it as the rate at which the density's tail
# decays, and estimates it from a simulation. It is also the *zoom* of the basis: the polynomials
# are functions of $\beta x$, so a larger $\beta$ packs their zeros closer together, and resolves
# finer detail.
#
# **Predict** which is more dangerous, a $\beta$ that is four times too small or one that is four
# times too large. The error shown is the largest gap between the fitted and the true distribution
# functions.

# %% tags=["fold"]
# Code for the slider
betas = [0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 2.7, 4, 5, 6, 7, 8]
with warnings.catch_warnings(
    action="ignore", category=gw.AccuracyWarning
):  # some are meant to be bad
    fits = {beta: gw.laguerre_fit(law, beta) for beta in betas}


def draw_beta(axes, beta):
    x = np.linspace(0, 5, 400)
    plot_density(axes[0], truth, 5, label="accurate")
    axes[0].plot(x, fits[beta].expansion(x).clip(-1, 2), "--", label="Laguerre sum")
    axes[0].set(ylim=(-0.05, 0.5))
    axes[1].loglog(betas, [fit.error for fit in fits.values()], color=COLORS["Laguerre"])
    axes[1].plot(beta, fits[beta].error, "ko")
    axes[1].set(xlabel="β", ylabel="error of the CDF", ylim=(1e-6, 1))


explore(
    draw_beta,
    "The error falls gently as beta grows, reaches a minimum, and then rises very steeply.",
    columns=2,
    beta=Slider("Rate β of the basis", betas, start=0.2, still=[2.7, 8]),
)

# %% [markdown]
# The best $\beta$ here is about 2.7. Below it we lose digits gradually, and too large a $\beta$ is
# a cliff. In between lies a wide valley, so a rough value will do.
#
# It is tempting to blame rounding for the cliff, or the basis itself. To test that, use only 20
# terms, where rounding does no harm, and compare the square fit with the tall one.

# %%
x = np.linspace(0, 6, 600)
for beta in (2, 6):
    for fit in (square_fit, tall_fit):
        f = fit(right_side(phi, q, alpha, beta), 20) @ basis(x, 20, alpha, beta)
        print(f"β = {beta}, {fit.__name__}: density off by {np.abs(f - truth.pdf(x)).max():.1g}")

# %% [markdown]
# At $\beta = 6$ even the square fit is a hundred times worse, because its series is cut off too
# soon. Least squares magnifies that a hundredfold again. The terms that we leave out still
# contribute to the high moments, the more so the larger $\beta$ is. The square system never sees
# those moments. The tall one does, and bends its weights to imitate the missing terms.
#
# That a rough $\beta$ will do is just as well, since this law has no true rate to estimate. With
# bounded families, the tail of $W$ is thinner than *any* exponential.
#
# If you give no $\beta$, `gw.laguerre_fit` reads one from the moments. A gamma density
# $x^\alpha e^{-\beta x}$ has $\mathbb E[W^n]/\mathbb E[W^{n-1}] = (\alpha + n)/\beta$, so each pair
# of moments suggests a rate $\beta_n$. Twice $\beta_2$ is usually near the bottom of the valley.
# But if the tail is really exponential, the last rate $\beta_N$ is close to its true rate, and
# going far beyond that means the cliff. So the library takes $\min(2\beta_2, \beta_N)$.

# %%
beta_2 = (alpha + 2) * truth.moment(1) / truth.moment(2)
W = gw.laguerre_fit(law)
print(f"β = {W.beta:.2f}, and 2 β₂ = {2 * beta_2:.2f}")

# %% [markdown]
# One last detail. Nothing forces the sum to stay positive, and where the true density is tiny it
# can dip below 0. `W.expansion` gives the sum as it is. `W.cdf` and `W.pdf` flatten those dips, so
# that they describe a true distribution.

# %% [markdown]
# ## The whole method
#
# Here is everything from chapter 2 to this point, with no help from `gwlib`.


# %%
def density(p, x, beta, moments=80, terms=40):
    """The paper's method, from the offspring probabilities p to the density of W at x."""
    P, i = np.polynomial.Polynomial(p), np.arange(moments)
    m = P.deriv()(1)

    # 1. The Taylor coefficients of φ, one row of φ(mz) = P(φ(z)) at a time.
    phi = np.append([1.0, -1.0], np.zeros(moments - 2))
    for n in i[2:]:
        composed = np.zeros(n + 1)
        for p_j in p[::-1]:  # Horner's rule
            composed = np.convolve(composed, phi[: n + 1])[: n + 1]
            composed[0] += p_j
        phi[n] = composed[n] / (m**n - m)

    # 2. The atom, and the power of x at 0.
    q = 0.0
    for _ in range(2000):
        q = P(q)
    alpha = -np.log(P.deriv()(q)) / np.log(m) - 1

    # 3. Pascal's system, with scaled rows, by least squares.
    ratios = np.cumprod(np.append(1 / special.gamma(alpha + 1), i[1:] / (i[1:] + alpha)))
    b = beta ** (i + 1.0) * np.append(1 - q, np.abs(phi[1:])) * ratios
    M = np.array([[special.comb(n, j, exact=True) for j in range(terms)] for n in i], float)
    Q, R = np.linalg.qr(M / M.max(axis=1)[:, None])
    c = linalg.solve_triangular(R, Q.T @ (b / M.max(axis=1))) * (-1) ** i[:terms]

    # 4. The Laguerre sum.
    L = special.eval_genlaguerre(i[:terms, None], alpha, beta * x)
    return c @ L * (beta * x) ** alpha * np.exp(-beta * x)


# %%
p, x = [0.1, 0.3, 0.4, 0, 0.2], np.array([0.5, 1, 2, 3])
assert np.allclose(density(p, x, 1.5), gw.laguerre_fit(p, 1.5).expansion(x), atol=1e-5)
density(p, x, 1.5).round(3), gw.limit(p).pdf(x).round(3)

# %% [markdown]
# ## Summary
#
# - Near 0 the density is of the order of $x^\alpha$, where $\alpha$ comes from $P'(q)$ and $m$.
# - The basis is that power, times an exponential, times Laguerre polynomials. Its moments form
#   Pascal's triangle.
# - Pascal's triangle is badly conditioned. A tall, row-scaled least squares problem keeps 40 terms
#   usable.
# - $\beta$ tunes the basis. Err on the small side.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **Exercise 4.1** (pencil). Show that the inverse of the square matrix $M_{ij} = \binom ij$ has the
# entries $(-1)^{i-j}\binom ij$. What does $M$ do to the vector $(1, t, t^2, \dots)$?
#
# <details>
# <summary>Solution</summary>
#
# By the binomial theorem, $M$ sends $(1, t, t^2, \dots)$ to $(1, 1 + t, (1 + t)^2, \dots)$: it adds
# 1 to $t$. The signed matrix sends it to the powers of $t - 1$, and so undoes $M$ on every such
# vector. These vectors span the space, so the two matrices are inverses.
#
# </details>

# %% [markdown]
# **Exercise 4.2** (pencil). Find the $\beta$ for which $c_1 = 0$ in the square system. What is the
# one-term approximation then?
#
# <details>
# <summary>Solution</summary>
#
# We have $y_1 = b_1 - b_0$, with $b_0 = \beta(1 - q)/\Gamma(\alpha + 1)$ and
# $b_1 = \beta^2/\Gamma(\alpha + 2)$. These are equal when $\beta = (\alpha + 1)(1 - q)$. The first
# term is then $1 - q$ times the gamma density of shape $\alpha + 1$ and mean $1/(1 - q)$. It
# already has the right mean, so there is nothing for $L_1$ to correct.
#
# </details>

# %% [markdown]
# **Exercise 4.3** (computer). Compute $\alpha$ from a list `p`. Then find the law with $p_0 = 0$,
# $p_1 + p_2 = 1$ whose density neither vanishes nor blows up at 0, if there is one.


# %%
def exponent(p):
    """The power α that describes the density of W near 0."""


check(exponent)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# ```python
# def exponent(p):
#     slope = np.polynomial.Polynomial(p).deriv()
#     q = gw.Offspring(p).extinction_probability()
#     return -np.log(slope(q)) / np.log(slope(1)) - 1
#
#
# check(exponent)
# ```
#
# There is none. $\alpha = 0$ means $m\,P'(q) = 1$. Here $q = 0$, so
# $m\,P'(q) = (1 + p_2)(1 - p_2) = 1 - p_2^2$, which is below 1. So $\alpha > 0$, and it tends to 0
# only as $m$ tends to 1.
#
# </details>

# %% [markdown]
# **Exercise 4.4** (computer). Given the moments
# $\mathbb E[W^0] = 1, \mathbb E[W^1], \dots, \mathbb E[W^S]$ and the atom $q$, return
# $c_0, \dots, c_S$ from the square system. Use the difference formula, with no linear solver.


# %%
def laguerre_coefficients(moments, q, alpha, beta):
    """The weights that match the given moments exactly."""


check(laguerre_coefficients)

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# `np.diff(b, j)[0]` is the $j$-th difference at the start of the sequence.
#
# ```python
# def laguerre_coefficients(moments, q, alpha, beta):
#     i = np.arange(len(moments))
#     of_density = moments - q * (i == 0)
#     b = of_density * beta ** (i + 1) / special.gamma(alpha + i + 1)
#     return np.array([(-1) ** j * np.diff(b, j)[0] for j in i])
#
#
# check(laguerre_coefficients)
# ```
#
# </details>
