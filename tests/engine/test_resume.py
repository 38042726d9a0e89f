"""A run that is resumed with larger limits is the run that had them from the start."""

import pickle

import numpy as np
import pytest
import xarray as xr

import jaxga
from jaxga import operators as ops
from jaxga import problems
from jaxga.analysis.tables import headlines
from jaxga.engine import second_looks
from jaxga.engine.planning import memory
from jaxga.engine.running import pace
from tests.helpers import same_runs

GA = jaxga.GA(population_size=10)
ONEMAX = problems.onemax(40)
pytestmark = pytest.mark.xdist_group("sweep")


def run(problem=ONEMAX, algorithm=GA, **options):
    return jaxga.run(algorithm, problem, **{"seeds": 7, "history": 10} | options)


def assert_same_ends(resumed, whole):
    """Their histories may be thinned differently."""
    ends = [name for name in whole.dataset if not name.startswith("history_")]
    xr.testing.assert_equal(resumed.dataset[ends], whole.dataset[ends])


def assert_true_history(result, **stop):
    full = run(history=1000, **stop).history
    generations = result.history["generation"].values
    stride = generations[:, 1].max()
    assert (
        generations == np.minimum(stride * np.arange(generations.shape[1]), result.generations.values[:, None])
    ).all()
    for name in ("best", "mean", "diversity", "evaluations"):
        assert (np.take_along_axis(full[name].values, generations, 1) == result.history[name]).all()


@pytest.mark.parametrize("tile_size", [1, 5])
@pytest.mark.parametrize(
    ("first", "then"),
    [
        ({"generations": 9}, {"generations": 18}),
        ({"generations": 25}, {"generations": 33}),  # The second stride is no multiple of the first.
        ({"generations": 0}, {"generations": 5}),
        ({"evaluations": 111}, {"evaluations": 305}),  # It ends in mid-generation.
        ({"evaluations": 10}, {"evaluations": 55}),
        ({"patience": 2}, {"patience": 9}),  # Its runs end at different generations.
        ({"patience": 3}, {"generations": 60}),
        ({"generations": 12, "target": 37}, {"generations": 25, "target": 37}),
    ],
)
def test_a_resumed_run_is_the_longer_run(first, then, tile_size, monkeypatch):
    monkeypatch.setattr(pace.Pace, "length", lambda *_: 4)
    earlier = run(**first, tile_size=tile_size)
    resumed = run(**then, resume=earlier, tile_size=tile_size)
    whole = run(**then, tile_size=tile_size)
    assert_same_ends(resumed, whole)
    assert_true_history(resumed, **then)

    repeated = resumed.dataset.attrs["useful_slots"] - int((whole.generations - earlier.generations).sum())
    assert 0 <= repeated <= (4 * 7 if "evaluations" in first else 0)


def test_a_result_can_be_resumed_twice_pickled_and_resumed_in_a_chain():
    first = run(evaluations=95)
    second = run(evaluations=201, resume=first)
    same_runs(second, run(evaluations=201, resume=pickle.loads(pickle.dumps(first))))
    assert_same_ends(run(evaluations=333, resume=second), run(evaluations=333))


def test_new_seeds_and_settings_start_afresh_beside_the_resumed():
    def sweep(rates, **options):
        return jaxga.sweep(GA, ONEMAX, {"mutation.rate": rates}, history=10, **options)

    resumed = sweep([0.3, 0.1, 0.02], seeds=3, generations=33, resume=sweep([0.02, 0.1], seeds=2, generations=25))
    assert_same_ends(resumed, sweep([0.3, 0.1, 0.02], seeds=3, generations=33))
    assert resumed.dataset.attrs["useful_slots"] == 9 * 33 - 4 * 25
    generations = resumed.history["generation"]
    assert (generations == generations.isel(seed=0)).all()
    assert generations.isel({"mutation.rate": 1, "seed": 0}).to_index().nunique() > 5


def test_a_store_is_resumed_into_another_and_stays_as_it_was(tmp_path):
    first = run(evaluations=111, store=tmp_path / "a")
    before = {path: path.read_bytes() for path in (tmp_path / "a").iterdir()}
    with pytest.raises(jaxga.InputError, match=r"evaluations was 111, now 305.*resume="):
        run(evaluations=305, store=tmp_path / "a")

    whole = run(evaluations=305)
    for source in (tmp_path / "a", first, jaxga.load(tmp_path / "a")):
        assert_same_ends(run(evaluations=305, resume=source), whole)
    for _ in range(2):
        stored = run(evaluations=305, resume=tmp_path / "a", store=tmp_path / "b")
    assert stored.dataset.attrs["useful_slots"] == 0
    assert_same_ends(jaxga.load(tmp_path / "b"), whole)
    assert {path: path.read_bytes() for path in (tmp_path / "a").iterdir()} == before


@pytest.mark.parametrize("stored", [False, True])
def test_a_call_that_its_callback_stopped_goes_on(stored, tmp_path, monkeypatch):
    monkeypatch.setattr(pace.Pace, "length", lambda *_: 3)
    store = tmp_path if stored else None
    stopped = run(generations=45, store=store, callback=lambda status: status.evaluations > 100)
    assert (stopped.stop_reason == "callback").any()
    same_runs(run(generations=45, resume=stopped), run(generations=45))
    if stored:
        assert (jaxga.load(store).stop_reason == "pending").all()
        same_runs(run(generations=45, store=store), run(generations=45))


