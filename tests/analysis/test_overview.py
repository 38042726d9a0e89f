"""Figures that sum up a sweep: mean ranks, shares of targets, and what each field explains."""

import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import jaxga
from jaxga.analysis.importance import main_field, marginal
from jaxga.analysis.mean_ranks import MeanRanks
from tests.analysis.by_hand import result_of, run


def axes():
    return Figure().subplots()


@pytest.mark.parametrize(("settings", "quantile"), [(3, 2.343), (4, 2.569), (10, 3.164)])
def test_critical_differences_are_demsars(settings, quantile):
    """Table 5 of Demšar (2006)."""
    ranks = MeanRanks(np.arange(settings), np.zeros((settings, 14)))
    assert ranks.critical_difference() == pytest.approx(quantile * np.sqrt(settings * (settings + 1) / 84), rel=3e-4)


@pytest.mark.parametrize("problems", [2, 4, 5, 6, 9, 14, 25])
def test_two_settings_need_the_least_lead_that_every_sign_test_accepts(problems):
    difference = MeanRanks(np.arange(2), np.zeros((2, problems))).critical_difference()
    records = [(wins, losses) for wins in range(1, problems + 1) for losses in range(problems - wins + 1)]
    by_chance = [wins - losses for wins, losses in records if stats.binomtest(wins, wins + losses).pvalue > 0.05]
    assert max(by_chance) < difference * problems < max(by_chance) + 1


def test_the_rank_plot_has_mean_ranks_best_first():
    values = np.random.default_rng(0).normal(size=(5, 3, 7))
    result = result_of(values.reshape(15, 7), {"problem": list("pqrst"), "algorithm": list("abc")})
    means = stats.rankdata(np.median(values, 2), axis=1).mean(0)
    ax = result.plot.ranks(ax=axes())
    drawn = {
        label.get_text(): bar[0].get_xdata()[0] for label, bar in zip(ax.get_yticklabels(), ax.containers, strict=True)
    }
    assert drawn == pytest.approx(dict(zip("abc", means, strict=True)))
    assert list(drawn.values()) == sorted(drawn.values())
    with pytest.raises(jaxga.InputError, match="two problems"):
        result.sel(problem="p").plot.ranks()


@pytest.mark.parametrize("sign", [1, -1])
def test_an_ecdf_counts_pairs_of_runs_and_targets(sign):
    histories = [(10, 9), (200, 4), (1000, 1)], [(10, 9), (500, 6), (1000, 6)]
    runs = [
        run(sign * history[-1][1] * 1.0, history=[(n, sign * best) for n, best in history]) for history in histories
    ]
    (line,) = result_of([runs], maximize=sign < 0).plot.ecdf(targets=[sign * 7, sign * 4, sign * 2], ax=axes()).lines
    shares = dict(zip(line.get_xdata(), line.get_ydata(), strict=True))
    assert shares == pytest.approx({200: 2 / 6, 500: 3 / 6, 1000: 4 / 6})


def test_an_ecdf_over_problems_weighs_them_the_same():
    solved = run(0.0, history=[(10, 100.0), (50, 0.0), (1000, 0.0)])
    stuck = run(100.0)
    axes_ = {"problem": ["p", "q"], "algorithm": ["a", "b"]}
    result = result_of([[solved, solved], [stuck, stuck], [stuck, None], [solved, None]], axes_)
    first, second = (line.get_ydata()[-1] for line in result.plot.ecdf(targets=1, ax=axes()).lines)
    assert (first, second) == (0.5, 0.5)


def factorial(effects, seeds=40):
    """Two fields with five levels each, and noise."""
    rng = np.random.default_rng(1)
    means = np.add.outer(effects[0] * np.arange(5), effects[1] * np.arange(5))
    values = means[..., None] + rng.normal(size=(5, 5, seeds))
    return values, result_of(values.reshape(25, seeds), {"a": [1, 2, 3, 4, 5], "b": [1, 2, 3, 4, 5]})


def test_importance_is_the_share_of_variance_in_ranks():
    values, result = factorial((0.3, 1))
    ranks = stats.rankdata(values).reshape(values.shape)
    expected = {"b": ranks.mean((0, 2)).var() / ranks.var(), "a": ranks.mean((1, 2)).var() / ranks.var()}
    assert list(result.importance().index) == ["b", "a"]
    assert dict(result.importance()) == pytest.approx(expected, abs=0.003)
    assert factorial((0, 0))[1].importance().max() < 0.01


def test_with_one_seed_a_small_effect_shows_and_noise_is_seldom_called_one():
    grid = {"a": [1, 2, 3], "b": [1, 2, 3]}
    exact = result_of([[10.0 * a + b] for a in range(3) for b in range(3)], grid)
    assert dict(exact.importance()) == pytest.approx({"a": 0.9, "b": 0.1})
    assert main_field(exact.dataset) == ("a", pytest.approx(0.9))
    rng = np.random.default_rng(3)
    assert sum(main_field(result_of(rng.normal(size=(9, 1)), grid).dataset) is not None for _ in range(60)) <= 8


def test_a_sampled_field_that_does_nothing_gets_no_credit():
    points = jaxga.design({"matters": jaxga.Continuous(0, 1), "idle": jaxga.Continuous(0, 1)}, 128, method="random")
    result = result_of([[point["matters"]] for point in points], {"setting": list(range(128))}, design=points)
    assert result.importance()["matters"] > 0.95
    assert result.importance()["idle"] < 0.08


