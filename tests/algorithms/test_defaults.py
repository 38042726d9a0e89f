"""What each algorithm chooses when it is told nothing, and what it tells the engine. Nothing here is compiled."""

import numpy as np
import pytest

import jaxga
from jaxga import operators as ops
from jaxga import problems
from tests.helpers import problem_on, random_matrix

BITS = problem_on(jaxga.Bits(20))
INTEGERS = problem_on(jaxga.Integer(0, 9, 20))
REALS = problem_on(jaxga.Real(0, 1, 20))
TOURS = problems.tsp(matrix=random_matrix(20, False))
DIRECTED = problems.tsp(matrix=random_matrix(20, True))
ELITE = ops.Generational(elites=1)


@pytest.mark.parametrize(
    ("algorithm", "problem", "expected"),
    [
        (jaxga.GA(), BITS, {"selection": ops.Tournament(size=4), "crossover": ops.TwoPoint(rate=0.9)}),
        (jaxga.GA(), TOURS, {"mutation": ops.Inversion(), "survival": ELITE}),
        (jaxga.DCGA(), BITS, {"selection": ops.RandomPairing(), "crossover": ops.TwoPoint(), "survival": ops.CPSS()}),
        (jaxga.DCGA(), REALS, {"survival": ops.CPSS(c=0.95)}),
        (jaxga.DDCGA(), TOURS, {"d_low": 0.1, "d_high": 0.7, "crossover": ops.OnePointOrder(rate=0.9)}),
        (jaxga.DDCGA(), BITS, {"d_low": 0.02, "d_high": 0.1, "crossover": ops.TwoPoint(rate=0.9)}),
        (jaxga.DDCGA(d_low=0.8), TOURS, {"d_high": 0.8, "selection": ops.Tournament(size=2), "survival": ELITE}),
        (jaxga.DDCGA(d_high=0.05), TOURS, {"d_low": 0.05}),
        (jaxga.LCSBAGA(), TOURS, {"selection": ops.Tournament(size=1), "crossover": ops.OnePointOrder()}),
        (jaxga.LCSBAGA(), BITS, {"selection": ops.Tournament(size=2), "mutation": ops.BitFlip(rate=0.01)}),
        (jaxga.ACROMUSE(), TOURS, {"selection": ops.Tournament(size=2), "survival": ELITE}),
        (jaxga.ACROMUSE(), REALS, {"mutation": ops.Gaussian(rate=0.01)}),
        (jaxga.CXO(), REALS, {"crossover": ops.TwoPoint(rate=0.95), "local_crossover": ops.BLX(rate=0.95)}),
        (jaxga.CXO(), BITS, {"crossover": ops.TwoPoint(rate=0.95), "local_crossover": ops.Uniform(rate=0.95)}),
        (jaxga.CXO(), TOURS, {"crossover": ops.OnePointOrder(rate=0.95), "local_crossover": ops.Order(rate=0.95)}),
        (jaxga.CXO(), INTEGERS, {"selection": ops.Roulette(window=7), "survival": ops.Best()}),
        (jaxga.RCMA(), REALS, {"selection": ops.NegativeAssortative(), "crossover": ops.PBX(), "mutation": ops.BGA()}),
        (jaxga.CHC(), BITS, {"crossover": ops.HUX(), "mutation": ops.BitFlip(rate=0.35), "survival": ops.Best()}),
        (jaxga.CHC(), INTEGERS, {"selection": ops.RandomPairing(), "mutation": ops.RandomReset(rate=0.35)}),
        (jaxga.CHC(), REALS, {"crossover": ops.PBX(), "mutation": ops.RandomReset(rate=1)}),
        (jaxga.CHC(), TOURS, {"crossover": ops.Order(), "mutation": ops.Swap(rate=0.35, per_gene=True)}),
        (jaxga.G3(), REALS, {"selection": ops.RandomPairing(), "crossover": ops.PBX(), "mutation": None}),
        (jaxga.MGG(), BITS, {"mutation": ops.BitFlip()}),
        (jaxga.EAXGA(), TOURS, {"local_search": ops.TwoOpt()}),
        (jaxga.EAXGA(), DIRECTED, {"local_search": ops.OrOpt(two_opt=False)}),
    ],
)
def test_empty_fields_get_the_documented_values(algorithm, problem, expected):
    assert repr(algorithm.resolve(problem)) == repr(algorithm.replace(**expected).resolve(problem))
    assert all(algorithm.defaults(problem)[name] is None for name, value in expected.items() if value is None)


