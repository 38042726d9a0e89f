"""The contest's problems: four each on bits, reals and permutations."""

import jax.numpy as jnp
import numpy as np
from jax import Array

import jaxga
from experiments.lab import Lab
from jaxga import problems

INSTANCES = {
    "tour berlin52": "berlin52.tsp",
    "asymmetric tour ftv44": "ftv44.atsp",
    "assignment nug20": "nug20.dat",
    "assignment tai25b": "tai25b.dat",
}


def _traps(x: Array) -> Array:
    ones = x.reshape(-1, 5).sum(-1)
    return jnp.where(ones == 5, 5, 4 - ones).sum()


def _nk(x: Array, landscape: tuple[Array, Array]) -> Array:
    neighbours, table = landscape
    patterns = (x[neighbours] << jnp.arange(neighbours.shape[1])).sum(-1)
    return table[jnp.arange(len(x)), patterns].sum()


def _unsatisfied(x: Array, formula: tuple[Array, Array]) -> Array:
    variables, signs = formula
    return (x[variables] != signs).all(-1).sum()


def nk_landscape(size: int = 48, k: int = 4) -> jaxga.Problem:
    """Each bit and k random others index a table of random whole numbers."""
    generator = np.random.default_rng(0)
    others = [generator.choice(np.delete(np.arange(size), bit), k, replace=False) for bit in range(size)]
    landscape = np.column_stack([np.arange(size), others]), generator.integers(1000, size=(size, 2 ** (k + 1)))
    return jaxga.Problem(_nk, jaxga.Bits(size), data=landscape, maximize=True)


def max_sat(size: int = 100, clauses: int = 430) -> jaxga.Problem:
    """Random clauses of three variables, as many as make it hardest to say whether all can hold."""
    generator = np.random.default_rng(0)
    variables = np.array([generator.choice(size, 3, replace=False) for _ in range(clauses)])
    return jaxga.Problem(_unsatisfied, jaxga.Bits(size), data=(variables, generator.integers(2, size=(clauses, 3))))


def all_problems(lab: Lab) -> dict[str, jaxga.Problem]:
    orderings = {name: lab.instance(file) for name, file in INSTANCES.items()}
    return {
        "loose deceptive, 60 bits": problems.deceptive(loose=True, size=60),
        "traps of 5, 100 bits": jaxga.Problem(_traps, jaxga.Bits(100), maximize=True, optimum=100),
        "NK landscape, 48 bits": nk_landscape(),
        "MAX-3SAT, 100 bits": max_sat(),
        "rotated Rastrigin, 10 reals": problems.rastrigin(10, shift=0, rotation=0),
        "Griewank, 10 reals": problems.griewank(10, shift=0),
        "Rosenbrock, 10 reals": problems.rosenbrock(10),
        "FM sound, 6 reals": problems.fm_sound(),
        **{name: problem for name, problem in orderings.items() if problem is not None},
    }
