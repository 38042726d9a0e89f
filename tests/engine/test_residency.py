"""States stay on their device, and the device has work while the host reads."""

import itertools
import math
import threading

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxga
from jaxga import problems
from jaxga.engine.planning.planner import make_plan
from jaxga.engine.planning.request import Request
from jaxga.engine.running import batch, compiler, pace, sizing
from jaxga.engine.running.runner import Runner, Terms
from jaxga.engine.tile import Tile
from tests.helpers import same_runs

GA = jaxga.GA(population_size=10)
ONEMAX = problems.onemax(40)
WIDTH = 5
pytestmark = pytest.mark.xdist_group("sweep")


@pytest.fixture
def steady_pace(monkeypatch):
    """Chunks of three generations, whatever the machine's speed."""

    def learn(self, *_, **__):
        self.generations = 3
        self.trusted = True

    monkeypatch.setattr(pace.Pace, "learn", learn)


@pytest.fixture
def fetched(monkeypatch):
    """The arrays that the host has asked for."""
    arrays = []

    def noting(real):
        def fetch(tree, *arguments, **options):
            arrays.extend(leaf for leaf in jax.tree.leaves(tree) if isinstance(leaf, jax.Array))
            return real(tree, *arguments, **options)

        return fetch

    for module, name in ((jax, "device_get"), (np, "asarray"), (np, "array")):
        monkeypatch.setattr(module, name, noting(getattr(module, name)))
    return arrays


def started(runs, snapshot_seconds=math.inf, **options):
    (job,) = make_plan(Request(GA, ONEMAX, seeds=runs, history=10, **options)).jobs
    terms = Terms(sizing.Size(WIDTH, runs), snapshot_seconds=snapshot_seconds)
    runner = Runner(job, terms, jax.devices()[0], threading.Event(), pace.Allowance())
    return runner, runner.chunks([Tile({"setting": np.zeros(runs, int), "seed": np.arange(runs, dtype=np.uint32)})])


def populations(arrays):
    return [array for array in arrays if array.shape == (WIDTH, GA.population_size, 2)]


@pytest.mark.usefixtures("steady_pace")
@pytest.mark.parametrize("runs", [WIDTH, 3 * WIDTH])
def test_in_mid_run_only_a_few_numbers_cross(runs, fetched, monkeypatch):
    _, chunks = started(runs, generations=90)
    list(itertools.islice(chunks, 6))
    fetched.clear()
    sent = []
    put = jax.device_put
    monkeypatch.setattr(jax, "device_put", lambda tree, *rest: sent.append(tree) or put(tree, *rest))

    with jax.transfer_guard("disallow"):  # Whatever else crosses is an error.
        news = list(itertools.islice(chunks, 12))
    assert not any(each.finished for each in news)
    assert [array.shape for array in fetched] == [(WIDTH, 5)] * 12
    assert sent and all(span.shape == (2,) for span in sent)


@pytest.mark.usefixtures("steady_pace")
@pytest.mark.parametrize("keep_state", [False, True])
def test_runs_close_ranks_on_the_device_and_cross_once_when_they_have_finished(keep_state, fetched, monkeypatch):
    swaps = []
    real = batch.Batch.take_running_from
    monkeypatch.setattr(batch.Batch, "take_running_from", lambda *pair: swaps.append(real(*pair)))

    runner, chunks = started(4 * WIDTH, target=40, keep_state=keep_state)
    finished = Tile.joined([tile for news in chunks for tile in news.finished])
    assert sorted(finished.runs["seed"]) == list(range(4 * WIDTH))
    assert swaps
    assert len(populations(fetched)) == (4 if keep_state else 0)
    assert runner.usage.useful_slots == finished.runs["generations"].sum()

    unmoved = jaxga.run(GA, ONEMAX, seeds=4 * WIDTH, history=10, target=40, tile_size=1)
    assert (finished.runs["evaluations"] == unmoved.evaluations.values[finished.runs["seed"]]).all()


@pytest.mark.usefixtures("steady_pace")
def test_whole_states_cross_for_a_snapshot(fetched):
    runner, chunks = started(WIDTH, snapshot_seconds=0, generations=90)
    snapshots = (news for news in chunks if news.is_snapshot)
    next(snapshots)
    next(snapshots)
    (tile,) = runner.waiting()
    assert len(populations(fetched)) == 2
    assert tile.states is not None
    assert (tile.runs["generations"] == 3).all()


