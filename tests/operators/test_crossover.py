import itertools

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import jaxga
from jaxga import operators as ops
from jaxga.primitives import random
from jaxga.primitives.orderings import BITSET_LIMIT, partially_mapped, refill
from tests.compiling import computed, quick_jit
from tests.helpers import KEY, assert_frequencies, problem_on
from tests.operators.applying import Members, children_of, crossed, members
from tests.operators.outcomes import assert_outcomes, assert_share, assert_uncorrelated, assert_uniform

ZEROS = [0] * 40
ONES = [1] * 40
packed_or_not = pytest.mark.parametrize("space", [jaxga.Bits(40), jaxga.Integer(0, 1, 40)], ids=["bits", "integers"])


@packed_or_not
def test_one_point_exchanges_the_tail_after_a_uniform_interior_cut(space):
    first, second = children_of(ops.OnePoint(), space, ZEROS, ONES)
    assert (first + second == 1).all()
    assert (np.diff(first) >= 0).all()
    assert_frequencies(first.sum(1), [0] + [1] * 39 + [0])


@packed_or_not
def test_two_point_exchanges_the_middle_between_uniform_interior_cuts(space):
    first, second = children_of(ops.TwoPoint(), space, ZEROS, ONES)
    assert (first + second == 1).all()
    assert (abs(np.diff(first)).sum(1) == 2).all()
    assert not first[:, [0, -1]].any()
    _, gaps = np.nonzero(np.diff(first))
    assert_frequencies(gaps, np.ones(39))


def test_two_point_exchanges_the_second_of_two_genes():
    first, _ = children_of(ops.TwoPoint(), jaxga.Real(0, 9, 2), [1.5, 2.5], [3.5, 4.5])
    assert (first == [1.5, 4.5]).all()


@packed_or_not
def test_uniform_exchanges_each_gene_by_its_own_coin(space):
    first, second = children_of(ops.Uniform(), space, ZEROS, ONES)
    assert (first + second == 1).all()
    assert_frequencies(first, [1, 1])
    assert first.sum(1).var() == pytest.approx(40 / 4, rel=0.12)


@packed_or_not
def test_hux_exchanges_a_random_half_of_the_differences(space):
    mate = [1] * 11 + [0] * 29
    first, second = children_of(ops.HUX(), space, ZEROS, mate)
    assert (first + second == mate).all()
    assert (first.sum(1) == 5).all()
    assert_frequencies(np.nonzero(first)[1], mate)


def test_rate_is_the_share_of_pairs_crossed_and_the_others_are_copied():
    parents = members([ZEROS] * 2000 + [ONES] * 2000, np.arange(4000.0))
    children = crossed(ops.TwoPoint(rate=0.3), jaxga.Bits(40), parents)
    changed = (children.solutions != parents.solutions).any(1)
    assert_share(changed[:2000], 0.3)
    assert (changed[:2000] == changed[2000:]).all()
    assert (children.varied == changed).all()
    assert (children.cost == parents.cost).all()


def plain_order(a, b, start, stop):
    kept = a[start:stop]
    rest = [item for item in b[stop:] + b[:stop] if item not in kept]
    return np.roll(kept + rest, start).tolist()


def plain_one_point_order(a, b, cut):
    return a[:cut] + [item for item in b if item not in a[:cut]]


def plain_pmx(a, b, start, stop):
    def mapped(item):
        while item in a[start:stop]:
            item = b[a.index(item)]
        return item

    return [a[place] if start <= place < stop else mapped(item) for place, item in enumerate(b)]


@pytest.mark.parametrize(
    ("kind", "plain", "all_cuts"),
    [
        (ops.Order, plain_order, list(itertools.combinations(range(7), 2))),
        (ops.PMX, plain_pmx, list(itertools.combinations(range(7), 2))),
        (ops.OnePointOrder, plain_one_point_order, [(cut,) for cut in range(1, 6)]),
    ],
)
def test_both_children_of_permutations_come_from_one_uniform_choice_of_cuts(kind, plain, all_cuts):
    a = [3, 0, 4, 1, 5, 2]
    b = [5, 4, 2, 0, 3, 1]
    families = np.hstack(children_of(kind(), jaxga.Permutation(6), a, b))
    assert_outcomes(families, [(plain(a, b, *cuts) + plain(b, a, *cuts), 1) for cuts in all_cuts])


@pytest.mark.parametrize("size", [2, 33, BITSET_LIMIT + 3])
def test_order_crossovers_match_plain_versions(size):
    @quick_jit
    def children(a, b, start, stop):
        front = 0 * stop
        return refill(a, b, start, stop, stop), refill(a, b, front, stop, front), partially_mapped(a, b, start, stop)

    @given(st.integers(0, 10**6), st.lists(st.integers(0, size), min_size=2, max_size=2, unique=True))
    def check(seed, cuts):
        start, stop = sorted(cuts)
        generator = np.random.default_rng(seed)
        a = generator.permutation(size).tolist()
        b = generator.permutation(size).tolist()
        two_cut, one_cut, mapped = children(*(np.array([row]) for row in (a, b, [start], [stop])))
        assert two_cut.tolist() == [plain_order(a, b, start, stop)]
        assert one_cut.tolist() == [plain_one_point_order(a, b, stop)]
        assert mapped.tolist() == [plain_pmx(a, b, start, stop)]

    check()