def sampled_result(count, seed, seeds=1, noise=0.0):
    points = jaxga.design({name: jaxga.Continuous(0, 1) for name in "ab"}, count, seed=seed)
    means = np.array([[3 * point["a"] + point["b"]] for point in points])
    values = means + noise * np.random.default_rng(seed).normal(size=(count, seeds))
    return result_of(values, {"setting": list(range(count))}, design=points)


def test_in_a_small_sample_a_strong_field_does_not_hide_a_weak_one():
    """Ranks are nearly linear in 3a + b, of whose variance b has a tenth."""
    shares = [sampled_result(32, seed).importance()["b"] for seed in range(8)]
    assert np.mean(shares) == pytest.approx(0.1, abs=0.03)


def test_a_small_sample_shows_an_optimum_in_the_middle_of_a_range():
    points = jaxga.design({name: jaxga.Continuous(0, 1) for name in ("valley", "idle")}, 10)
    values = np.array([[(point["valley"] - 0.5) ** 2] for point in points])
    shares = result_of(values, {"setting": list(range(10))}, design=points).importance()
    assert shares["valley"] > 0.7 and shares["idle"] < 0.1


def test_a_list_that_varies_one_field_at_a_time_credits_the_one_that_matters():
    points = [{"a": a, "b": b} for a, b in [(2, 9), (30, 9), (2, 1), (0.5, 9), (2, 5)]]
    values = np.array([[5.0], [9], [5], [6], [5]]) + np.random.default_rng(0).normal(size=(5, 200))
    ranks = stats.rankdata(values).reshape(values.shape)
    by_a = [ranks[[0, 2, 4]].mean()] * 3 + [ranks[1].mean(), ranks[3].mean()]
    shares = result_of(values, {"setting": list(range(5))}, design=points).importance()
    assert dict(shares) == pytest.approx({"a": np.var(by_a) / ranks.var(), "b": 0}, abs=0.04)


def test_the_shares_of_fields_that_never_vary_together_add_up_to_no_more_than_the_whole():
    points = [{"a": a, "b": b} for a, b in [(0, 0), (1, 0), (0, 1)]]
    values = np.array([[0.0], [9], [9]]) + np.random.default_rng(0).normal(size=(3, 200))
    shares = result_of(values, {"setting": list(range(3))}, design=points).importance()
    assert 0.5 < shares.sum() <= 1 and shares["a"] == pytest.approx(shares["b"], abs=0.08)


def test_too_few_settings_to_tell_the_fields_apart_give_no_number():
    result = sampled_result(4, 0, seeds=10, noise=0.1)
    with pytest.warns(RuntimeWarning, match="too few"):
        assert result.importance().isna().all()
    with pytest.raises(jaxga.InputError, match="too few"):
        result.plot.importance()
    assert main_field(result.dataset) is None


def test_fields_that_vary_together_each_get_the_credit():
    points = [{"a": float(n), "b": 2.0 * n} for n in range(64)]
    result = result_of([[point["a"]] for point in points], {"setting": list(range(64))}, design=points)
    assert result.importance().min() > 0.95


def test_a_marginal_of_one_seed_claims_no_interval():
    assert np.isnan(marginal(sampled_result(64, 0).dataset, "a").half_widths).all()
    assert "one seed" in sampled_result(64, 0).plot.marginal("a", ax=axes()).get_ylabel()
    assert (marginal(sampled_result(64, 0, seeds=3, noise=1).dataset, "a").half_widths > 0).all()


def test_a_marginal_is_the_share_of_runs_beaten():
    values, result = factorial((0.3, 1), seeds=4)
    beaten = (stats.rankdata(-values).reshape(values.shape) - 0.5) / values.size
    line = result.plot.marginal("b", ax=axes()).containers[0][0]
    assert line.get_xdata().tolist() == [1, 2, 3, 4, 5]
    assert line.get_ydata() == pytest.approx(beaten.mean((0, 2)))
    with pytest.raises(jaxga.InputError, match="no swept field"):
        result.plot.marginal("c")


@pytest.mark.parametrize("shape", [(2, 1), (4, 3), (10, 10)])
@pytest.mark.parametrize("plot", ["convergence", "diversity", "distribution", "ecdf", "heatmap"])
def test_labels_are_short_and_cover_nothing(plot, shape):
    fields = {"mutation.rate": np.geomspace(0.003, 1, shape[0]), "crossover.rate": np.linspace(0.1, 0.93, shape[1])}
    values = np.random.default_rng(2).lognormal(size=(shape[0] * shape[1], 3))
    result = result_of(values, {name: levels.tolist() for name, levels in fields.items()})
    figure = Figure((6.4, 4.8), layout="constrained")
    ax = getattr(result.plot, plot)(*fields if plot == "heatmap" else (), ax=figure.subplots())
    figure.draw_without_rendering()

    if legend := ax.get_legend():
        assert not legend.get_window_extent().overlaps(ax.bbox)
        assert legend.get_window_extent().y0 >= 0
        assert max(len(text.get_text()) for text in legend.texts) <= len("mutation.rate=0.00573")
    for axis in (ax.xaxis, ax.yaxis):
        level = [label for label in axis.get_ticklabels(which="both") if label.get_text() and not label.get_rotation()]
        boxes = [label.get_window_extent() for label in level]
        assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))
