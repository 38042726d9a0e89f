"""`solve`, and the methods that it combines."""

import collections
import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize

import jaxga
from experiments import hard_cases, own_problems
from jaxga import problems
from jaxga.algorithms.solving import surrogate
from jaxga.algorithms.solving.enumeration import Enumeration, bases_for
from jaxga.algorithms.solving.linked_flips import LinkedFlips
from jaxga.algorithms.solving.neighbours import neighbourhood_of, neighbours
from jaxga.engine.solving import chosen_for
from tests.compiling import compile_runs_quickly, computed
from tests.helpers import KEY

whole_system = pytest.mark.whole_system


def moves_from(solution, space):
    kinds = np.repeat(np.arange(len(neighbourhood_of(space).names)), 300)
    rows = computed(lambda: space.unpack(neighbours(KEY, space.pack(jnp.asarray(solution)), kinds, space)))
    space.validate(rows, "the neighbours")
    return dict(zip(neighbourhood_of(space).names, rows.reshape(-1, 300, space.size), strict=True))


def test_each_kind_of_reordering_makes_all_its_moves_and_no_other():
    order = list(range(5))
    pairs = [(i, j) for i in range(5) for j in range(i + 1, 5)]

    def turned(lengths):
        segments = [(i, j, k) for i, j in pairs for k in range(1, j - i + 1) if lengths(k, j + 1 - i - k)]
        return {(*order[:i], *order[i + k : j + 1], *order[i : i + k], *order[j + 1 :]) for i, j, k in segments}

    made = {name: set(map(tuple, rows.tolist())) for name, rows in moves_from(order, jaxga.Permutation(5)).items()}
    assert made["swap"] == {tuple({i: j, j: i}.get(k, k) for k in order) for i, j in pairs}
    assert made["inversion"] == {(*order[:i], *order[i : j + 1][::-1], *order[j + 1 :]) for i, j in pairs}
    assert made["insertion"] == turned(lambda front, back: 1 in (front, back))
    assert made["block"] == turned(lambda front, back: True)


def test_flips_and_steps_change_what_their_names_say():
    bits = np.arange(40) % 5 == 0
    flipped = moves_from(bits.astype(int), jaxga.Bits(40))
    changes = {name: set((rows != bits).sum(1).tolist()) for name, rows in flipped.items()}
    assert changes == {"flip": {1}, "two flips": {2}, "three flips": {2, 3}, "exchange": {2}, "run": {1, 2, 3, 4, 5, 6}}
    assert (flipped["exchange"].sum(1) == 8).all()

    numbers = np.array([0, 3, 5, 9])
    moved = moves_from(numbers, jaxga.Integer(0, 9, 4))
    assert (abs(moved["step"] - numbers).sum(1) == 1).all()
    assert ((moved["reset"] != numbers).sum(1) == 1).all() and len(np.unique(moved["reset"], axis=0)) == 36
    assert (np.sort(moved["swap"]) == numbers).all()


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
    assert (
        valley.method
        == "BFGS by finite differences, CMA-ES with restarts and global searches along each axis, in turns"
    )
    assert solved(3, 4000).reached_target.all()  # A sum of rugged functions of one variable.
    assert solved(4, 25_000).reached_target.all()  # The same with kinks, which only a short sweep polishes.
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
    with pytest.warns(RuntimeWarning, match=r"made with Solver\(evaluations=60\), so this call uses it too"):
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
def test_annealing_learns_that_inversions_suit_a_path_around_a_circle():
    angles = np.random.default_rng(0).permutation(60) * 2 * np.pi / 60
    points = np.exp(1j * angles)
    problem = jaxga.Problem(
        lambda order, d: d[order[:-1], order[1:]].sum(), jaxga.Permutation(60), data=abs(points[:, None] - points)
    )
    solver = jaxga.Solver()

    def run(key):
        def step(state):
            return solver.step(jax.random.fold_in(key, state.generation), state, problem)

        return jax.lax.while_loop(lambda state: state.tally.open, step, solver.init(key, problem, evaluations=100_000))

    state = jax.jit(run)(KEY)
    assert state.best_value == pytest.approx(59 * 2 * np.sin(np.pi / 60), rel=1e-5)
    tries = collections.Counter(
        dict(zip(neighbourhood_of(problem.space).names, state.memory.states[0].memory.tries, strict=True))
    )
    assert tries["near inversion"] > 3 * tries["block"]


@whole_system
def test_a_planted_colouring_is_found():
    problem = own_problems.colouring(np.random.default_rng(0), size=60)
    assert jaxga.solve(problem, evaluations=300_000, target="optimum", seeds=3).reached_target.all()


@whole_system
def test_the_pressure_vessel_reaches_its_published_optimum():
    result = jaxga.solve(hard_cases.pressure_vessel(), evaluations=100_000, seeds=3)
    np.testing.assert_allclose(result.best_value, 6059.714335, rtol=1e-8)
    assert (result.solution()["shell"], result.solution()["head"]) == (13, 7)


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