@pytest.mark.parametrize("space", [jaxga.Real(-9, 9, 1), jaxga.Real(-9, 9, 1).encoded(20)])
def test_blx_is_uniform_on_the_widened_interval(space):
    first, second = children_of(ops.BLX(alpha=0.25), space, [1.0], [5.0])
    assert_uniform([first, second], 0, 6)
    assert_uncorrelated(first, second)


def test_blx_is_clipped_to_the_bounds():
    first, _ = children_of(ops.BLX(alpha=0.5), jaxga.Real(1, 9, 1), [5.0], [1.0])
    assert first.min() == 1
    assert_share(first == 1, 1 / 4)


def test_blended_integers_are_rounded_to_the_nearest():
    assert_frequencies(children_of(ops.BLX(alpha=0), jaxga.Integer(0, 9, 1), [0], [3]), [1, 2, 2, 1])


def test_blending_keeps_large_integers_in_bounds():
    top = 99_999_999  # Single precision rounds it up.
    assert np.max(children_of(ops.BLX(), jaxga.Integer(0, top, 1), [top // 2], [top])) == top


@pytest.mark.parametrize(("high", "top"), [(9, 5.5), (5, 5)])
def test_pbx_centres_a_whole_child_on_one_parent_and_cuts_before_sampling(high, top):
    first, second = children_of(ops.PBX(alpha=0.25), jaxga.Real(0, high, 3), [0.5] * 3, [4.5] * 3)
    low = (first < 2).all(1)
    assert_uniform(first[low], 0, 1.5)
    assert_uniform(first[~low], 3.5, top)
    assert (second[low] > 3).all()
    assert (second[~low] < 2).all()
    assert_share(low, 1 / 2)
    assert_uncorrelated(first[low], second[low])


@pytest.mark.parametrize("eta", [2, 9])
def test_sbx_keeps_the_mean_and_has_debs_spread(eta):
    def debs_distribution(spread):
        return np.where(spread < 1, spread ** (eta + 1) / 2, 1 - spread ** -(eta + 1.0) / 2)

    first, second = children_of(ops.SBX(eta=eta), jaxga.Real(-1e3, 1e3, 1), [1.0], [3.0], 4000)
    assert np.allclose(first + second, 4, atol=1e-4)
    assert stats.kstest(abs(first - 2).ravel(), debs_distribution).pvalue > 1e-3
    assert_share(first > 2, 1 / 2)
    assert_uncorrelated(first > 2, abs(first - 2) > 1)


CORNERS = np.random.default_rng(0).normal(size=(4, 3))


def is_uniform_in_simplex(points, corners, expansion):
    centre = corners.mean(0)
    expanded = centre + expansion * (corners - centre)
    weights = np.linalg.solve(
        np.vstack([expanded.T, np.ones(len(corners))]), np.vstack([points.T, np.ones(len(points))])
    )
    return all(stats.kstest(row, "beta", (1, len(corners) - 1)).pvalue > 1e-3 for row in weights)


@pytest.mark.parametrize("as_printed", [False, True])
def test_spx_is_uniform_in_the_expanded_simplex_unless_read_literally(as_printed):
    spx = ops.SPX(expansion=2, as_printed=as_printed)
    points = computed(spx.in_simplex, KEY, np.tile(CORNERS, (5000, 1, 1)))
    assert is_uniform_in_simplex(points, CORNERS, 2) != as_printed


def test_spx_as_printed_follows_takahashis_equations_3_to_8():
    spx = ops.SPX(expansion=2, as_printed=True)
    point, r = computed(lambda key: (spx.in_simplex(key, jax.numpy.array([CORNERS])), random.uniform(key)), KEY)
    q = CORNERS + 2 * (CORNERS - CORNERS.mean(0))
    h = r * (q[1] - q[0])
    for i in (2, 3):
        h = r ** (1 / i) * (q[i - 1] - q[i] + h)
    assert point[0] == pytest.approx(q[3] + h, abs=1e-5)


def test_spx_takes_further_parents_from_its_selection_and_expands_by_default_to_keep_the_variance():
    triangle = np.array([[0.0, 0], [4, 1], [1, 3]])
    solutions = np.repeat(triangle[:2], 2001, 0)
    solutions[2000] = triangle[2]
    only_that_one = Members(solutions, np.where(np.arange(4002) == 2000, -1.0, 0))
    children = crossed(ops.SPX(), jaxga.Real(-99, 99, 2), only_that_one).solutions
    first = children[:2000]
    second = children[2001:-1]
    assert is_uniform_in_simplex(first, triangle, expansion=2)
    assert is_uniform_in_simplex(second, triangle, expansion=2)
    assert_uncorrelated(first[:, 0], second[:, 0])
    assert ops.SPX().resolve(problem_on(jaxga.Real(0, 1, 7).encoded())).expansion == 3


def test_spx_on_one_variable_needs_only_the_pair():
    assert_uniform(children_of(ops.SPX(expansion=3), jaxga.Real(-9, 9, 1), [1.0], [3.0]), -1, 5)
