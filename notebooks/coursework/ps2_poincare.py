# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Problem set 2: Solving the Poincaré equation
#
# The equation $\varphi(mz) = P(\varphi(z))$ holds every moment of $W$. In this set you write a
# solver that never subtracts, and then invent a cheap cousin of Newton's method and find out what
# it is worth.
#
# **You need** chapters 2 and 3. A series is an array of coefficients, with the constant first. Your
# functions may call `compose(outer, inner)`, but not the solvers of `gwlib`. Here is your class's
# law.
#
# There are 40 points, and the set takes two to three hours. Replace each `YOUR CODE HERE`, with the
# line below it, and each `YOUR ANSWER HERE`. Under each function is a test that says how it did.
# More tests run when your work is marked, on inputs of the same kinds and with the same tolerance.
# Any correct approach within the rules passes. Label the axes of your plots. Before you hand in,
# restart the kernel and run all the cells.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

import gwlib as gw
from gwlib.series import compose
from gwlib.teaching import attempt, check, check_case, figure

CLASS_SEED = 0
rng = np.random.default_rng([CLASS_SEED, 2])
p = (rng.multinomial(30, [0.2, 0.5, 0.2, 0.1]) + np.array([17, 26, 19, 8])) / 100
law = _law = gw.Offspring(p)  # the tests use the second name
print(f"p = {p}, m = {law.mean():.2f}")

# %% [markdown]
# ## A solver with no cancellation
#
# Write $\varphi = 1 + y$, where $y = -z + \varphi_2 z^2 + \cdots$, and expand $P$ about 1:
#
# $$
# P(1 + y) = B_0 + B_1 y + \dots + B_d y^d .
# $$
#
# **Problem 1** (4 points). Find $B_0, \dots, B_d$. Each must be right to ten digits even when
# $d = 50$, so keep away from the FFT.
#
# *Tolerance:* a relative error of $10^{-10}$.


# %% nbgrader={"grade": false, "grade_id": "about_one", "locked": false, "schema_version": 3, "solution": true, "task": false}
def about_one(p):
    """The coefficients of P(1 + y), in an array as long as `p`."""
    ### BEGIN SOLUTION
    k = np.arange(len(p))
    return special.comb(k, k[:, None]) @ p
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "test_about_one", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
check(about_one, graded=True)


### BEGIN HIDDEN TESTS
def _hidden(law):
    p = law.pmf(np.arange(4))
    check_case(about_one, [p], Polynomial(p)(Polynomial([1, 1])).coef)
    j = np.arange(51)  # a binomial law has P(1 + y) = (1 + r y)^50
    binomial = special.comb(50, j) * 0.3**j * 0.7 ** (50 - j)
    check_case(about_one, [binomial], special.comb(50, j) * 0.3**j)


_hidden(_law)
### END HIDDEN TESTS

# %% [markdown]
# **Problem 2** (7 points). Let $[z^n]\,g$ stand for the coefficient of $z^n$ in $g$.
#
# 1. Show that for $n \ge 2$, $(m^n - m)\,\varphi_n = \sum_{j \ge 2} B_j\,[z^n]\,y^j$, and that the
#    right side involves only $\varphi_1, \dots, \varphi_{n-1}$.
# 2. Find $\varphi_2$ and $\varphi_3$ in terms of $m$, $B_2$ and $B_3$.
# 3. Suppose that every $B_j$ with $j \ge 2$ is too large by at most the factor $1 + \varepsilon$,
#    and $m$ is exact. Show that $|\varphi_n|$ is then too large by at most
#    $(1 + \varepsilon)^{n-1}$. What about the signs of the terms makes this work?

# %% [markdown] nbgrader={"grade": true, "grade_id": "recurrence", "locked": false, "points": 7, "schema_version": 3, "solution": true, "task": false}
# 1. The coefficient of $z^n$ is $m^n\varphi_n$ on the left of the Poincaré equation, and
#    $B_1\varphi_n + \sum_{j \ge 2} B_j [z^n] y^j$ on the right, with $B_1 = P'(1) = m$. A term of
#    $[z^n]y^j$ is a product $\varphi_{i_1}\cdots\varphi_{i_j}$, whose indices are at least 1 and
#    add up to $n$. For $j \ge 2$ each is below $n$.
# 2. Since $y^2 = z^2 - 2\varphi_2 z^3 + \cdots$ and $y^3 = -z^3 + \cdots$, we get
#    $\varphi_2 = B_2/(m^2 - m)$ and $\varphi_3 = -(2B_2\varphi_2 + B_3)/(m^3 - m)$.
# 3. Each $B_j$ is at least 0 and $\varphi_i$ has the sign $(-1)^i$, so all the terms on the right
#    have the sign $(-1)^n$, and a bound on each term's relative error holds for the sum. The claim
#    is true for $n = 1$. By induction, a term with $j$ factors is too large by at most
#    $(1 + \varepsilon)^{1 + (i_1 - 1) + \dots + (i_j - 1)} = (1 + \varepsilon)^{1 + n - j}$, and
#    $j \ge 2$.
#
# **Rubric.** Part 1: 1 point for $B_1 = m$ and the identity, 1 for the indices. Part 2: 1 for
# $\varphi_2$, 1 for $\varphi_3$. Part 3: 1 for the signs, 2 for the induction.

