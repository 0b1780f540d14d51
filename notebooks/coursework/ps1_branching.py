# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Problem set 1: Branching and simulation
#
# A family that is still alive may yet be doomed, and a family that thrives had its luck early. In
# this set you make both statements exact, and test them with a simulator of your own.
#
# **You need** chapter 1. Use NumPy and SciPy in your functions, and `gwlib` only to check them. An
# offspring law is an array `p` that holds $p_0, \dots, p_d$. Here is your class's.
#
# There are 40 points, and the set takes two to three hours. Replace each `YOUR CODE HERE`, with the
# line below it, and each `YOUR ANSWER HERE`. Under each function is a test that says how it did.
# More tests run when your work is marked, on inputs of the same kinds and with the same tolerance.
# Any correct approach within the rules passes. Label the axes of your plots. Before you hand in,
# restart the kernel and run all the cells.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
import numpy as np
from numpy.polynomial import Polynomial

import gwlib as gw
from gwlib.teaching import attempt, check, check_case, figure

CLASS_SEED = 0
rng = np.random.default_rng([CLASS_SEED, 1])
p = (rng.multinomial(40, [0.25, 0.25, 0.3, 0.2]) + np.array([12, 12, 24, 12])) / 100
law = _law = gw.Offspring(p)  # the tests use the second name
print(f"p = {p}, m = {law.mean():.2f}")

# %% [markdown]
# ## Alive, but doomed
#
# **Problem 1** (5 points). Find the chance that a family eventually dies out, given that it is
# alive in generation $n$. The mean is at least 1.05, and $n$ or $p_0$ may be 0.
#
# *Tolerance:* a relative error of $10^{-5}$, plus an absolute one of $10^{-6}$.


# %% nbgrader={"grade": false, "grade_id": "alive_but_doomed", "locked": false, "schema_version": 3, "solution": true, "task": false}
def alive_but_doomed(p, n):
    """P(the family dies out | Z_n > 0)."""
    ### BEGIN SOLUTION
    P = Polynomial(p)
    q_n = q = 0.0
    for _ in range(n):
        q_n = P(q_n)
    while P(q) > q:
        q = P(q)
    return (q - q_n) / (1 - q_n)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "test_alive_but_doomed", "locked": true, "points": 5, "schema_version": 3, "solution": false, "task": false}
check(alive_but_doomed, graded=True)


### BEGIN HIDDEN TESTS
def _hidden(law):
    p, slow, safe = law.pmf(np.arange(4)), np.array([0.3, 0.35, 0.35]), np.array([0, 0.5, 0.5])
    for table, n in ((p, 1), (p, 7), (slow, 30), (safe, 3)):
        dead = gw.population_size(gw.Offspring(table), n).pmf(0)
        expected = (gw.Offspring(table).extinction_probability() - dead) / (1 - dead)
        check_case(alive_but_doomed, [table, n], expected)


_hidden(_law)
### END HIDDEN TESTS

# %% [markdown]
# **Problem 2** (6 points). Suppose that $m > 1$ and $p_0 > 0$, and look only at the families that
# die out.
#
# 1. Use Bayes' rule to find the chance $\tilde p_j$ that the founder of such a family has $j$
#    children.
# 2. Show that the mean of this law is $P'(q)$, and that $P'(q) < 1$.
# 3. Doomed families form a branching process with the law $\tilde p$. Take this as given, and find
#    the expected number of individuals who ever live in one, counting the founder.

# %% [markdown] nbgrader={"grade": true, "grade_id": "doomed_families", "locked": false, "points": 6, "schema_version": 3, "solution": true, "task": false}
# 1. With $j$ children, the family dies out if $j$ independent lines do, which has the chance $q^j$.
#    So $\tilde p_j = p_j q^j/q$.
# 2. The mean is $\sum_j j p_j q^{j-1} = P'(q)$. Since $P(q) = q$ and $P(1) = 1$, the mean value
#    theorem gives $P'(c) = 1$ for some $c$ in $(q, 1)$. As $m > 1$, some $p_j$ with $j \ge 2$ is
#    positive, so $P'$ is strictly increasing and $P'(q) < 1$.
# 3. Generation $n$ has the mean $P'(q)^n$, and these add up to $1/(1 - P'(q))$.
#
# **Rubric.** 2 points for $\tilde p_j$, with independence named. 1 for the mean. 2 for the strict
# inequality (1 for a picture alone). 1 for the total.

