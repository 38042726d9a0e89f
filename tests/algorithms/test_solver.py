"""`solve`: what it chooses, and its methods for reals."""

import jax.numpy as jnp
import numpy as np
import pytest

import jaxga
from experiments import hard_cases
from jaxga import problems
from jaxga.algorithms.solving import surrogate
from jaxga.engine.solving import chosen_for
from tests.compiling import compile_runs_quickly, computed

whole_system = pytest.mark.whole_system


def test_a_built_in_structure_gets_its_specialist_which_a_budget_alone_stops():
    tour = problems.random_tsp(20)
    assert chosen_for(tour, None, None).restarts is None
    assert chosen_for(tour, None, 1.0).restarts >= 10**6
    assert type(chosen_for(tour, 50, None)) is jaxga.Solver  # Too few for EAXGA's first population.
    with pytest.raises(jaxga.InputError, match="solve needs one"):
        jaxga.solve({"a": tour})


SPACES = [
    jaxga.Bits(1),
    jaxga.Real(2, 2, 1),
    jaxga.Real(0, 1, 2).encoded(4),
    jaxga.Integer(3, 3, 1),
    jaxga.Permutation(1),
]


@whole_system
@pytest.mark.parametrize("space", SPACES, ids=repr)
@pytest.mark.parametrize("budget", [1, 1000])
def test_the_smallest_spaces_and_budgets_work(space, budget, monkeypatch):
    compile_runs_quickly(monkeypatch)
    result = jaxga.solve(jaxga.Problem(jnp.sum, space), evaluations=budget)
    assert result.evaluations.item() == budget
    space.validate(result.solution(), "the solution")


@whole_system
def test_on_reals_each_method_solves_what_it_is_there_for():
    def solved(function, evaluations):
        problem = problems.bbob(function, 5)
        return jaxga.solve(problem, evaluations=evaluations, target=problem.optimum + 1e-8, seeds=3)

    valley = solved(2, 25_000)
    assert valley.reached_target.all() and valley.evaluations.median() < 500  # CMA-ES needs 2,000.
    # Rounding stalls BFGS in about one run of a hundred. In the rest, the others get no turn.
    direct = valley.sel(seed=valley.evaluations.seed.values[valley.evaluations.values < 500])
    assert direct.method == "BFGS by finite differences"
    assert solved(3, 4000).reached_target.all()  # A sum of rugged functions of one variable.
    kinked = solved(4, 25_000)  # The same with kinks, which only a short sweep polishes.
    assert kinked.reached_target.all()
    assert kinked.method.endswith(", CMA-ES with restarts and global searches along each axis, in turns")
    assert solved(7, 25_000).reached_target.all()  # Steps, which have no slope.


@whole_system
def test_a_python_objective_gets_exactly_its_budget_and_a_store_goes_on_to_a_larger_one(tmp_path):
    seen = []
    scores = dict(zip("abcdefgh", [5, 1, 7, 3, 8, 0, 6, 4], strict=True))

    def loss(x):
        seen.append((scores[x["kind"]] + (np.log10(x["rate"]) + 3) ** 2 + abs(x["layers"] - 5), x))
        return seen[-1][0]

    variables = {"rate": jaxga.Continuous(1e-6, 1, log=True), "layers": jaxga.Discrete(1, 9)}
    problem = jaxga.Problem(loss, jaxga.Mixed(variables, kind=jaxga.Categorical(list(scores))), jit=False, version=1)
    result = jaxga.solve(problem, evaluations=60, store=tmp_path / "first")
    assert len(seen) == 60 and result.method == "Bayesian optimisation"
    assert (result.best_value.item(), result.solution()) == min(seen, key=lambda call: call[0])
    assert result.best_value < 0.1  # One random search in 40 gets this far.
    with pytest.warns(RuntimeWarning, match=r"made with Solver\(evaluations=60\), and keep it if they go on"):
        later = jaxga.solve(problem, evaluations=3000, resume=tmp_path / "first")
    assert later.evaluations.item() == 3000 and later.best_value < 1e-8
    assert later.method == "Bayesian optimisation and L-SHADE with restarts, in turns"


