"""Sizing batches for accelerators and spreading them. CPU devices with a pretended memory stand in for those."""

import os
import types

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxga
from jaxga import problems
from jaxga.engine.planning.planner import make_plan
from jaxga.engine.planning.request import Request
from jaxga.engine.running import batch, compiler, devices, pace, runner, sizing
from jaxga.engine.running.usage import Usage
from jaxga.engine.tile import Tile
from tests.helpers import python, same_runs

GA = jaxga.GA(population_size=10)
ONEMAX = problems.onemax(40)
EVEN = {"generations": 30}
UNEVEN = {"target": 39}
OUT_OF_MEMORY = "RESOURCE_EXHAUSTED: Out of memory while trying to allocate 1 bytes."
pytestmark = pytest.mark.xdist_group("sweep")


def job_of(stop):
    return make_plan(Request(GA, ONEMAX, history=10, **stop)).jobs[0]


def planned(job, runs, workers, memory, bytes_a_run, tile_size=None):
    """The size, the tiles and the widths compiled, where the compiler reports so many bytes for each run."""
    widths = []

    def compile_job(job, width, device):
        widths.append(width)
        return compiler.Compiled(types.SimpleNamespace(width=width), 1.0)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(devices, "free_memory", lambda device: memory)
        patch.setattr(sizing, "compile_job", compile_job)
        patch.setattr(sizing, "peak_bytes", lambda programs, batches: programs.width * bytes_a_run * (3 + batches) // 4)
        size = sizing.size_for(job, runs, list(range(workers)), workers, tile_size, Usage())
    all_runs = Tile({"setting": np.zeros(runs, int), "seed": np.arange(runs)})
    return size, list(sizing.tiles(job, all_runs, size, workers)), widths


@pytest.mark.parametrize("stop", [EVEN, UNEVEN])
def test_ten_thousand_runs_keep_eight_large_devices_busy_after_one_compilation(stop):
    _, tiles, widths = planned(job_of(stop), 10_000, 8, memory=30 * 10**9, bytes_a_run=10**5)
    assert [len(tile) for tile in tiles] == [1250] * 8
    assert widths == [1250]


@given(st.integers(1, 10**5), st.integers(1, 9), st.integers(10**4, 10**7), st.sampled_from([EVEN, UNEVEN]))
def test_tiles_fit_their_device_and_hold_every_run_once(runs, workers, bytes_a_run, stop):
    memory = 10**9
    size, tiles, widths = planned(job_of(stop), runs, workers, memory, bytes_a_run)
    assert size.width * bytes_a_run * (3 + size.runs // size.width) // 4 <= memory
    assert max(map(len, tiles)) <= size.runs
    assert np.array_equal(np.concatenate([tile.runs["seed"] for tile in tiles]), np.arange(runs))
    assert len(widths) <= 3
    # No device gets much more than its share, and batches are not needlessly narrow.
    assert len(tiles) >= min(workers, -(-runs // size.width))
    assert size.width <= -(-runs // workers)
    assert size.width >= min(runs // workers, 0.9 * memory / (1.75 * bytes_a_run), sizing.UNEVEN_WIDTH) // 2


def test_a_users_width_is_tried_whatever_the_account_says():
    size, _, _ = planned(job_of(EVEN), 100, 1, memory=10**6, bytes_a_run=10**5, tile_size=50)
    assert size.width == 50


def test_the_width_follows_the_compilers_account_of_the_objectives_own_arrays(monkeypatch):
    def hungry(x):
        table = jax.lax.optimization_barrier(x[0] * np.arange(2000, dtype=np.float32))
        return jax.numpy.sort(table)[3]

    memory = 10**6
    monkeypatch.setattr(devices, "free_memory", lambda device: memory)
    result = jaxga.run(GA, jaxga.Problem(hungry, jaxga.Real(0, 1, 2)), seeds=40, generations=1, history=1, devices=1)
    table_bytes = GA.population_size * 2000 * 4
    assert memory / (8 * table_bytes) < result.dataset.attrs["tile_size"] <= memory / table_bytes
    assert (result.generations == 1).all()


def test_a_result_names_the_platform_that_ran_it_and_not_the_default(monkeypatch):
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    result = jaxga.run(GA, ONEMAX, history=10, devices=jax.devices("cpu")[0], **EVEN)
    assert result.dataset.attrs["backend"] == "cpu"


def test_free_memory_is_what_the_device_reports():
    gpu = types.SimpleNamespace(platform="gpu", memory_stats=lambda: {"bytes_limit": 100, "bytes_in_use": 30})
    assert devices.free_memory(gpu) == 70
    assert devices.free_memory(jax.devices("cpu")[0]) is None


@pytest.mark.parametrize("error", [jax.errors.JaxRuntimeError, ValueError])
def test_running_out_of_memory_halves_the_width_for_all_later_tiles(error, monkeypatch):
    options = {"seeds": 40, "generations": 9, "history": 10}
    expected = jaxga.run(GA, ONEMAX, **options, tile_size=1)
    tried = []

    def small_device(job, width, device):
        tried.append(width)
        if width > 5:
            raise error(OUT_OF_MEMORY)
        return compiler.compile_job(job, width, device)

    monkeypatch.setattr(runner, "compile_job", small_device)
    result = jaxga.run(GA, ONEMAX, **options, tile_size=10, devices=1)
    same_runs(result, expected)
    assert tried == [10, 5]
    assert result.dataset.attrs["tile_size"] == 5


def test_memory_that_runs_out_in_mid_run_loses_no_run_and_repeats_none(monkeypatch):
    options = {"seeds": 12, "history": 10, "tile_size": 5, "devices": 1, **UNEVEN}
    expected = jaxga.run(GA, ONEMAX, **options)
    real = batch.Batch.land
    finished = []

    def failing(self, outcome):
        if self.programs.width > 1 and finished:
            raise ValueError(OUT_OF_MEMORY)
        return real(self, outcome)

    monkeypatch.setattr(batch.Batch, "land", failing)
    monkeypatch.setattr(sizing.Size, "halved", lambda _: sizing.Size(1, 3))
    monkeypatch.setattr(pace.Pace, "length", lambda *_: 2)
    monkeypatch.setattr("jaxga.engine.running.monitor.Monitor.add_finished", lambda *a: finished.extend(a[2]["seed"]))
    result = jaxga.run(GA, ONEMAX, **options)
    same_runs(result, expected)
    assert result.dataset.attrs["tile_size"] == 1
    assert sorted(finished) == list(range(12))


@pytest.mark.parametrize(("message", "tile_size"), [("Something else.", 4), (OUT_OF_MEMORY, 1)])
def test_other_errors_and_a_run_too_large_by_itself_are_raised(message, tile_size, monkeypatch):
    def failing(*_):
        raise ValueError(message)

    monkeypatch.setattr(runner, "compile_job", failing)
    with pytest.raises(ValueError, match=message):
        jaxga.run(GA, ONEMAX, seeds=4, generations=1, tile_size=tile_size, devices=1)


def test_a_store_that_is_continued_on_more_devices_gives_each_its_share(tmp_path, monkeypatch):
    monkeypatch.setattr(devices, "free_memory", lambda device: 10**10)
    options = {"seeds": 10, "generations": 50, "history": 10, "store": tmp_path}
    jaxga.run(GA, ONEMAX, devices=1, callback=lambda status: True, **options)
    handed = []
    real = runner.Runner.chunks
    monkeypatch.setattr(runner.Runner, "chunks", lambda self, tiles: handed.append(len(tiles[0])) or real(self, tiles))
    result = jaxga.run(GA, ONEMAX, devices=2, **options)
    assert handed == [5, 5]
    assert not list(tmp_path.glob("snapshot-*"))
    same_runs(result, jaxga.run(GA, ONEMAX, devices=2, **options | {"store": None}))


def on_three_devices(code):
    python(code, env=os.environ | {"XLA_FLAGS": "--xla_force_host_platform_device_count=3"})


@pytest.mark.whole_system
def test_results_on_cpus_do_not_depend_on_the_number_of_devices():
    on_three_devices("""
import jax, jaxga, xarray
from jaxga.engine.running import compiler
def run(devices):
    algorithm = jaxga.GA(population_size=6)
    return jaxga.run(algorithm, jaxga.problems.rastrigin(3), seeds=300, generations=200, devices=devices)
everywhere = run(None)
assert {device for _, device in compiler._cache} == set(jax.devices()) and len(jax.devices()) == 3
xarray.testing.assert_equal(everywhere.dataset, run(jax.devices()[2:]).dataset)
""")


@pytest.mark.whole_system
def test_every_accelerator_gets_its_share_and_integer_results_do_not_depend_on_their_number():
    on_three_devices("""
import collections, jax, jaxga, xarray
from jaxga.engine.running import batch, compiler, devices
def run(count):
    algorithm = jaxga.GA(population_size=6)
    return jaxga.run(algorithm, jaxga.problems.onemax(60), seeds=100, patience=30, devices=count)
on_cpus = run(1)

devices.free_memory = lambda device: 30 * 10**9
compiler.block_for = lambda *_: compiler.BLOCK
runs = collections.Counter()
load = batch.Batch.__init__
def counting(self, *arguments):
    load(self, *arguments)
    runs[self.carry.strides.device] += int(self.held.sum())
batch.Batch.__init__ = counting

spread = run(3)
assert sorted(runs.values()) == [32, 34, 34], runs
alone = run(1)
assert (spread.dataset.attrs["tile_size"], alone.dataset.attrs["tile_size"]) == (34, 100)
xarray.testing.assert_equal(spread.dataset, alone.dataset)
xarray.testing.assert_equal(spread.dataset, on_cpus.dataset)
""")


@pytest.mark.parametrize(
    ("runs", "stop", "width"),
    [(256, EVEN, 8), (255, EVEN, 1), (256, UNEVEN, 1), (256, {"generations": 10_000}, 1)],
)
def test_a_cpu_batches_large_populations_only_for_many_short_runs(runs, stop, width):
    (job,) = make_plan(Request(jaxga.GA(), ONEMAX, seeds=runs, **stop)).jobs
    assert sizing.size_for(job, runs, jax.devices("cpu")[:1], 1, None, Usage()).width == width
