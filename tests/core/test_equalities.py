import numpy as np
import pytest

import jaxga
from tests.algorithms.stepping import evolve

PLANE = jaxga.Real(-1, 1, 2)


def g11(jit=True, **options):
    """Of CEC 2006. Within the tolerance its optimum is 0.7499."""
    options = {"equalities": lambda x: x[1] - x[0] ** 2, "precision": "double", "jit": jit} | options
    return jaxga.Problem(lambda x: x[0] ** 2 + (x[1] - 1) ** 2, PLANE, **options)


@pytest.mark.parametrize("jit", [True, False])
def test_the_violation_adds_what_lies_beyond_the_tolerance_to_the_inequalities(jit):
    problem = g11(jit, equalities=lambda x: [x[0], x[1] - 0.5], constraints=lambda x: x[1] - 0.75, tolerance=0.125)
    assert problem.violation([[0.125, 0.5], [-0.5, 0.5], [0.25, 1]]).tolist() == [0, 0.375, 0.75]


@pytest.mark.parametrize("jit", [True, False])
@pytest.mark.parametrize(
    ("equalities", "cause"), [(lambda x: x[0] == x[1], "return a - b"), (lambda x: None, "return missing")]
)
def test_an_equality_that_is_no_number_is_refused(jit, equalities, cause):
    with pytest.raises(jaxga.InputError, match=cause):
        g11(jit, equalities=equalities).violation([[0, 0]])


def test_the_slack_ranks_the_population_and_never_the_best():
    problem = g11()
    states = evolve(jaxga.DE(population_size=400), problem, 30)
    for state in states[1:]:
        x, y = state.population.genes.T
        is_within = abs(y - x * x) - 1e-4 <= state.tally.relaxation.slack
        np.testing.assert_allclose(state.population.cost[is_within], (x * x + (y - 1) ** 2)[is_within])
        assert (state.population.cost[~is_within] > 1e9).all()
        x, y = state.best_genes
        assert state.tally.best.violation == pytest.approx(max(abs(y - x * x) - 1e-4, 0))
    slacks = [state.tally.relaxation.slack for state in states[1:]]
    assert slacks == sorted(slacks, reverse=True)
    assert slacks[0] > 0.01 and slacks[-1] == 0


@pytest.mark.whole_system
@pytest.mark.parametrize("algorithm", [jaxga.DE(), jaxga.LSHADE(), jaxga.Solver()])
def test_g11_is_solved(algorithm):
    result = jaxga.run(algorithm, g11(), seeds=5, evaluations=20_000)
    assert result.feasible.all() and (result.evaluations == 20_000).all()
    np.testing.assert_allclose(result.best_value, 0.7499, atol=1e-5)


@pytest.mark.whole_system
def test_solve_follows_three_curved_equalities_to_the_optimum_of_g13():
    def equalities(x):
        return [x @ x - 10, x[1] * x[2] - 5 * x[3] * x[4], x[0] ** 3 + x[1] ** 3 + 1]

    reach = np.array([2.3, 2.3, 3.2, 3.2, 3.2])
    space = jaxga.Real(-reach, reach)
    problem = jaxga.Problem(lambda x: np.e ** x.prod(), space, equalities=equalities, precision="double")
    result = jaxga.solve(problem, evaluations=200_000, seeds=5)
    assert result.best_value.median() == pytest.approx(0.0539415, rel=1e-4)


@pytest.mark.whole_system
def test_a_store_notices_new_equalities_and_another_tolerance(tmp_path):
    def run(name, problem):
        return jaxga.run(jaxga.DE(), problem.replace(version=1), evaluations=5000, store=tmp_path / name)

    run("without", g11(equalities=None))
    run("with", g11())
    with pytest.raises(jaxga.InputError, match="equalities"):
        run("without", g11())
    with pytest.raises(jaxga.InputError, match="tolerance"):
        run("with", g11(tolerance=0.1))