# %% [markdown]
# **Problem 3** (7 points). Given the array `B`, return $\varphi_0, \dots, \varphi_N$. Do not assume
# that `B` comes from a finite table: for a Poisson law, say, it would hold the first terms of
# $e^{my}$. The mean is at least 1.05, and the order $N$ is between 2 and 60.
#
# *Tolerance:* a relative error of $10^{-8}$.


# %% nbgrader={"grade": false, "grade_id": "taylor_series", "locked": false, "schema_version": 3, "solution": true, "task": false}
def taylor_series(B, N):
    """The first N + 1 Taylor coefficients of φ."""
    ### BEGIN SOLUTION
    m, y = B[1], np.zeros(N + 1)
    y[1] = -1
    for n in range(2, N + 1):
        y[n] = compose(B, y[: n + 1])[n] / (m**n - m)  # y[n] is still 0, so B[1] adds nothing
    return np.append(1, y[1:])
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "test_taylor_series", "locked": true, "points": 7, "schema_version": 3, "solution": false, "task": false}
check(taylor_series, graded=True)


### BEGIN HIDDEN TESTS
def _hidden(law):
    shifted = Polynomial(law.pmf(np.arange(4)))(Polynomial([1, 1])).coef
    check_case(taylor_series, [shifted, 60], gw.solve_poincare(law, 60).coefficients)
    poisson = 2.0 ** np.arange(13) / special.factorial(np.arange(13))
    expected = gw.solve_poincare(gw.Offspring.poisson(2), 12, "forward").coefficients
    check_case(taylor_series, [poisson, 12], expected)


_hidden(_law)
### END HIDDEN TESTS

# %% [markdown]
# **Problem 4** (4 points). The *skewness* of $W$ is
# $\mathbb E[(W - \mathbb E W)^3]/(\operatorname{Var} W)^{3/2}$. Compute it from the Taylor
# coefficients. Count the families that die out too.
#
# *Tolerance:* a relative error of $10^{-6}$.


# %% nbgrader={"grade": false, "grade_id": "skewness", "locked": false, "schema_version": 3, "solution": true, "task": false}
def skewness(phi):
    """The skewness of W, from at least four coefficients."""
    ### BEGIN SOLUTION
    second, third = 2 * phi[2], -6 * phi[3]
    return (third - 3 * second + 2) / (second - 1) ** 1.5
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "test_skewness", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
check(skewness, graded=True)


### BEGIN HIDDEN TESTS
def _hidden(law):
    check_case(skewness, [(-1.0) ** np.arange(6)], 2)  # the exponential distribution
    W = gw.limit(law)
    expected = (W.moment(3) - 3 * W.var() - 1) / W.var() ** 1.5
    check_case(skewness, [gw.solve_poincare(law, 8).coefficients], expected)


_hidden(_law)
### END HIDDEN TESTS

# %% [markdown]
# ## Newton's method on the cheap
#
# Let $G(\varphi) = \varphi(mz) - P(\varphi(z))$, with the coefficients $G_n$. Newton's method
# solves a triangular system with the Jacobian of $G$. The **diagonal iteration** throws away all of
# the Jacobian but its diagonal, and so corrects each $\varphi_n$ with $n \ge 2$ by a single
# division.
#
# **Problem 5** (4 points). Take one step of the diagonal iteration. The array `phi` begins $1, -1$.
#
# *Tolerance:* a relative error of $10^{-8}$, plus an absolute one of $10^{-12}$.


# %% nbgrader={"grade": false, "grade_id": "diagonal_step", "locked": false, "schema_version": 3, "solution": true, "task": false}
def diagonal_step(p, phi):
    """The next iterate, as long as `phi`."""
    ### BEGIN SOLUTION
    m, n = np.arange(len(p)) @ p, np.arange(2, len(phi))
    G = m**n * phi[2:] - compose(p, phi)[2:]
    return np.append(phi[:2], phi[2:] - G / (m**n - m))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "test_diagonal_step", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
check(diagonal_step, graded=True)


### BEGIN HIDDEN TESTS
def _hidden(law):
    p, guess, m = law.pmf(np.arange(4)), np.append([1.0, -1], np.zeros(10)), law.mean()
    for _ in range(4):
        others = (gw.series.compose(p, guess) - m * guess)[2:]
        following = np.append([1, -1], others / (m ** np.arange(2, 12) - m))
        check_case(diagonal_step, [p, guess], following)
        guess = following


