"""`solve` on noisy objectives."""

import itertools

import jax
import pytest

import jaxga
from jaxga import problems
from tests.compiling import compile_runs_quickly

whole_system = pytest.mark.whole_system


@whole_system
def test_a_noisy_runs_value_is_unbiased_and_its_error_is_as_stated():
    def heads(x, key):
        return jax.random.bernoulli(key, 0.2 + 0.06 * x).sum()

    problem = jaxga.Problem(heads, jaxga.Bits(10), noisy=True, maximize=True)
    result = jaxga.solve(problem, evaluations=600, seeds=400, target=9)
    assert (result.evaluations == 600).all()  # A lucky 9 or 10 comes in nearly every run, and reaches no target.
    errors = result.best_value.values - (2 + 0.06 * result.best_solution.values.sum(-1))
    assert abs(errors.mean()) < 3 * errors.std() / 20
    assert float((result.history["standard_error"][:, -1] ** 2).mean()) ** 0.5 == pytest.approx(errors.std(), rel=0.15)
    assert result.best_solution.values.sum(-1).mean() > 5.5  # Random bits would give 5, give or take 0.08.


@whole_system
def test_a_noisy_run_that_ends_before_its_first_race_gives_its_luckiest_draw_and_says_so():
    draws = []

    def loss(x, generator):
        draws.append(float(x @ x) + generator.normal(scale=0.01))
        return draws[-1]

    problem = jaxga.Problem(loss, jaxga.Real(-5, 5, 3), noisy=True, jit=False)
    with pytest.warns(RuntimeWarning, match="1 of 1 runs ended before their solution was measured repeatedly"):
        result = jaxga.solve(problem, evaluations=20_000, generations=5)
    assert result.best_value.item() == min(draws) and result.evaluations_to_best > 7


@whole_system
def test_a_lucky_mean_seldom_reaches_a_target_that_no_solution_meets():
    problem = jaxga.Problem(lambda x, key: jax.random.normal(key) + 0 * x[0], jaxga.Bits(4), noisy=True)
    result = jaxga.solve(problem, evaluations=8000, target=-0.05, seeds=200)
    assert result.reached_target.mean() < 0.08  # Each of three means lies below the target in four runs of ten.


@whole_system
def test_only_the_noisy_problems_of_a_sweep_are_said_to_lack_a_race(monkeypatch):
    compile_runs_quickly(monkeypatch)
    noisy = jaxga.Problem(lambda x, key: x.sum() + jax.random.normal(key), jaxga.Bits(40), noisy=True)
    with pytest.warns(RuntimeWarning, match="1 of 2 runs ended before"):
        jaxga.run(jaxga.Solver(), {"noisy": noisy, "exact": problems.onemax(40)}, generations=1)


@whole_system
def test_a_noisy_run_that_ctrl_c_ends_before_its_first_race_says_so_too():
    calls = itertools.count()

    def loss(x, generator):
        if next(calls) == 200:
            raise KeyboardInterrupt
        return float(x @ x) + generator.normal()

    with pytest.raises(KeyboardInterrupt):
        jaxga.solve(jaxga.Problem(loss, jaxga.Real(-5, 5, 3), noisy=True, jit=False), evaluations=4000)
    with pytest.warns(RuntimeWarning, match="1 of 1 runs ended before their solution was measured repeatedly"):
        jaxga.partial_result()
