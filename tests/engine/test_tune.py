"""`tune` makes the runs that a sweep would, and only some of them."""

import numpy as np
import pytest
import xarray as xr

import jaxga
from tests.analysis.by_hand import Page
from tests.helpers import same_runs

GA = jaxga.GA(population_size=8)
ONEMAX = jaxga.problems.onemax(60)
GRID = {"mutation.rate": [0.3, 0.02, 0.5, 0.2], "crossover.rate": [0.0, 0.9]}


def tuned(problem=ONEMAX, grid=GRID, **options):
    return jaxga.tune(GA, problem, grid, **{"seeds": 8, "generations": 30, **options})


def test_the_race_holds_a_sweeps_runs_and_the_winner_gets_fresh_ones():
    tuning = tuned(fresh_seeds=5)
    full = jaxga.sweep(GA, ONEMAX, GRID, seeds=8, generations=30)
    has_run = tuning.race.stop_reason != "pending"
    xr.testing.assert_equal(tuning.race.best_value.where(has_run), full.best_value.where(has_run))
    assert tuning.setting == {"mutation.rate": 0.02, "crossover.rate": 0.9}
    assert has_run.sum("seed").values.ravel().tolist() == tuning.standings["seeds"].sort_index().tolist()
    assert has_run.sum() < has_run.size

    again = jaxga.run(tuning.algorithm, ONEMAX, seeds=range(8, 13), generations=30)
    assert tuning.result.best_value.values.ravel().tolist() == again.best_value.values.tolist()
    assert tuning.evaluations == tuning.race.evaluations.sum() + again.evaluations.sum()
    assert tuning.share == pytest.approx(tuning.evaluations / int(full.evaluations.sum()))
    assert tuning.importance().index[0] == "mutation.rate"
    assert "mutation.rate=0.02, crossover.rate=0.9" in repr(tuning)


def test_a_race_says_that_it_missed_its_target():
    assert "No fresh run reached the target." in repr(tuned(target=60, generations=2))


@pytest.mark.whole_system
def test_a_race_compiles_what_a_sweep_does():
    grid = {"mutation.rate": np.linspace(0.01, 0.5, 40).tolist()}
    tuning = tuned(jaxga.problems.onemax(61), grid)
    full = jaxga.sweep(GA, jaxga.problems.onemax(62), grid, seeds=8, generations=30)
    assert tuning.race.dataset.attrs["compilations"] == full.dataset.attrs["compilations"] == 1


@pytest.mark.whole_system
def test_a_store_continues_a_race_and_a_sweep_in_it_changes_nothing(tmp_path):
    calls = []

    def ones(x):
        calls.append(1)
        if len(calls) == stop_at:
            raise KeyboardInterrupt
        return float(x.sum())

    stop_at = 0
    problem = jaxga.Problem(ones, jaxga.Bits(60), maximize=True, jit=False)
    options = {"generations": 10, "seeds": 4, "share": 0.7}
    whole = tuned(problem, **options)
    needed = len(calls)

    stop_at = needed + needed // 2
    with pytest.raises(KeyboardInterrupt):
        tuned(problem, store=tmp_path, **options)
    assert (jaxga.partial_result().stop_reason != "pending").any()
    continued = tuned(problem, store=tmp_path, **options)
    assert len(calls) - stop_at < 0.8 * needed

    jaxga.sweep(GA, problem, GRID, seeds=4, generations=10, store=tmp_path)
    for other in (continued, tuned(problem, store=tmp_path, **options)):
        assert other.standings.equals(whole.standings)
        same_runs(other.result, whole.result)


def test_problems_count_the_same_whatever_their_scale_and_sense():
    tiny = jaxga.Problem(lambda x: -1e-3 * x.sum(), jaxga.Bits(60))
    tuning = tuned({"ones": ONEMAX, "tiny": tiny}, {"mutation.rate": [0.5, 0.02, 0.3]}, seeds=4)
    assert tuning.setting == {"mutation.rate": 0.02}
    assert tuning.result.best_value.sizes == {"problem": 2, "mutation.rate": 1, "seed": 4}


@pytest.mark.whole_system
def test_ranges_are_sampled_and_the_standings_export(tmp_path):
    ranges = {"mutation.rate": jaxga.Continuous(0.005, 0.5, log=True), "crossover.rate": [0.5, 0.9]}
    tuning = tuned(grid=ranges, samples=32, share=0.4)
    assert tuning.setting == jaxga.design(ranges, 32)[tuning.standings.index[0]]
    assert tuning.setting["mutation.rate"] < 0.1
    assert tuning.share <= 0.4

    for name in ("standings.csv", "race.html", "winner.tex"):
        tuning.export(tmp_path / name)
    assert len((tmp_path / "standings.csv").read_text().splitlines()) == 33
    assert "The winner of 32 settings" in (tmp_path / "race.html").read_text("utf-8")


@pytest.mark.whole_system
def test_a_race_says_if_its_winner_only_tied_and_shows_who_won_on_several_problems(tmp_path):
    tuning = tuned({"three": jaxga.problems.onemax(3), "four": jaxga.problems.onemax(4)}, {"mutation.rate": [0.2, 0.3]})
    assert "The winner tied with 1 other setting" in repr(tuning)
    assert Page(tuning, tmp_path).images[0] == "scores"


def test_the_setting_names_the_winning_algorithm():
    algorithms = {
        name: GA.replace(mutation=jaxga.operators.BitFlip(rate=rate)) for name, rate in [("a", 0.5), ("b", 0.02)]
    }
    assert jaxga.tune(algorithms, ONEMAX, seeds=4, generations=30).setting == {"algorithm": "b"}


def test_a_design_covers_its_ranges_evenly():
    points = jaxga.design({"a": jaxga.Continuous(0.001, 10, log=True), "b": jaxga.Discrete(1, 4), "c": ["x", "y"]}, 64)
    assert np.histogram(np.log10([point["a"] for point in points]), 4, (-3, 1))[0].tolist() == [16] * 4
    assert np.bincount([point["b"] for point in points]).tolist() == [0, 16, 16, 16, 16]
    assert [point["c"] for point in points].count("x") == 32
    assert len(jaxga.design({"b": jaxga.Discrete(1, 4)}, 64)) == 4


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"grid": None}, "at least two settings"),
        ({"share": 0.2}, "cannot pay"),
        ({"share": 2}, "share"),
        ({"fresh_seeds": 0}, "fresh_seeds"),
        ({"grid": [{"mutation.rate": 0.1}], "samples": 4}, "dict of ranges"),
        ({"grid": {"mutation.rte": jaxga.Continuous(0, 1)}}, "rate"),
    ],
)
def test_bad_races_are_refused(options, cause):
    with pytest.raises(jaxga.InputError, match=cause):
        tuned(**options)