_hidden(_law)
### END HIDDEN TESTS

# %% [markdown]
# **Problem 6** (5 points). Prove that if $\varphi_0, \dots, \varphi_{n-1}$ are exact before a
# diagonal step, then $\varphi_0, \dots, \varphi_n$ are exact after it. How many steps are enough
# for the order $N$, in exact arithmetic? Show too that the fixed-point iteration is the same step
# with another divisor.

# %% [markdown] nbgrader={"grade": true, "grade_id": "termination", "locked": false, "points": 5, "schema_version": 3, "solution": true, "task": false}
# By Problem 2, $G_i = (m^i - m)\varphi_i - R_i$, where $R_i$ depends only on
# $\varphi_1, \dots, \varphi_{i-1}$. So the step replaces $\varphi_i$ by $R_i/(m^i - m)$, whatever
# its old value. For $i \le n$ the ingredients of $R_i$ are exact, and therefore so is the new
# $\varphi_i$. We start with two exact coefficients and need $N + 1$, so $N - 1$ steps are enough.
#
# The fixed-point step sets $\varphi_i$ to $[z^i]P(\varphi)/m^i = \varphi_i - G_i/m^i$. Its divisor
# is $m^i$ in place of $m^i - m$.
#
# **Rubric.** 2 points for showing that the old $\varphi_i$ drops out. 1 for the earlier
# coefficients staying exact. 1 for $N - 1$. 1 for the divisor.

# %% [markdown]
# **Problem 7** (5 points). Race the two, with $N = 30$, from the start $1 - z$. Plot the largest
# relative error of the coefficients against the step, for 120 steps, on a logarithmic scale. Take
# the truth from your `taylor_series`. Make one panel for your class's law and one for `slow`,
# below. The block `with figure("what it shows", columns=2) as axes:` gives you two matplotlib axes.

# %% nbgrader={"grade": false, "grade_id": "slow", "locked": true, "schema_version": 3, "solution": false, "task": false}
slow = np.array([0.2, 0.58, 0.22])  # m = 1.02

# %% nbgrader={"grade": true, "grade_id": "experiment", "locked": false, "points": 5, "schema_version": 3, "solution": true, "task": false}
with attempt():
    ### BEGIN SOLUTION
    # Rubric: 1 point for each iteration, 1 for relative errors, 1 for both laws, 1 for labels.
    def fixed_point_step(p, phi):
        new = compose(p, phi) / (np.arange(len(p)) @ p) ** np.arange(len(phi))
        return np.append(phi[:2], new[2:])

    with figure("The diagonal iteration ends within 29 steps for both laws.", columns=2) as axes:
        for ax, table in zip(axes, (p, slow), strict=True):
            truth = taylor_series(about_one(table), 30)
            for name, step in (("fixed-point", fixed_point_step), ("diagonal", diagonal_step)):
                phi, errors = np.append([1.0, -1], np.zeros(29)), []
                for _ in range(120):
                    phi = step(table, phi)
                    errors.append(max(np.abs(phi / truth - 1).max(), 1e-16))
                ax.semilogy(range(1, 121), errors, label=name)
            ax.set(
                title=f"p = {table}",
                xlabel="step",
                ylabel="largest relative error",
                ylim=(1e-17, 10),
            )
    ### END SOLUTION

# %% [markdown]
# **Problem 8** (4 points). Explain what you see. Why does the mean matter so much to one method and
# so little to the other? Estimate how many fixed-point steps `slow` would need for ten digits. For
# which problems would you still prefer Newton's method to the diagonal iteration?

# %% [markdown] nbgrader={"grade": true, "grade_id": "interpretation", "locked": false, "points": 4, "schema_version": 3, "solution": true, "task": false}
# The fixed-point iteration divides by $m^n$ where $m^n - m$ is called for, and so leaves the share
# $m^{1-n}$ of the error in $\varphi_n$. The worst is $1/m$, for $\varphi_2$. That is the straight
# line in the first panel. For `slow` it means at least $10 \log 10/\log 1.02 \approx 1160$ steps,
# and in fact a few hundred more, since the error in $\varphi_2$ is amplified in the later
# coefficients.
#
# The diagonal iteration removes each coefficient's own error at once. It is exact after
# $N - 1 = 29$ steps, whatever $m$ is. That is only a bound: the later coefficients improve while
# they wait, and the curve reaches rounding level several steps sooner.
#
# Newton's method doubles the number of exact coefficients, so it needs at most about $\log_2 N$
# steps, but each costs two compositions and a triangular solve, against one composition. At these
# orders the two take about as long. Newton's method has the far better guarantee for a large $N$.
#
# **Rubric.** 1 point for the rate $1/m$ and its cause. 1 for an estimate between 1000 and 2000. 1
# for linking the diagonal curve to Problem 6. 1 for any comparison with Newton's method that is
# supported by counting or by measurement.
