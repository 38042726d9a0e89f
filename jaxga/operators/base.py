"""The kinds of operator, and how a plain function stands in for one."""

import dataclasses
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.core import random
from jaxga.core.arrays import choose, concatenate, settle
from jaxga.core.component import Component, Number, is_numeric, number
from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.core.spaces import ALL_KINDS, Space, require
from jaxga.errors import InputError


class Operator(Component):
    """What all operators share."""

    kinds: ClassVar[tuple[str, ...]] = ALL_KINDS
    """The kinds of space that it works on."""

    def resolve(self, problem: Problem) -> Self:
        """This operator with its defaults for `problem` filled in, if it suits the problem."""
        require(problem.space, self.kinds, type(self).__name__)
        return fill(self, self.defaults(problem), problem)

    def defaults(self, problem: Problem) -> dict[str, Any]:
        """Values for the fields that are None."""
        return {}

    def remember(self, population: Population, problem: Problem) -> Any:
        """The memory with which an adaptive operator starts a run."""
        return None

    def adapt(self, memory: Any, population: Population, problem: Problem) -> tuple[Self, Any]:
        """The operator to use on this generation's population, and its new memory."""
        return self, memory


class Selection(Operator):
    """Chooses parents. As a plain function: `f(key, population, count) -> indices`."""

    def __call__(self, key: Array, population: Population, count: int, problem: Problem) -> Array:
        """`count` indices. The first half mates with the second half, in order."""
        raise NotImplementedError


class Crossover(Operator):
    """Recombines pairs, each with probability `rate`. As a plain function: `f(key, a, b) -> child`."""

    rate: Number = number(1.0, 0, 1)

    def cross_one(self, key: Array, a: Array, b: Array, space: Space) -> Any:
        """One child of two solutions, or a pair of children. Override this in your own operator."""
        raise NotImplementedError

    def cross(self, key: Array, a: Array, b: Array, problem: Problem) -> tuple[Array, Array]:
        """Two children for each row of the stored genes `a` and `b`."""
        space = problem.space

        def children(key: Array, a: Array, b: Array) -> Any:
            first_key, second_key = jax.random.split(key)
            made = self.cross_one(first_key, a, b, space)
            pair = made if isinstance(made, tuple) else (made, self.cross_one(second_key, b, a, space))
            return tuple(as_genes(child, space, "A crossover") for child in pair)

        return jax.vmap(children)(jax.random.split(key, len(a)), space.unpack(a), space.unpack(b))

    def mate(self, key: Array, a: Population, b: Population, problem: Problem) -> tuple[Population, Population]:
        """Two children for each pair. A pair that is not crossed is copied."""
        rate_key, cross_key = jax.random.split(key)
        crossed = settle(random.chance(rate_key, self.rate, (len(a),)))
        first, second = self.cross(cross_key, a.genes, b.genes, problem)
        return a.vary(choose(crossed, first, a.genes), crossed), b.vary(choose(crossed, second, b.genes), crossed)

    def __call__(self, key: Array, parents: Population, problem: Problem) -> Population:
        """As many children as parents, whose first half mates with their second half."""
        half = len(parents) // 2
        first, second = self.mate(key, parents[:half], parents[half:], problem)
        return jax.tree.map(concatenate, first, second)


class Mutation(Operator):
    """Changes solutions. As a plain function: `f(key, x) -> x`."""

    rate: Number = number(1.0, 0, 1)

    def mutate_one(self, key: Array, x: Array, space: Space) -> Array:
        """A changed solution. Override this in your own operator; it applies with probability `rate`."""
        raise NotImplementedError

    def mutate(self, key: Array, genes: Array, problem: Problem) -> Array:
        """Rows of stored genes after mutation. `rate` may hold a value for each row."""
        space, (rate_key, key) = problem.space, jax.random.split(key)
        one = jax.vmap(lambda key, x: as_genes(self.mutate_one(key, x, space), space, "A mutation"))
        mutants = one(jax.random.split(key, len(genes)), space.unpack(genes))
        return choose(random.chance(rate_key, self.rate, (len(genes),)), mutants, genes)

    def __call__(self, key: Array, children: Population, problem: Problem) -> Population:
        genes = self.mutate(key, children.genes, problem)
        return children.vary(genes, (genes != children.genes).any(-1))


class Survival(Operator):
    """Chooses the next population.

    As a plain function: `f(key, parents, children) -> indices` into the parents followed by the children.
    """

    def __call__(
        self, key: Array, parents: Population, children: Population, problem: Problem
    ) -> tuple[Population, Any]:
        """The next population, and how many of its first rows are filled (None for all).

        The algorithm fills the other rows with random solutions.
        """
        raise NotImplementedError