# %% [markdown]
# **Problem 3** (3 points). Return the law $\tilde p$ of Problem 2, as an array as long as `p`.
# The mean of `p` is at least 1.05.
#
# *Tolerance:* a relative error of $10^{-5}$.


# %% nbgrader={"grade": false, "grade_id": "doomed_law", "locked": false, "schema_version": 3, "solution": true, "task": false}
def doomed_law(p):
    """The offspring law of a family that is known to die out."""
    ### BEGIN SOLUTION
    P, q = Polynomial(p), 0.0
    while P(q) > q:
        q = P(q)
    return p * q ** np.arange(len(p)) / q
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "test_doomed_law", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
check(doomed_law, graded=True)


### BEGIN HIDDEN TESTS
def _hidden(law):
    for table in (law.pmf(np.arange(4)), np.array([0.3, 0.35, 0.35])):
        q = gw.Offspring(table).extinction_probability()
        check_case(doomed_law, [table], [p_j * q ** (j - 1) for j, p_j in enumerate(table)])


_hidden(_law)
### END HIDDEN TESTS

# %% [markdown]
# ## A simulator
#
# **Problem 4** (6 points). The integer array `sizes` holds $Z_n$ for many independent runs. Draw
# $Z_{n+1}$ for each, using the generator `rng`, when there is a predator: the parents breed as
# usual, and then each child independently escapes with the probability `keep`. Sizes can reach a
# billion, so do not draw the individuals one by one.
#
# *Tolerance:* 7% in the mean and the variance of a large sample.


# %% nbgrader={"grade": false, "grade_id": "next_generation", "locked": false, "schema_version": 3, "solution": true, "task": false}
def next_generation(sizes, p, keep, rng):
    """An integer array shaped like `sizes`."""
    ### BEGIN SOLUTION
    return rng.binomial(rng.multinomial(sizes, p) @ np.arange(len(p)), keep)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "test_next_generation", "locked": true, "points": 6, "schema_version": 3, "solution": false, "task": false}
check(next_generation, graded=True)


### BEGIN HIDDEN TESTS
def _hidden():
    p = np.array([0.1, 0.3, 0.4, 0, 0.2])  # the visible test's law, so that it rounds the same way
    thinned = gw.Offspring(Polynomial(p)(Polynomial([0.4, 0.6])).coef)
    for sizes in (np.full(40_000, 1), np.full(40_000, 5), np.array([0]), np.array([3, 0, 10**9])):
        spread = sizes.mean() * thinned.var() + sizes.var() * thinned.mean() ** 2
        expected = len(sizes), sizes.mean() * thinned.mean(), spread
        check_case(next_generation, [sizes, p, 0.6, np.random.default_rng(1)], expected)


_hidden()
### END HIDDEN TESTS

# %% [markdown]
# **Problem 5** (4 points). Each row of `sizes` now holds one run, $Z_0, \dots, Z_n$. Estimate the
# head start $W$ of each run that is alive at the end. Keep the runs in order.
#
# *Tolerance:* a relative error of $10^{-6}$.


# %% nbgrader={"grade": false, "grade_id": "head_starts", "locked": false, "schema_version": 3, "solution": true, "task": false}
def head_starts(sizes, m):
    """A sample that approximates W given survival."""
    ### BEGIN SOLUTION
    last = sizes[:, -1]
    return last[last > 0] / m ** (sizes.shape[1] - 1)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "test_head_starts", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
check(head_starts, graded=True)


### BEGIN HIDDEN TESTS
def _hidden(law):
    runs = gw.simulate(law, generations=9, runs=200, rng=CLASS_SEED)
    check_case(head_starts, [runs, law.mean()], runs[runs[:, 9] > 0, 9] / law.mean() ** 9)


_hidden(_law)
### END HIDDEN TESTS

# %% [markdown]
# ## When is the head start decided?
#
# **Problem 6** (6 points). Write $W_n = Z_n/m^n$, and let $\sigma^2 > 0$ be the variance of the
# offspring law. You may use that $\mathbb E[W \mid Z_n] = W_n$, and that
#
# $$
# \operatorname{Var} W_n = \frac{\sigma^2}{m^2 - m}\,(1 - m^{-n}) \;\to\; \operatorname{Var} W .
# $$
#
# 1. Show that the squared correlation of $W_n$ and $W$ is $1 - m^{-n}$.
# 2. How many generations settle 95% of the variance of $W$, for your class's law? What is the mean
#    size of the population by then, for *any* law?