@pytest.mark.usefixtures("steady_pace")
def test_a_chunk_takes_over_the_buffers_of_the_last_and_starts_before_that_is_read(monkeypatch):
    events = []
    dispatch = batch.Batch.dispatch
    land = batch.Batch.land

    def dispatching(self, *arguments):
        before = self.carry
        outcome = dispatch(self, *arguments)
        assert before.states.population.genes.is_deleted()
        assert before.records.is_deleted()
        events.append("send")
        return outcome

    monkeypatch.setattr(batch.Batch, "dispatch", dispatching)
    monkeypatch.setattr(batch.Batch, "land", lambda *arguments: events.append("read") or land(*arguments))
    list(started(WIDTH, generations=9)[1])
    # The first chunk only reports the start.
    assert events == ["send", "read", "send", "send", "read", "send", "read", "read"]


def test_time_that_the_host_spends_elsewhere_does_not_shorten_the_chunks():
    speed = pace.Pace()
    speed.learn(1000, pace.CHUNK_SECONDS, exact=True)
    assert (speed.length(math.inf), speed.trusted) == (1000, True)
    speed.learn(1000, 50 * pace.CHUNK_SECONDS, exact=False)
    assert (speed.length(math.inf), speed.trusted) == (1000, False)
    speed.learn(1000, 2 * pace.CHUNK_SECONDS, exact=True)
    assert speed.length(math.inf) == 500
    assert speed.length(pace.CHUNK_SECONDS / 10) == 50


def test_a_chunk_that_never_ends_leaves_the_best_of_the_last(steady_pace):
    runner, chunks = started(WIDTH, generations=90)
    list(itertools.islice(chunks, 3))  # The next chunk has the states now.
    *_, tile = runner.salvage()
    expected = jaxga.run(GA, ONEMAX, seeds=WIDTH, generations=6)
    assert (tile.runs["best_solution"] == expected.best_solution).all()
    assert (tile.runs["history_generation"] == 6).all()


def test_slow_chunks_leave_a_spare_of_the_history_if_the_states_are_too_large(monkeypatch):
    monkeypatch.setattr(pace.Pace, "learn", lambda *_, **__: None)
    monkeypatch.setattr(batch, "SPARE_BYTES", WIDTH * 10 * 5 * 4)
    runner, chunks = started(WIDTH, generations=9)
    list(itertools.islice(chunks, 3))
    monkeypatch.setattr(batch.Batch, "land", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        next(chunks)
    *_, tile = runner.salvage()
    assert tile.states is None
    assert tile.runs["history_generation"][0].tolist() == [0, 1] + [2] * 8


@given(st.integers(1, 9), st.sampled_from([{"generations": 37}, {"target": 38}, {"evaluations": 333}, {"patience": 6}]))
def test_blocks_of_generations_and_any_length_of_chunk_give_the_same_runs(length, stop):
    """An accelerator's loops, here on the CPU."""
    options = {"seeds": 12, "history": 10, "tile_size": WIDTH, **stop}
    expected = jaxga.run(GA, ONEMAX, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pace.Pace, "length", lambda *_: length)
        same_runs(jaxga.run(GA, ONEMAX, **options), expected)
        patch.setattr(compiler, "block_for", lambda *_: compiler.BLOCK)
        same_runs(jaxga.run(GA, ONEMAX, **options), expected)


def test_a_block_stops_where_the_history_is_full(monkeypatch):
    monkeypatch.setattr(compiler, "block_for", lambda *_: compiler.BLOCK)
    monkeypatch.setattr(pace.Pace, "length", lambda *_: 100)
    runner, chunks = started(WIDTH, patience=30)
    reached = [int(runner.sights()[0].counts.generations.max()) for _ in itertools.islice(chunks, 3)]
    assert reached == [0, 9, 18]


def test_a_lone_run_in_blocks_is_the_same_run_where_records_are_far_apart(monkeypatch):
    options = {"generations": 171, "history": 10}
    expected = jaxga.run(GA, ONEMAX, **options)
    monkeypatch.setattr(compiler, "block_for", lambda *_: compiler.BLOCK)
    in_blocks = jaxga.run(GA, ONEMAX, **options)
    assert in_blocks.dataset.attrs["compilations"] == 1
    same_runs(in_blocks, expected)
