import numpy as np
import pytest

import jaxga
from jaxga import operators as ops
from tests.helpers import problem_on
from tests.operators.applying import crossed, members, mutated

SPACE = jaxga.Bits(50)
LARGEST = np.finfo(np.float32).max
"""The cost of an infinite value."""


def four_groups(costs, size=50):
    """A thousand members of each cost. Under crossover, the first two groups mate with the last two."""
    return members(np.zeros((4000, size), int), np.repeat(np.array(costs, float), 1000))


def by_group(values):
    return values.reshape(4, -1).mean(1).tolist()


@pytest.mark.parametrize(
    ("options", "costs", "rates"),
    [
        ({}, [0, 1, 3, 4], [0.005, 0.25, 0.5, 0.5]),
        ({}, [-7, -6, -4, -3], [0.005, 0.25, 0.5, 0.5]),
        ({}, [2, 2, 2, 2], [0.5] * 4),
        ({}, [0, 1e36, 3e36, 4e36], [0.005, 0.25, 0.5, 0.5]),
        ({}, [0, 1, 4, LARGEST], [0.005, 0.5 / 3.25, 0.5, 0.5]),
        ({}, [-LARGEST, 1, 2, 2], [0.005, 0.4, 0.5, 0.5]),
        ({"rate": 0.2, "floor": 0.05}, [0, 1, 3, 4], [0.05, 0.1, 0.2, 0.2]),
    ],
)
def test_mutation_rates_follow_srinivas_and_patnaik(options, costs, rates):
    mutants = mutated(ops.AdaptiveMutation(**options), SPACE, four_groups(costs))
    assert by_group(mutants.solutions) == pytest.approx(rates, abs=0.008)


def test_a_failed_member_gets_the_full_rate_however_near_the_others_its_cost_is():
    failed = 2**31 - 1
    children = members(np.zeros((4000, 50), int), np.repeat([0, 2_000_000_000, failed, failed], 1000))
    mutants = mutated(ops.AdaptiveMutation(), SPACE, children)
    assert by_group(mutants.solutions)[2:] == pytest.approx([0.5, 0.5], abs=0.008)


@pytest.mark.parametrize(
    ("rate", "costs", "rates"),
    [(1, [0, 1, 3, 4], [0, 0.5]), (1, [3, 4, 0, 1], [0, 0.5]), (0.6, [0, 3, 1, 4], [0, 0.6])],
)
def test_crossover_rates_follow_the_better_parent(rate, costs, rates):
    children = crossed(ops.AdaptiveCrossover(rate=rate), SPACE, four_groups(costs))
    assert by_group(children.varied) == pytest.approx(rates * 2, abs=0.05)


@pytest.mark.parametrize(
    ("mutation", "space"),
    [
        (ops.Gaussian(), jaxga.Integer(-9, 9, 20)),
        (ops.RandomReset(), jaxga.Real(-9, 9, 20)),
        (ops.BitFlip(), jaxga.Bits(70)),
    ],
)
def test_the_wrapped_mutation_gets_a_rate_for_each_child(mutation, space):
    mutants = mutated(ops.AdaptiveMutation(mutation=mutation), space, four_groups([0, 1, 3, 4], space.size))
    assert by_group(mutants.solutions != 0) == pytest.approx([0.005, 0.25, 0.5, 0.5], abs=0.015)


def test_the_wrapped_crossover_makes_the_children():
    parents = members([[0], [8]], [1.0, 1.0])
    children = crossed(ops.AdaptiveCrossover(crossover=lambda key, a, b: a + 1), jaxga.Integer(0, 9, 1), parents)
    assert children.solutions.tolist() == [[1], [9]]


def test_a_rate_on_the_wrapped_operator_is_refused():
    with pytest.raises(jaxga.InputError, match="sets its mutation's rate"):
        ops.AdaptiveMutation(mutation=ops.BitFlip(rate=0.1))
    with pytest.raises(jaxga.InputError, match="sets its crossover's rate"):
        ops.AdaptiveCrossover(crossover=ops.Uniform(rate=0.1))


def test_a_default_rate_does_not_count_as_one_that_was_set():
    resolved = ops.AdaptiveMutation().resolve(problem_on(SPACE))
    assert resolved.replace(floor=0.1).mutation.rate is None
