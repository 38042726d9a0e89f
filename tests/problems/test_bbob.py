import ioh
import jax
import numpy as np
import pytest

import jaxga
from tests.compiling import computed


@pytest.mark.parametrize(
    ("function", "size", "instance"),
    [
        *((function, 5, 2) for function in range(1, 25)),
        *(pytest.param(function, 70, 15, marks=pytest.mark.whole_system) for function in (8, 9, 13, 19, 21, 24)),
    ],
)
def test_values_are_those_of_ioh_inside_and_outside_the_bounds_and_near_the_optimum(function, size, instance):
    problem = jaxga.problems.bbob(function, size, instance)
    theirs = ioh.get_problem(function, instance, size)
    generator = np.random.default_rng(0)
    near = problem.data.location + [[0], [1e-6], [1e-3], [0.1]] * generator.normal(size=(4, size))
    points = np.r_[near, generator.uniform(-6, 6, (10, size))]
    with jax.enable_x64():
        values = computed(problem.evaluate, points)
    np.testing.assert_allclose(values, theirs(points), rtol=1e-10, atol=1e-8)
    assert problem.optimum == theirs.optimum.y == pytest.approx(values[0], abs=1e-9)


@pytest.mark.parametrize(("arguments", "cause"), [((25, 5), "function"), ((1, 1), "size"), ((1, 5, 0), "instance")])
def test_a_function_that_the_suite_lacks_is_refused(arguments, cause):
    with pytest.raises(jaxga.InputError, match=cause):
        jaxga.problems.bbob(*arguments)