@pytest.mark.parametrize(
    ("space", "solutions"),
    [
        (jaxga.Bits(5), itertools.product((0, 1), repeat=5)),
        (jaxga.Integer([-2, 7, 0], [1, 7, 6]), itertools.product(range(-2, 2), [7], range(7))),
        (jaxga.Permutation(4), itertools.permutations(range(4))),
        (
            jaxga.Mixed(a=jaxga.Discrete(3, 12, log=True), b=jaxga.Categorical(["x", "y", "z"])),
            itertools.product(range(3, 13), range(3)),
        ),
    ],
    ids=["bits", "integers", "orders", "mixed"],
)
def test_the_walk_meets_every_solution_once(space, solutions):
    solutions = sorted(solutions)
    walk = Enumeration(population_size=len(solutions), bases=bases_for(space))
    problem = jaxga.Problem(lambda x: jnp.zeros(()), space)
    rows = computed(lambda: space.decode(walk.step(KEY, walk.init(KEY, problem), problem).population.genes))
    assert sorted(map(tuple, rows.tolist())) == solutions


def test_spaces_that_are_endless_or_huge_are_not_walked_through():
    mixed = jaxga.Mixed(a=jaxga.Discrete(1, 2), b=jaxga.Continuous(0, 1))
    wide = jaxga.Integer(-(10**9), 10**9, 1)
    assert [bases_for(space) for space in (mixed, wide, jaxga.Bits(31), jaxga.Permutation(500))] == [None] * 4


@whole_system
@pytest.mark.parametrize(("options", "budget"), [({}, 1040), ({}, 4000), ({"jit": False, "cache": True}, 5000)])
def test_a_needle_is_found_if_the_budget_pays_for_the_whole_space(options, budget):
    needle = np.arange(10) != 8
    problem = jaxga.Problem(lambda x: x.sum() - 10 * (x == needle).all(), jaxga.Bits(10), **options)
    result = jaxga.solve(problem, evaluations=budget, seeds=10)
    assert (result.best_value == -1).all()
    assert (result.evaluations == (1024 if options else budget)).all()
    assert result.method.startswith("a walk through every solution")


@whole_system
@pytest.mark.parametrize("make", [own_problems.exact_knapsack, own_problems.blend])
def test_equalities_on_whole_numbers_end_at_the_optimum_of_integer_programming(make):
    problem = make(np.random.default_rng(2))
    prices, contents, totals = problem.data
    sign = -1 if problem.maximize else 1
    bounds = optimize.Bounds(0, getattr(problem.space, "high", 1))
    exact = optimize.milp(sign * prices, integrality=1, bounds=bounds, constraints=(contents, totals, totals))
    result = jaxga.solve(problem, evaluations=5000 * problem.space.size, seeds=5)
    assert result.feasible.all() and result.best_value.median() == round(sign * exact.fun)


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


def test_integers_get_differences_if_they_are_amounts_and_not_if_they_are_labels():
    def partner(highest):
        problem = jaxga.Problem(jnp.sum, jaxga.Integer(0, highest, 40))
        return jaxga.Solver().resolve(problem)._entrants[-1].method

    assert isinstance(partner(3), jaxga.DCGA) and isinstance(partner(100), jaxga.LSHADE)


def test_probes_link_the_bits_of_each_product_and_no_others():
    def polynomial(x):
        return x.sum() + 3 * x[0] * x[4] - 2 * x[1] * x[2] + 5 * x[2] * x[6]

    problem = jaxga.Problem(polynomial, jaxga.Bits(7))
    method = LinkedFlips()

    def after_a_round():
        def step(turn, state):
            return method.step(jax.random.fold_in(KEY, turn), state, problem)

        return jax.lax.fori_loop(0, 9, step, method.init(KEY, problem))

    state = computed(after_a_round)
    expected = np.zeros((7, 7))
    expected[[0, 1, 2], [4, 2, 6]] = 3, 2, 5
    np.testing.assert_array_equal(state.memory.links, expected + expected.T)
    assert state.evaluations == 1 + 1 + 9 * 7


@whole_system
def test_scattered_deceptive_blocks_are_solved():
    problem = problems.deceptive(loose=True, size=60)
    assert (jaxga.solve(problem, evaluations=80_000, seeds=5).best_value == 600).all()


@whole_system
def test_only_the_noisy_problems_of_a_sweep_are_said_to_lack_a_race(monkeypatch):
    compile_runs_quickly(monkeypatch)
    noisy = jaxga.Problem(lambda x, key: x.sum() + jax.random.normal(key), jaxga.Bits(40), noisy=True)
    with pytest.warns(RuntimeWarning, match="1 of 2 runs ended before"):
        jaxga.run(jaxga.Solver(), {"noisy": noisy, "exact": problems.onemax(40)}, generations=1)
