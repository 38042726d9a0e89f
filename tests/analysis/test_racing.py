"""The rules of a race, on made-up runs whose true order is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from jaxga.analysis import racing


def raced(values, costs=None, share=0.1, fresh_seeds=0):
    """`values` are settings by problems by seeds, and higher is better."""
    costs = np.ones(values.shape, int) if costs is None else costs
    race = racing.Race.of(len(values), values.shape[2], fresh_seeds, share)
    for end in race.ends:
        if len(running := race.running):
            race.judge(scores_of(values[running, :, :end]), costs[running, :, :end])
    return race


def scores_of(values):
    ranks = [stats.rankdata(part).reshape(part.shape) / part.size for part in values.swapaxes(0, 1)]
    return np.stack(ranks, 1)


def test_rounds_double_their_seeds():
    assert [racing.round_ends(seeds) for seeds in (1, 2, 8, 30)] == [[1], [1, 2], [1, 2, 4, 8], [1, 2, 4, 8, 16, 30]]


@pytest.mark.parametrize(
    "draw", [lambda rng, shape: rng.normal(size=shape), lambda rng, shape: rng.random(shape) < 0.5]
)
@pytest.mark.parametrize("shape", [(2, 1, 4), (20, 1, 4), (20, 3, 2), (200, 1, 8)])
def test_a_setting_as_good_as_any_is_rarely_called_behind(draw, shape):
    rng = np.random.default_rng(0)
    dropped = [racing.clearly_behind(scores_of(draw(rng, shape))).mean() for _ in range(400)]
    assert np.mean(dropped) < 1.3 * racing.ALPHA


@pytest.mark.parametrize("count", [2, 10])
def test_over_a_whole_race_the_tests_rarely_drop_one_of_equals(count):
    rng = np.random.default_rng(6)
    races = [raced(rng.normal(size=(count, 1, 30)), share=1) for _ in range(300)]
    assert np.mean([race.status == racing.BEHIND for race in races]) < 1.3 * racing.ALPHA


def test_two_settings_are_told_apart_as_by_students_test():
    rng = np.random.default_rng(1)
    for _ in range(100):
        first, second = rng.normal(size=(2, 8)) + np.array([[0.8], [0]])
        p = stats.ttest_ind(first, second, alternative="greater").pvalue
        assert racing.clearly_behind(np.stack([first, second])[:, None])[1] == (p < racing.ALPHA)


def test_a_tenth_of_the_runs_finds_nearly_the_full_sweeps_winner():
    rng = np.random.default_rng(2)
    losses = []
    for _ in range(20):
        truth = rng.normal(size=1000)
        values = truth[:, None, None] + rng.normal(size=(1000, 1, 30))
        race = raced(values, fresh_seeds=30)
        assert race.spent.sum() + 30 <= 3000
        losses.append(truth[values.mean((1, 2)).argmax()] - truth[race.order[0]])
    assert np.mean(losses) < 0.1


@settings(max_examples=60)
@given(st.integers(2, 60), st.integers(1, 3), st.integers(1, 20), st.floats(0.05, 1), st.integers(0, 2**31))
def test_a_race_has_one_winner_and_keeps_its_budget(count, problems, seeds, share, seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(count, 1, 1)) + rng.normal(size=(count, problems, seeds))
    costs = np.broadcast_to(rng.integers(1, 100, (count, problems, 1)), values.shape)
    race = raced(values, costs, share)

    assert race.status[race.order].tolist().index(racing.WINNER) == 0 == (race.status == racing.WINNER).sum() - 1
    assert race.full_cost == pytest.approx(costs.sum())
    assert race.spent.tolist() == (costs[:, :, 0].sum(1) * race.seeds).tolist()
    assert race.spent.sum() <= max(share * costs.sum(), costs[:, :, 0].sum()) + 1e-6
    assert (race.seeds[race.status == racing.FINALIST] == seeds).all()


def test_the_cost_of_a_full_sweep_has_no_bias_where_the_cheapest_runs_win():
    costs = np.random.default_rng(5).integers(1, 1000, (20_000, 1, 30))
    assert raced(-costs, costs, share=0.2).full_cost == pytest.approx(costs.sum(), rel=0.015)


def test_with_the_whole_budget_only_tests_drop_settings():
    noise = np.random.default_rng(3).normal(size=16)
    values = np.array([5, 4.9, 0, 0])[:, None, None] + noise[None, None]
    race = raced(values, share=1)
    assert sorted(race.status[:2]) == ["finalist", "winner"]
    assert race.status[2:].tolist() == ["behind"] * 2
    assert race.seeds[2:].max() < 16


def test_a_race_knows_when_the_budget_cuts_through_a_tie():
    assert raced(np.zeros((100, 1, 30))).has_cut_a_tie
    assert not raced(np.random.default_rng(4).normal(size=(100, 1, 30))).has_cut_a_tie
