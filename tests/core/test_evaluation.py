import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxga
from jaxga.core import costs
from jaxga.core.evaluation import Limits, Tally, evaluate
from jaxga.engine.observation import _mean_value
from tests.compiling import computed, quick_jit
from tests.helpers import KEY, problem_on, python

LINE = jaxga.Real(-100, 100, 1)


@jax.jit
def evaluated(problem, limits, genes, mask):
    return evaluate(problem, Tally.start(KEY, problem, genes, limits), genes, mask)


@given(
    st.lists(st.tuples(st.integers(-5, 5) | st.just(np.nan), st.booleans()), min_size=6, max_size=6),
    st.integers(1, 7),
    st.integers(-6, 6),
    st.booleans(),
)
def test_the_evaluator_matches_a_plain_loop(rows, budget, target, maximize):
    sign, seen = -1 if maximize else 1, []
    for value, wanted in rows:
        if wanted and len(seen) < budget and not any(sign * v <= sign * target for v in seen):
            seen.append(value)
    problem, (values, mask) = problem_on(LINE, maximize=maximize), zip(*rows, strict=True)
    population, tally = evaluated(
        problem, Limits.of(problem, budget, target), jnp.array(values, float)[:, None], jnp.array(mask)
    )
    assert tally.evaluations == len(seen) and tally.failures == np.isnan(seen).sum()
    assert tally.reached == any(sign * v <= sign * target for v in seen)
    assert np.isfinite(population.cost).sum() == np.isfinite(seen).sum()
    if np.isfinite(seen).any():
        place = np.nanargmin(sign * np.array(seen))
        assert (tally.best.value, tally.best.genes[0], tally.best.evaluation) == (seen[place], seen[place], place + 1)


@pytest.mark.parametrize("dtype", ["float32", "float64", "int32", "int64"])
def test_costs_rank_feasible_then_violation_then_failure(dtype):
    with jax.enable_x64("64" in dtype):
        values = jnp.array([-(2**30), 0, 2**30, 9, -7, -(2**30), -9], dtype)
        cost = costs.from_values(values, jnp.array([0, 0, 0, 1e-30, 1.0, np.inf, np.nan]), maximize=False)
        assert (cost[1:] > cost[:-1]).all()
        weighed = costs.magnitudes(cost, True, np.float32)
        assert np.isfinite(weighed).all() and (np.diff(weighed) > 0).all()


def test_infinite_values_rank_before_nan():
    cost = costs.from_values(jnp.array([-np.inf, 1, np.inf, np.nan]), None, maximize=False)
    assert (cost[1:] > cost[:-1]).all()


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize(("given", "dtype"), [("float32", "float32"), ("float64", "float32"), ("float64", "float64")])
def test_values_that_are_not_finite_are_weighed_in_their_order(given, dtype, constrained):
    @quick_jit
    def weighed(values):
        cost = costs.from_values(values, jnp.zeros_like(values) if constrained else None, maximize=False)
        magnitudes = costs.magnitudes(cost, constrained, np.dtype(dtype))
        return magnitudes, magnitudes - magnitudes.min()

    huge = np.finfo(given).max / 2
    with jax.enable_x64(given == "float64"):
        plain, _ = jax.device_get(weighed(np.array([-np.inf, 1, 2, np.inf, np.nan], given)))
        _, behind_best = jax.device_get(weighed(np.array([-np.inf, -huge, huge, np.inf, np.nan], given)))
    assert plain.tolist() == [0, 1, 2, 3, 5]
    assert np.isfinite(behind_best).all() and (np.diff(behind_best) >= 0).all()


@pytest.mark.parametrize("constrained", [False, True])
def test_the_extreme_integers_are_weighed_in_their_order(constrained):
    def weighed(values):
        cost = costs.from_values(values, jnp.zeros(4) if constrained else None, maximize=False)
        return costs.magnitudes(cost, constrained, np.dtype("float32"))

    magnitudes = computed(weighed, np.array([-(2**31), -1, 1, 2**31 - 1], np.int32))
    assert np.isfinite(magnitudes).all() and (np.diff(magnitudes) > 0).all()


def test_the_mean_of_huge_penalties_does_not_overflow():
    problem = problem_on(LINE)
    population = jaxga.Population(np.zeros((4, 1), np.float32), np.array([0, 3e38, 3e38, np.inf], np.float32))
    assert computed(lambda members: _mean_value(members, problem), population) == pytest.approx(2e38)


def test_integer_values_and_targets_stay_exact_past_2_to_the_24():
    problem = jaxga.Problem(lambda x: 2**24 + x[0], jaxga.Integer(0, 9, 1), maximize=True)
    _, tally = evaluated(problem, Limits.of(problem, None, 2**24 + 1), jnp.array([[0], [1], [5]]), None)
    assert (tally.best.value, tally.evaluations) == (2**24 + 1, 2)


def test_double_precision_is_scoped():
    values = jaxga.problems.sphere(1).evaluate([[1e-100]])
    assert values.dtype == np.float64 and values[0] == pytest.approx(1e-200, abs=0)
    assert jnp.ones(1).dtype == np.float32
    with pytest.raises(jaxga.InputError, match=r"problem\.scope"):
        jaxga.GA().init(KEY, jaxga.problems.sphere(2))


@pytest.mark.whole_system
def test_importing_changes_no_jax_setting_and_help_needs_no_jax():
    python(
        "import sys, jaxga.cli.commands; assert 'jax' not in sys.modules\n"
        "import jax; before = dict(jax.config.values)\n"
        "from jaxga import *\n"
        "assert {name: jax.config.values[name] for name in before} == before"
    )