@pytest.mark.parametrize(
    ("algorithm", "evaluations", "lockstep", "stops"),
    [
        (jaxga.GA(), 100, True, False),
        (jaxga.GA(offspring=7), 7, True, False),
        (jaxga.GA(local_search=lambda key, x: x), 100, True, False),
        (jaxga.GA(local_search=ops.TwoOpt()), 100, False, False),
        (jaxga.GA(local_search=ops.SolisWets()), 100, False, False),
        (jaxga.DCGA(), 20, True, False),
        (jaxga.DDCGA(), 100, False, False),
        (jaxga.CXO(), 200, True, False),
        (jaxga.CXO(offspring=9, stagnation=5), 9, True, True),
        (jaxga.RCMA(), 4, True, False),
        (jaxga.RCMA(local_search=None), 1, True, False),
        (jaxga.G3(offspring=7), 7, True, False),
        (jaxga.FamilyCompetition(), 2 * 6 * 50, True, False),
        (jaxga.EAXGA(), 32 * 100, False, True),
    ],
)
def test_what_each_algorithm_tells_the_engine(algorithm, evaluations, lockstep, stops):
    assert algorithm.evaluations_per_generation == evaluations
    assert algorithm.runs_in_lockstep == lockstep
    assert algorithm.stops_itself == stops


@pytest.mark.parametrize(
    ("algorithm", "problem", "expected"),
    [
        (jaxga.GA(), BITS, {"evaluations": 200_000, "patience": 401}),
        (jaxga.GA(), problems.onemax(3), {"evaluations": 100_000, "patience": 201}),
        (jaxga.GA(), problems.onemax(5000), {"evaluations": 10_000_000, "patience": 20_001}),
        (jaxga.GA(offspring=5000), BITS, {"evaluations": 500_000, "patience": 21}),
        (jaxga.LCSBAGA(), BITS, {"evaluations": 200_000, "patience": 401}),
        (jaxga.LCSBAGA(), problems.random_tsp(52), {"patience": 1430}),
        (jaxga.MDDCGA(), BITS, {"evaluations": 200_000 + 800 * 100, "patience": 401 + 800}),
        (jaxga.EAXGA(), TOURS, {}),
    ],
)
def test_the_default_stop(algorithm, problem, expected):
    assert algorithm.default_stop(problem) == expected


def test_a_descent_is_limited_by_its_number_of_searches():
    search = ops.TwoOpt()
    generations = search.searches // 40 + 10
    stop = jaxga.GA(population_size=40, local_search=search).default_stop(TOURS)
    assert stop == {"generations": generations, "patience": generations // 2}


def test_mddcga_adds_its_opening_to_any_default_stop():
    plain = jaxga.DDCGA(local_search=ops.TwoOpt()).default_stop(TOURS)
    multiple = jaxga.MDDCGA(local_search=ops.TwoOpt()).default_stop(TOURS)
    assert multiple == {rule: limit + 800 for rule, limit in plain.items()}


@pytest.mark.parametrize(
    ("problem", "kind", "search"),
    [
        (TOURS, jaxga.EAXGA, None),
        (problems.qap(random_matrix(5, False), random_matrix(5, True)), jaxga.DCGA, ops.TabuSearch()),
        (problems.flow_shop(np.ones((3, 5), int)), jaxga.DCGA, ops.InsertionSearch()),
        (REALS, jaxga.RCMA, ops.XHC()),
        (jaxga.Problem(lambda x, key: x.sum(), REALS.space, noisy=True), jaxga.GA, None),
        (INTEGERS, jaxga.GA, None),
        (BITS, jaxga.DCGA, None),
    ],
)
def test_the_recommendation(problem, kind, search):
    algorithm = jaxga.recommended(problem)
    assert type(algorithm) is kind
    assert repr(algorithm.local_search) == repr(search)


def test_tours_too_large_for_eax_get_a_descent_from_nearest_neighbours(monkeypatch):
    monkeypatch.setattr("jaxga.algorithms.recommendation.EAX_CITIES", 19)
    algorithm = jaxga.recommended(TOURS)
    assert isinstance(algorithm.initializer, ops.NearestNeighbor)
    assert isinstance(algorithm.local_search, ops.TwoOpt)
