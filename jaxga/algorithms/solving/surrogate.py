"""Bayesian optimisation for short runs: a Gaussian process and expected improvement (Jones et al. 1998)."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.algorithms.base import Algorithm
from jaxga.aliases import Genes, Key, Mask
from jaxga.core import costs
from jaxga.core.component import count
from jaxga.core.population import Population, Record
from jaxga.core.problem import Problem
from jaxga.core.spaces import box_of
from jaxga.core.state import State
from jaxga.primitives import random
from jaxga.primitives.arrays import iota, put, take, total
from jaxga.primitives.control import choose
from jaxga.primitives.ranking import argmax, argmin, least

CANDIDATES = 512
REFITS = 4
"""Random changes to the model's parameters that a generation tries."""
USUAL_NOISE = 1e-3
LEAST_NOISE = 1e-5
"""Both are shares of the values' variance."""
LONGEST_LAG = 4
"""Over the second longest. The worst value may be a huge constant that stands for a failure."""


class Memory(Record):
    known: Population
    """The first `count` rows are evaluated, and the others repeat the first."""
    count: Array
    settings: Array
    """The logarithms of each gene's length scale and of the noise, less their usual values."""


class _Data(NamedTuple):
    points: Array
    """In shares of the range."""
    heights: Array
    is_known: Mask
    is_unordered: Mask


class _Model(NamedTuple):
    settings: Array
    whitener: Array
    """The inverse of the covariance's Cholesky factor."""
    whitened: Array
    """The heights, times that."""
    variance: Array
    surprise: Array
    """The negative logarithm of its probability."""


class Surrogate(Algorithm):
    """It models the values seen, and tries the `batch` candidates from which it expects the most.

    Args:
        capacity: The most evaluations that it models. Beyond that, each replaces the worst.
    """

    population_size: int = count(1)
    batch: int = count(1)
    capacity: int = count(128)
    kinds = ("real", "integer")

    def begin(self, key: Key, state: State, problem: Problem) -> State:
        first = state.population
        rows = iota(self.capacity)
        settings = jnp.zeros(problem.space.size + 1, problem.value_dtype)
        return state.replace(
            memory=Memory(first[jnp.where(rows < len(first), rows, 0)], jnp.int32(len(first)), settings)
        )

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        fit_key, candidate_key = jax.random.split(key)
        memory: Memory = state.memory
        data = _data_of(memory, problem)
        model = _refitted(fit_key, memory.settings, data)

        # With noise, the least height is only the luckiest.
        smoothed, _ = _predicted(model, data, data.points)
        incumbent = argmin(jnp.where(data.is_known, smoothed, jnp.inf))
        candidates = _candidates(candidate_key, take(memory.known.genes, incumbent), problem)
        points = _as_points(candidates, problem)
        promise = _expected_gain(*_predicted(model, data, points), take(smoothed, incumbent))
        if not problem.noisy:
            promise = jnp.where((points[:, None] == data.points).all(-1).any(-1), -1, promise)
        chosen = iota(self.batch) + self.batch * argmax(promise.reshape(-1, self.batch).T)
        tried, state = state.evaluate(problem, take(candidates, chosen))

        worst = least(-data.heights, self.batch)
        rows = memory.count + iota(self.batch)
        known = memory.known.put(jnp.where(rows < self.capacity, rows, worst), tried)
        best = memory.known[least(jnp.where(data.is_known, smoothed, jnp.inf), self.population_size)]
        memory = Memory(known, jnp.minimum(memory.count + self.batch, self.capacity), model.settings)
        return state.replace(population=best, memory=memory)


def _as_points(genes: Genes, problem: Problem) -> Array:
    """Genes that decode alike become one point."""
    space = problem.space
    box = box_of(space)
    snapped = space.encode(space.decode(genes))
    return ((snapped - box.low) / jnp.where(box.width > 0, box.width, 1)).astype(problem.value_dtype)