def test_a_python_objective_repeats_one_generation_at_most_and_is_checked():
    calls = []
    offset = 0

    def ones(x):
        calls.append(x)
        return x.sum() + offset

    problem = jaxga.Problem(ones, jaxga.Bits(40), maximize=True, jit=False, version=1)
    first = run(problem, seeds=1, evaluations=204)
    calls.clear()
    resumed = run(problem, seeds=1, evaluations=300, resume=first)
    assert len(calls) == 100
    assert (resumed.best_solution == run(seeds=1, evaluations=300).best_solution).all()

    offset = 1
    with pytest.raises(jaxga.InputError, match="objective has changed"):
        run(problem.replace(version=None), seeds=1, evaluations=300, resume=first)


def test_changed_code_is_refused():
    weight = 1
    flipped = 0

    def flip(key, x):
        return x.at[flipped].set(1 - x[flipped])

    problem = jaxga.Problem(lambda x: weight * x.sum(), jaxga.Bits(9), maximize=True)
    first = run(problem, GA.replace(mutation=flip), generations=2)
    assert (run(problem, GA.replace(mutation=flip), generations=3, resume=first).generations == 3).all()
    flipped = 1
    with pytest.raises(jaxga.InputError, match="your code in the algorithm"):
        run(problem, GA.replace(mutation=flip), generations=3, resume=first)
    flipped = 0
    weight = 2
    with pytest.raises(jaxga.InputError, match="objective has changed"):
        run(problem, GA.replace(mutation=flip), generations=3, resume=first)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"generations": 5}, "has a run of 9 generations"),
        ({"evaluations": 50}, "has a run of 100 evaluations"),
        ({"algorithm": GA.replace(mutation=ops.BitFlip(rate=0.5))}, r"mutation\.rate was"),
        ({"problem": problems.onemax(41)}, "size was 40, now 41"),
        ({"target": 39}, "target was None, now 39"),
        ({"seeds": [50]}, "none of these runs"),
    ],
)
def test_another_sweep_or_a_smaller_limit_is_refused(change, cause):
    with pytest.raises(jaxga.InputError, match=cause):
        run(**{"generations": 20, "resume": run(generations=9)} | change)


def test_the_same_limit_gives_the_same_runs_and_a_warning():
    first = run(evaluations=95)
    with pytest.warns(match="No run goes on"):
        same_runs(run(evaluations=95, resume=first), first)


def test_a_large_sweep_keeps_states_only_if_asked_and_a_file_never(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "KEPT_RUNS", 6)
    for source in (run(generations=2), run(generations=2, store=tmp_path / "store")):
        with pytest.raises(jaxga.InputError, match="keep_state=True"):
            run(generations=4, resume=source)
    kept = run(generations=2, keep_state=True)
    assert (run(generations=6, resume=run(generations=4, resume=kept)).generations == 6).all()
    kept.save(tmp_path / "r.nc")
    with pytest.raises(jaxga.InputError, match="from a file has no states"):
        run(generations=4, resume=jaxga.load(tmp_path / "r.nc"))


@pytest.mark.parametrize("tile_size", [1, 5])
@pytest.mark.parametrize("stop", [{"patience": 1}, {"evaluations": 10**6, "callback": lambda status: True}])
def test_a_run_that_stops_again_at_once_is_never_behind_its_source(stop, tile_size, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pace.Pace, "length", lambda *_: 100)  # So its checkpoint is far back.
        first = run(evaluations=85, tile_size=tile_size)
    monkeypatch.setattr(pace.Pace, "length", lambda *_: 1)
    again = run(resume=first, tile_size=tile_size, **stop)
    assert (again.evaluations >= 85).all()
    assert (again.best_value >= first.best_value).all()


def test_a_new_store_gets_the_runs_that_had_no_turn(tmp_path):
    first = run(generations=20)
    stopped = run(generations=30, resume=first, store=tmp_path, devices=1, callback=lambda status: True)
    assert run(generations=30, resume=stopped).dataset.attrs["reused_evaluations"] >= 7 * 210


def test_a_store_cannot_take_the_place_of_the_runs_to_resume(tmp_path):
    options = {"seeds": 1, "patience": 2, "store": tmp_path}
    short = run(**options)
    with pytest.raises(jaxga.InputError, match="stays as it is"):
        run(resume=short, **options)
    with pytest.raises(jaxga.InputError, match="shorter runs than those to resume"):
        run(resume=run(seeds=1, generations=99), **options)


@pytest.fixture
def seconds_of_a_rerun(monkeypatch):
    monkeypatch.setattr(second_looks, "sweep", lambda *_, seconds, **__: seconds)
    return lambda result, **options: jaxga.rerun_best(result, GA, ONEMAX, seeds=14, **options)


def test_a_rerun_gets_the_time_of_all_the_calls_that_made_a_result(tmp_path, seconds_of_a_rerun):
    second = run(seconds=0.02, resume=run(seconds=0.01))
    third = run(seconds=0.04, resume=second, store=tmp_path)
    assert "seconds 0.04 shared by 7 runs after 0.03 in earlier calls" in "\n".join(headlines(third))
    for result in (third, run(seconds=0.04, store=tmp_path), jaxga.load(tmp_path)):
        assert seconds_of_a_rerun(result) == pytest.approx(2 * 0.07)


def test_a_rerun_asks_for_its_time_if_an_earlier_call_had_no_limit_on_it(seconds_of_a_rerun):
    result = run(seconds=0.01, resume=run(generations=9))
    with pytest.raises(jaxga.InputError, match="Pass seconds="):
        seconds_of_a_rerun(result)
    assert seconds_of_a_rerun(result, seconds=3) == 3
