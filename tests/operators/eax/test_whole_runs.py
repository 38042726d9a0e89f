"""Whole runs with EAX."""

import numpy as np
import pytest

import jaxga
from jaxga import operators as ops
from jaxga import problems
from tests.helpers import random_matrix

pytestmark = pytest.mark.whole_system


def test_eax_as_an_ordinary_crossover_beats_order_crossover():
    problem = problems.random_tsp(40)
    algorithm = jaxga.DCGA(initializer=ops.NearestNeighbor(noise=1), mutation=ops.Swap(rate=0))
    result = jaxga.sweep(algorithm, problem, {"crossover": [ops.EAX(), ops.Order()]}, seeds=3, generations=40)
    assert result.best_value[0].max() < result.best_value[1].min()
    assert np.allclose(problem.evaluate(result.best_solution), result.best_value)


def held_karp(matrix):
    size = len(matrix)
    best = {(1, 0): 0}
    for visited in range(3, 1 << size, 2):
        for last in (city for city in range(1, size) if visited >> city & 1):
            rest = visited ^ 1 << last
            best[visited, last] = min(best[rest, c] + matrix[c, last] for c in range(size) if (rest, c) in best)
    return min(best[(1 << size) - 1, last] + matrix[last, 0] for last in range(1, size))


@pytest.mark.parametrize(("size", "directed"), [(3, False), (13, True)])
def test_eaxga_finds_the_exact_optimum_and_stops_by_itself(size, directed, each_form):
    matrix = random_matrix(size, directed)
    result = jaxga.run(jaxga.EAXGA(population_size=30, stall=10), problems.tsp(matrix=matrix), seeds=3)
    assert (result.best_value == held_karp(matrix)).all()
    assert (result.stop_reason == "converged").all()


def test_eaxga_solves_a_tsplib_instance_with_both_stages(data):
    result = jaxga.run(jaxga.EAXGA(), problems.load(data / "tsplib" / "kroA150.tsp"))
    assert result.best_value == 26524
    assert result.history["stage"].values[0, [0, -1]].tolist() == [1, 2]
    assert result.history["best"][0, 0] > 26524