def _data_of(memory: Memory, problem: Problem) -> _Data:
    """Heights are logarithms of the lag behind the best, so that a few dreadful values do not flatten the rest."""
    is_known = iota(len(memory.known)) < memory.count
    magnitudes = costs.magnitudes(memory.known.cost, problem.is_constrained, problem.value_dtype)
    lags = magnitudes - magnitudes.min()
    second_longest = jnp.where(lags < lags.max(), lags, 0).max()
    lags = jnp.where(second_longest > 0, jnp.minimum(lags, LONGEST_LAG * second_longest), lags)
    typical = take(jnp.sort(jnp.where(is_known, lags, jnp.inf)), memory.count // 2)
    typical = jnp.where(typical > 0, typical, jnp.maximum(lags.max(), np.finfo(lags.dtype).tiny))
    heights = jnp.log1p(2 * lags / typical)
    heights = jnp.where(is_known, heights - (heights * is_known).sum() / memory.count, 0)
    return _Data(
        _as_points(memory.known.genes, problem), heights, is_known, jnp.asarray(box_of(problem.space).is_unordered)
    )


def _likeness(points: Array, settings: Array, data: _Data) -> Array:
    """Matern's kernel of order 5/2 between points (rows) and the data. Any two options are equally far apart."""
    size = points.shape[1]
    gaps = points[:, None] - data.points
    gaps = jnp.where(data.is_unordered, 0.5 * (gaps != 0), gaps)
    usual_length = 0.3 * math.sqrt(size)
    distances = jnp.sqrt(5 * (gaps**2 * jnp.exp(-2 * settings[:size])).sum(-1)) / usual_length
    return (1 + distances + distances**2 / 3) * jnp.exp(-distances) * data.is_known


def _fitted(settings: Array, data: _Data) -> _Model:
    noise = LEAST_NOISE * (1 if settings.dtype.itemsize == 8 else 30) + USUAL_NOISE * jnp.exp(3 * settings[-1])
    covariance = _likeness(data.points, settings, data) * data.is_known[:, None]
    known = total(data.is_known)
    whitener = _whitener(covariance + jnp.diag(noise * data.is_known), known)
    whitened = whitener @ data.heights
    variance = (whitened**2).sum() / known + 1e-12
    spread = -jnp.log(jnp.where(data.is_known, jnp.diag(whitener), 1)).sum()
    surprise = known / 2 * jnp.log(variance) + spread + (settings**2).sum() / 2
    return _Model(settings, whitener, whitened, variance, jnp.where(jnp.isnan(surprise), jnp.inf, surprise))


def _whitener(covariance: Array, known: Array) -> Array:
    """Row by row, and 0 beyond the `known` ones. LAPACK's threads would make it 70 times as slow on busy cores."""

    def add_row(row: Array, whitener: Array) -> Array:
        likeness = take(covariance, row)
        explained = whitener @ likeness
        deviation = jnp.sqrt(take(likeness, row) - explained @ explained)
        return put(whitener, row, ((iota(len(whitener)) == row) - explained @ whitener) / deviation)

    return lax.fori_loop(jnp.int32(0), known, add_row, jnp.zeros_like(covariance))


def _refitted(key: Key, settings: Array, data: _Data) -> _Model:
    """The likeliest of the last settings and a few changes to them."""

    def try_change(turn: Array, model: _Model) -> _Model:
        size_key, which_key = jax.random.split(jax.random.fold_in(key, turn))
        is_changed = (turn > 0) & random.chance(which_key, min(2 / len(settings), 0.7), settings.shape)
        other = _fitted(model.settings + is_changed * 0.5 * random.normal(size_key, len(settings)), data)
        return choose((turn == 0) | (other.surprise < model.surprise), other, model)

    blank = jax.tree.map(jnp.zeros_like, jax.eval_shape(_fitted, settings, data))
    return lax.fori_loop(0, 1 + REFITS, try_change, blank._replace(settings=settings))


def _predicted(model: _Model, data: _Data, points: Array) -> tuple[Array, Array]:
    """The mean and the standard deviation of the height at each point."""
    explained = model.whitener @ _likeness(points, model.settings, data).T
    return model.whitened @ explained, jnp.sqrt(model.variance * jnp.maximum(1 - (explained**2).sum(0), 1e-12))


def _expected_gain(mean: Array, deviation: Array, best: Array) -> Array:
    z = (best - mean) / deviation
    gain = deviation * (z * lax.erfc(-z / math.sqrt(2)) / 2 + jnp.exp(-z * z / 2) / math.sqrt(2 * math.pi))
    return jnp.nan_to_num(gain)


def _candidates(key: Key, incumbent: Genes, problem: Problem) -> Genes:
    """A quarter are random. The others change some of the incumbent's genes, by steps of many sizes."""
    random_key, scale_key, step_key, which_key = jax.random.split(key, 4)
    space = problem.space
    box = box_of(space)
    shape = (CANDIDATES, space.size)
    anywhere = space._with(initial=None).sample(random_key, CANDIDATES)
    scales = 0.4 * 0.01 ** random.uniform(scale_key, (CANDIDATES, 1))
    steps = scales * box.width * random.normal(step_key, math.prod(shape)).reshape(shape)
    stepped = jnp.where(box.is_unordered, anywhere, space.pack(incumbent + steps))
    shares = jnp.where(box.is_unordered, 1 / (1 + box.is_unordered.sum()), min(max(3 / space.size, 0.4), 0.8))
    nearby = jnp.where(random.chance(which_key, shares, shape), stepped, incumbent)
    return choose(iota(CANDIDATES) < CANDIDATES // 4, anywhere, nearby)
