"""`solve`'s methods for bits, integers and permutations."""

import collections
import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize

import jaxga
from experiments import own_problems
from jaxga import problems
from jaxga.algorithms.solving.enumeration import Enumeration, bases_for
from jaxga.algorithms.solving.linked_flips import LinkedFlips
from jaxga.algorithms.solving.neighbours import neighbourhood_of, neighbours
from tests.compiling import computed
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
def test_the_walk_spends_nothing_on_the_slack_of_an_equality():
    weights = np.random.default_rng(0).integers(1000, 9999, 12)
    problem = jaxga.Problem(jnp.sum, jaxga.Bits(12), equalities=lambda x: x @ weights - weights[::2].sum())
    fewest = min(sum(x) for x in itertools.product((0, 1), repeat=12) if x @ weights == weights[::2].sum())
    result = jaxga.solve(problem, evaluations=2**12 + 11, seeds=50)
    assert result.feasible.all() and (result.best_value == fewest).all()
    assert result.method == "a walk through every solution"  # The others get no turn.