@whole_system
def test_ask_and_tell_is_the_run():
    space = jaxga.Permutation(8)

    def cost(order):
        return float(abs(np.diff(order)).sum())

    search = jaxga.AskTell(jaxga.Solver(), space)
    while search.evaluations < 600:
        search.tell([cost(order) for order in search.ask()])
    result = jaxga.run(jaxga.Solver(), jaxga.Problem(cost, space, jit=False), generations=search.generation)
    assert (result.evaluations.item(), result.best_value.item()) == (search.evaluations, 7)
    assert result.solution().tolist() == search.best_solution.tolist()


@whole_system
def test_the_pressure_vessel_reaches_its_published_optimum():
    result = jaxga.solve(hard_cases.pressure_vessel(), evaluations=100_000, seeds=3)
    np.testing.assert_allclose(result.best_value, 6059.714335, rtol=1e-8)
    assert (result.solution()["shell"], result.solution()["head"]) == (13, 7)


@whole_system
def test_one_inequality_on_an_ellipsoid_takes_a_thousand_evaluations_a_variable():
    weights = 10 ** np.linspace(0, 3, 20)
    problem = jaxga.Problem(
        lambda x: weights @ (x - 1) ** 2, jaxga.Real(-5, 5, 20), constraints=lambda x: x.sum() - 5, precision="double"
    )
    by_lagrange = 15**2 / (1 / weights).sum()
    np.testing.assert_allclose(jaxga.solve(problem, evaluations=20_000, seeds=3).best_value, by_lagrange, rtol=1e-6)


def test_a_count_on_a_log_scale_gets_no_method_that_needs_slopes():
    problem = jaxga.Problem(lambda x: x["n"], jaxga.Mixed(n=jaxga.Discrete(1, 9, log=True), x=jaxga.Continuous(0, 1)))
    (entrant,) = jaxga.Solver(evaluations=5000).resolve(problem)._entrants
    assert isinstance(entrant.method, jaxga.LSHADE)


def test_the_models_whitener_is_the_inverse_of_numpys_cholesky_factor():
    points = np.random.default_rng(0).normal(size=(8, 12))
    covariance = points @ points.T
    expected = np.pad(np.linalg.inv(np.linalg.cholesky(covariance[:6, :6])), (0, 2))
    whitener = computed(lambda: surrogate._whitener(jnp.asarray(covariance), jnp.int32(6)))
    np.testing.assert_allclose(whitener, expected, atol=1e-5)


@whole_system
@pytest.mark.parametrize(("scale", "penalty"), [(1e40, np.nan), (1e-50, np.nan), (1, 1e300)])
def test_a_short_run_works_at_any_scale_and_beside_a_huge_penalty(scale, penalty):
    problem = jaxga.Problem(lambda x: scale * float(x @ x) if x[0] < 1 else penalty, jaxga.Real(-5, 5, 3), jit=False)
    assert jaxga.solve(problem, evaluations=60, seeds=3).best_value.median() < 0.01 * scale  # Random search: 2.


@whole_system
def test_what_single_precision_cannot_tell_apart_gives_a_warning():
    with pytest.warns(RuntimeWarning, match="Nothing was better than the first random solutions"):
        jaxga.solve(jaxga.Problem(lambda x: 1e12 + x @ x, jaxga.Real(-5, 5, 3)), evaluations=2000)
    with pytest.warns(RuntimeWarning, match="fewer than 100 numbers between the bounds of gene 1"):
        jaxga.run(jaxga.GA(), jaxga.Problem(jnp.sum, jaxga.Real([0, 1e8], [1, 1e8 + 3])), generations=0)


def test_a_misspelt_option_and_a_grid_over_a_results_own_name_are_refused_at_once():
    with pytest.raises(TypeError, match=r"no option 'evals'\. Did you mean 'evaluations'"):
        jaxga.solve(problems.onemax(), evals=10)
    with pytest.raises(jaxga.InputError, match="cannot hold the field 'evaluations'"):
        jaxga.sweep(jaxga.Solver(), problems.onemax(), {"evaluations": [100, 1000]}, evaluations=1000)
