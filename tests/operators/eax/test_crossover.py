"""EAX as an ordinary crossover."""

import jax.numpy as jnp
import numpy as np
import pytest

import jaxga
from jaxga import operators as ops
from jaxga.kernels.bridge import faults_as_input_errors
from jaxga.operators.crossover.eax import brood, cycles, e_sets
from tests.compiling import quick_jit
from tests.helpers import KEY, edges, problem_on
from tests.kernels.forms import in_form
from tests.operators.eax.helpers import SIZE, problem_of, random_tours, relatives


@quick_jit
def _cross(a, b, problem):
    return ops.EAX().cross(KEY, a, b, problem)


def cross(a, b):
    return np.array(_cross(a, b, problem_of(False)))


def test_each_parent_gets_one_child_that_takes_some_edges_from_the_other(each_form):
    a = random_tours(0)
    b = random_tours(1)
    children = cross(a, b)
    assert (np.sort(children) == np.arange(SIZE)).all()
    for child, parent, other in zip(np.concatenate(children), [*a, *b], [*b, *a], strict=True):
        assert child[0] == parent[0]
        assert (edges(child) - edges(parent)) & edges(other)


def test_equal_parents_are_copied(each_form):
    a = relatives(3, seed=0)
    b = np.roll(a, 4, axis=1)
    assert np.array_equal(cross(a, b), [a, b])


@pytest.mark.parametrize("broken", [0, 1])
def test_the_loop_refuses_either_parent_if_it_is_broken(broken):
    parents = [random_tours(0), random_tours(1)]
    parents[broken][3, 5] = SIZE
    with in_form("loop"), pytest.raises(jaxga.InputError, match="no permutation"), faults_as_input_errors():
        cross(*parents)


def test_the_child_is_the_first_attempt_that_became_a_tour(monkeypatch, array_form):
    # Merging seldom fails, so the phases are replaced.
    attempts = brood.Brood(valid=np.array([False, False, True, True]), cut=None, merges=None)
    monkeypatch.setattr(cycles, "find", lambda *_: None)
    monkeypatch.setattr(e_sets, "select", lambda *_, **__: None)
    monkeypatch.setattr(brood, "assemble", lambda *_: attempts)
    monkeypatch.setattr(brood, "build", lambda a, cycles, brood, child: jnp.full_like(a, child))
    children = quick_jit(lambda a: ops.EAX().cross(KEY, a, a, problem_of(False)))(random_tours(0))
    assert (np.array(children) == 2).all()


def test_it_needs_the_distances():
    with pytest.raises(jaxga.InputError, match=r"problems\.tsp"):
        ops.EAX().resolve(problem_on(jaxga.Permutation(5, cyclic=True)))
