"""Discrete problems as users write them: plain objectives, of whose structure jaxga knows nothing."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

import jaxga
from experiments import contest_problems
from jaxga import Bits, Integer, Permutation, Problem

Generator = np.random.Generator


def _path_length(order: Array, distances: Array) -> Array:
    return distances[order[:-1], order[1:]].sum()


def open_path(generator: Generator, size: int = 150) -> Problem:
    points = generator.random((size, 2))
    return Problem(_path_length, Permutation(size), data=np.linalg.norm(points[:, None] - points, axis=-1))


def changeovers(generator: Generator, size: int = 50) -> Problem:
    """A path whose costs differ with the direction."""
    return Problem(_path_length, Permutation(size), data=generator.integers(1, 100, (size, size)))


def _assignment_cost(places: Array, matrices: tuple[Array, Array]) -> Array:
    flows, distances = matrices
    return (flows * distances[places][:, places]).sum()


def assignment(generator: Generator, size: int = 30) -> Problem:
    cells = np.column_stack(np.divmod(np.arange(size), 6))
    flows = generator.integers(10, size=(size, size)) * (generator.random((size, size)) < 0.4)
    return Problem(_assignment_cost, Permutation(size), data=(flows, abs(cells[:, None] - cells).sum(-1)))


def _tardiness(order: Array, jobs: tuple[Array, Array, Array]) -> Array:
    times, weights, due = (column[order] for column in jobs)
    return (weights * jnp.maximum(jnp.cumsum(times) - due, 0)).sum()


def tardiness(generator: Generator, size: int = 60) -> Problem:
    times = generator.integers(1, 100, size)
    due = (times.sum() * generator.uniform(0.1, 0.7, size)).astype(int)
    return Problem(_tardiness, Permutation(size), data=(times, generator.integers(1, 11, size), due))


def _makespan(order: Array, times: Array) -> Array:
    def add_job(ends: list[Array], job: Array) -> tuple[list[Array], None]:
        new_ends = [ends[0] + job[0]]
        for machine in range(1, len(ends)):
            new_ends.append(jnp.maximum(new_ends[-1], ends[machine]) + job[machine])
        return new_ends, None

    ends, _ = lax.scan(add_job, [jnp.zeros((), times.dtype)] * times.shape[1], times[order])
    return ends[-1]


def flow_shop(generator: Generator, size: int = 30) -> Problem:
    return Problem(_makespan, Permutation(size), data=generator.integers(1, 100, (size, 8)).astype(float))


def _attacks(rows: Array) -> Array:
    columns = jnp.arange(len(rows))
    return ((abs(rows[:, None] - rows) == abs(columns[:, None] - columns)).sum() - len(rows)) // 2


def queens(generator: Generator, size: int = 64) -> Problem:
    return Problem(_attacks, Permutation(size), optimum=0)


def _conflicts(colours: Array, edges: Array) -> Array:
    return (colours[edges[0]] == colours[edges[1]]).sum()


def colouring(generator: Generator, size: int = 100) -> Problem:
    """Four planted colours, and five edges for each node."""
    first, second = np.triu_indices(size, 1)
    allowed = np.flatnonzero(first % 4 != second % 4)
    chosen = generator.choice(allowed, 5 * size, replace=False)
    edges = generator.permutation(size)[np.array([first[chosen], second[chosen]])]
    return Problem(_conflicts, Integer(0, 3, size), data=edges, optimum=0)


def _profit(counts: Array, items: tuple[Array, Array, Array]) -> Array:
    return counts @ items[0]


def _overweight(counts: Array, items: tuple[Array, Array, Array]) -> Array:
    _, weights, capacities = items
    return weights @ counts - capacities


def _packing(generator: Generator, space: Bits | Integer, resources: int, capacity: float) -> Problem:
    weights = generator.integers(1, 100, (resources, space.size))
    profits = weights.mean(0).astype(int) + generator.integers(1, 40, space.size)
    items = profits, weights, (capacity * weights.sum(1)).astype(int)
    return Problem(_profit, space, data=items, constraints=_overweight, maximize=True)


def knapsack(generator: Generator, size: int = 200) -> Problem:
    return _packing(generator, Bits(size), 1, 0.4)


def production(generator: Generator, size: int = 40) -> Problem:
    """Up to 20 units of each product, from five resources."""
    return _packing(generator, Integer(0, 20, size), 5, 6)


def exact_knapsack(generator: Generator, size: int = 40) -> Problem:
    """The weight must be met exactly."""
    return knapsack(generator, size).replace(constraints=None, equalities=_overweight)


def blend(generator: Generator, size: int = 10) -> Problem:
    """The cheapest counts that give two exact totals."""
    contents = generator.integers(1, 10, (2, size))
    items = generator.integers(1, 50, size), contents, contents @ generator.integers(0, 21, size)
    return Problem(_profit, Integer(0, 20, size), data=items, equalities=_overweight)


def _waiting(staff: Array, loads: Array) -> Array:
    return (loads / (staff + 0.5 * jnp.roll(staff, 1))).sum()


def staffing(generator: Generator, size: int = 24) -> Problem:
    """A fixed number of people over the hours of a day. Each also serves half of the next hour."""
    loads = generator.integers(1, 100, size)
    return Problem(_waiting, Integer(1, 20, size), data=loads, equalities=lambda staff, _: staff.sum() - 6 * size)


def _bowl(x: Array, shape: tuple[Array, Array]) -> Array:
    matrix, centre = shape
    return ((matrix @ (x - centre)) ** 2).sum()


def integer_fit(generator: Generator, size: int = 12) -> Problem:
    """Least squares in whole numbers from -100 to 100."""
    shape = generator.normal(size=(size + 2, size)), generator.uniform(-80, 80, size)
    return Problem(_bowl, Integer(-100, 100, size), data=shape)


def _cut(sides: Array, graph: tuple[Array, Array]) -> Array:
    edges, weights = graph
    return (sides[edges[0]] != sides[edges[1]]) @ weights


def max_cut(generator: Generator, size: int = 120) -> Problem:
    graph = generator.integers(size, size=(2, 4 * size)), generator.choice([-1, 1], 4 * size)
    return Problem(_cut, Bits(size), data=graph, maximize=True)


def bisection(generator: Generator, size: int = 80) -> Problem:
    """The fewest edges between two equal halves."""
    graph = generator.integers(size, size=(2, 3 * size)), np.ones(3 * size, int)
    return Problem(_cut, Bits(size), data=graph, equalities=lambda sides, _: sides.sum() - size // 2)


def _scattered_traps(x: Array, places: Array) -> Array:
    ones = x[places].sum(-1)
    return jnp.where(ones == 4, 4, 3 - ones).sum()


def scattered_traps(generator: Generator, size: int = 48) -> Problem:
    places = generator.permutation(size).reshape(-1, 4)
    return Problem(_scattered_traps, Bits(size), data=places, maximize=True, optimum=size)


FITTED = {
    "open path, 150 points": open_path,
    "assignment, 30 places": assignment,
    "weighted tardiness, 60 jobs": tardiness,
    "4-colouring, 100 nodes": colouring,
    "knapsack, 200 items": knapsack,
    "exact knapsack, 40 items": exact_knapsack,
    "blend of 10 integers, 2 equalities": blend,
    "integer least squares, 12": integer_fit,
    "loose deceptive, 60 bits": lambda generator: jaxga.problems.deceptive(loose=True, size=60),
    "scattered traps of 4, 48 bits": scattered_traps,
    "NK landscape, 48 bits": lambda generator: contest_problems.nk_landscape(),
}
"""The kinds of problem on which `solve`'s rules were chosen."""
HELD_OUT = {
    "changeovers, 50 jobs": changeovers,
    "flow shop, 30 jobs": flow_shop,
    "64 queens": queens,
    "production plan, 40 integers": production,
    "staffing, 24 integers, fixed total": staffing,
    "bisection, 80 nodes": bisection,
    "maximum cut, 120 nodes": max_cut,
    "MAX-3SAT, 100 bits": lambda generator: contest_problems.max_sat(),
}