# %% [markdown] nbgrader={"grade": true, "grade_id": "correlation", "locked": false, "points": 6, "schema_version": 3, "solution": true, "task": false}
# 1. Conditioning on $Z_n$ gives
#    $\mathbb E[W_n W] = \mathbb E[W_n\,\mathbb E[W \mid Z_n]] = \mathbb E[W_n^2]$. Both have the
#    mean 1, so $\operatorname{Cov}(W_n, W) = \operatorname{Var} W_n$. The squared correlation is
#    then $\operatorname{Var} W_n/\operatorname{Var} W = 1 - m^{-n}$.
# 2. We need $m^n \ge 20$, so $n = \lceil \log 20/\log m \rceil$. The mean size is $m^n$, which is
#    20 for every law, apart from the rounding of $n$.
#
# **Rubric.** 2 points for the covariance by conditioning. 1 for the ratio. 1 for the formula for
# $n$, and 1 for its value with the class's $m$. 1 for seeing that the size does not depend on the
# law.

# %% [markdown]
# **Problem 7** (5 points). Use your own functions to simulate 20,000 runs of your class's law for
# 30 generations, with no predator, and let $W_{30}$ stand in for $W$. Draw two panels against
# $n = 1, \dots, 12$:
#
# - the squared correlation of $W_n$ and $W_{30}$, with the formula of Problem 6;
# - the mean of `head_starts` when the runs are cut off at generation $n$, with a line at
#   $1/(1 - q)$.
#
# The block `with figure("what it shows", columns=2) as axes:` gives you two matplotlib axes.

# %% nbgrader={"grade": true, "grade_id": "experiment", "locked": false, "points": 5, "schema_version": 3, "solution": true, "task": false}
with attempt():
    ### BEGIN SOLUTION
    # Rubric: 1 point for the simulation, 1 for each measured curve, 1 for both theories, 1 for labels.
    history, m, n = [np.ones(20_000, dtype=np.int64)], law.mean(), np.arange(1, 13)
    for _ in range(30):
        history.append(next_generation(history[-1], p, 1, rng))
    Z = np.transpose(history)
    with figure(
        "Both measured curves climb to their limits at a geometric rate.", columns=2
    ) as axes:
        axes[0].plot(
            n, [np.corrcoef(Z[:, k], Z[:, 30])[0, 1] ** 2 for k in n], "o", label="simulation"
        )
        axes[0].plot(n, 1 - m**-n, label="1 − 1 / mⁿ")
        axes[0].set(xlabel="generation n", ylabel="squared correlation")
        axes[1].plot(n, [head_starts(Z[:, : k + 1], m).mean() for k in n], "o", label="simulation")
        axes[1].axhline(1 / (1 - alive_but_doomed(p, 0)), label="1 / (1 − q)")
        axes[1].set(xlabel="generation n", ylabel="mean head start of the living")
        axes[1].legend(loc="lower right")
    for k in (4, 8):
        print(f"Cut off at generation {k}, the mean is {alive_but_doomed(p, k):.1%} too low.")
    ### END SOLUTION

# %% [markdown]
# **Problem 8** (5 points). A colleague estimates $\mathbb E[W \mid \text{survival}]$ by the mean of
# `head_starts` at generation 4. Show that her relative bias is exactly minus `alive_but_doomed(p,
# 4)`, and give its value. She proposes to cure it with a hundred times more runs. Advise her.

# %% [markdown] nbgrader={"grade": true, "grade_id": "bias", "locked": false, "points": 5, "schema_version": 3, "solution": true, "task": false}
# Let $q_n = \mathbb P(Z_n = 0)$. Since $\mathbb E[W_n] = 1$ and the dead contribute 0, her estimate
# has the mean $1/(1 - q_n)$. The target is $1/(1 - q)$. So the relative bias is
#
# $$
# \frac{1 - q}{1 - q_n} - 1 = -\frac{q - q_n}{1 - q_n},
# $$
#
# and the cell above prints its size. Her sample holds families that are alive but doomed, and they
# dilute the mean. More runs shrink the noise and leave this bias as it is. She should run for more
# generations: $q - q_n$ falls by a factor of about $P'(q)$ in each, and with the simulator of
# Problem 4 a late generation costs no more than an early one.
#
# **Rubric.** 2 points for the identity. 1 for the class's value. 1 for telling bias from noise. 1
# for the cure, with a reason.