def as_genes(value: Any, space: Space, maker: str) -> Array:
    if jnp.shape(value) != (space.size,) or value is None:
        raise InputError(f"{maker} must return a solution of shape ({space.size},), not {jnp.shape(value)}.")
    return space.pack(jnp.asarray(value))


def _indices(value: Any, count: int, limit: int, maker: str) -> Array:
    if jnp.shape(value) != (count,) or not jnp.issubdtype(jnp.result_type(value), jnp.integer):
        raise InputError(f"{maker} must return {count} integer indices, not shape {jnp.shape(value)}.")
    return jnp.asarray(value, jnp.int32) % limit


class _SelectionFunction(Selection):
    function: Any

    def __call__(self, key: Array, population: Population, count: int, problem: Problem) -> Array:
        return _indices(self.function(key, population, count), count, len(population), "A selection")


class _CrossoverFunction(Crossover):
    function: Any

    def cross_one(self, key: Array, a: Array, b: Array, space: Space) -> Any:
        return self.function(key, a, b)


class _MutationFunction(Mutation):
    function: Any

    def mutate_one(self, key: Array, x: Array, space: Space) -> Array:
        return self.function(key, x)


class _SurvivalFunction(Survival):
    function: Any

    def __call__(
        self, key: Array, parents: Population, children: Population, problem: Problem
    ) -> tuple[Population, Any]:
        pool = parents.join(children)
        return pool[_indices(self.function(key, parents, children), len(parents), len(pool), "A survival")], None


ADAPTERS: dict[type, Any] = {
    Selection: _SelectionFunction,
    Crossover: _CrossoverFunction,
    Mutation: _MutationFunction,
    Survival: _SurvivalFunction,
}


def slot(kind: type[Operator], default: Any = None) -> Any:
    """A field that holds an operator of `kind`, or a plain function. None stands for a default."""

    def check(name: str, value: Any) -> Any:
        if value is None and isinstance(default, Selection):
            return default
        if isinstance(value, type):
            raise InputError(f"{name} needs an operator, not its class: write {value.__name__}().")
        if not (value is None or isinstance(value, kind) or (callable(value) and not isinstance(value, Component))):
            raise InputError(f"{name} needs a {kind.__name__} operator or a function, not {value!r}.")
        return value

    return dataclasses.field(default=default, metadata={"check": check, "slot": kind})


def fill(component: Any, defaults: dict[str, Any], problem: Problem) -> Any:
    """`component` with defaults in its empty fields, and its operators resolved."""
    values = {name: value for name, value in defaults.items() if getattr(component, name) is None}
    for field in component._fields:
        value = values.get(field.name, getattr(component, field.name))
        if isinstance(value, Operator):
            values[field.name] = value.resolve(problem)
    return component._with(**values)


def at_generation(component: Any, generation: Array, dtype: Any) -> Any:
    """`component` with its schedules read, its floats at `dtype`, and its plain functions as operators."""
    values = {}
    for field in component._fields:
        value = getattr(component, field.name)
        if isinstance(value, Operator):
            values[field.name] = at_generation(value, generation, dtype)
        elif "slot" in field.metadata and value is not None:
            values[field.name] = ADAPTERS[field.metadata["slot"]](function=value)
        elif is_numeric(field) and value is not None and not field.metadata.get("static"):
            value = value(generation) if callable(value) else value
            whole = field.metadata.get("whole")
            values[field.name] = jnp.round(value).astype(jnp.int32) if whole else jnp.asarray(value, dtype)
    return component._with(**values)


def _operators(component: Any) -> dict[str, Operator]:
    return {f.name: value for f in component._fields if isinstance(value := getattr(component, f.name), Operator)}


def memories(component: Any, population: Population, problem: Problem) -> dict[str, Any]:
    """The first memory of each operator in `component`, with those of the operators inside it."""
    operators = _operators(component).items()
    return {name: (op.remember(population, problem), memories(op, population, problem)) for name, op in operators}


def adapted(component: Any, memory: dict[str, Any], population: Population, problem: Problem) -> tuple[Any, Any]:
    """`component` with every operator in it adapted to `population`, and their new memories."""
    values, remembered = {}, {}
    for name, operator in _operators(component).items():
        operator, inner = adapted(operator, memory[name][1], population, problem)
        values[name], own = operator.adapt(memory[name][0], population, problem)
        remembered[name] = own, inner
    return component._with(**values), remembered
