import contextlib
import errno
import json
import os
import random
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import jaxga
from jaxga import operators as ops
from jaxga import problems
from jaxga.analysis.collector import Collector
from jaxga.analysis.records import Layout
from jaxga.engine.running import progress
from jaxga.engine.storing import store
from jaxga.engine.tile import Tile
from tests.helpers import same_runs

ALGORITHM, PROBLEM = jaxga.DCGA(population_size=4), problems.deceptive()
OPTIONS = {"seeds": 8, "evaluations": 3000, "target": 296, "history": 12, "tile_size": 2}
pytestmark = pytest.mark.xdist_group("store")


def sweep(folder, values=(0.2, 0.5), algorithm=ALGORITHM, problem=PROBLEM, **options):
    return jaxga.sweep(algorithm, problem, {"survival.alpha": values}, store=folder, **OPTIONS | options)


def test_the_same_call_reuses_everything_and_a_larger_one_what_is_there(tmp_path):
    first, again = sweep(tmp_path), sweep(tmp_path)
    same_runs(first, again)
    same_runs(first, jaxga.load(tmp_path))
    assert again.dataset.attrs["useful_slots"] == 0
    larger = sweep(tmp_path, [0.9, 0.5, 0.2], seeds=10)
    assert larger.dataset.attrs["reused_runs"] == 16
    same_runs(larger, sweep(None, [0.9, 0.5, 0.2], seeds=10))
    same_runs(larger, jaxga.load(tmp_path).sel({"survival.alpha": [0.9, 0.5, 0.2]}))


def test_archives_leave_out_the_copies_that_end_a_history(tmp_path):
    result = sweep(tmp_path, target=200)
    lengths = []
    for path in tmp_path.glob("runs-*.npz"):
        with np.load(path) as archive:
            lengths.append(archive["history_best"].shape[1])
    assert max(lengths) == result.dataset.sizes["record"] < OPTIONS["history"]
    same_runs(jaxga.load(tmp_path), result)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"evaluations": 4000}, "evaluations was 3000, now 4000"),
        ({"target": 300}, "target was 296, now 300"),
        ({"algorithm": ALGORITHM.replace(mutation=ops.BitFlip(rate=0.5))}, r"mutation\.rate was 0\.03+, now 0\.5"),
        ({"problem": problems.deceptive(loose=True)}, "objective was _tight_deceptive, now _loose_deceptive"),
        ({"generator": "threefry"}, "generator"),
        ({"record": ["unique_share"]}, "record"),
    ],
)
def test_a_different_sweep_is_refused_with_what_differs(tmp_path, change, cause):
    first = sweep(tmp_path)
    with pytest.raises(jaxga.InputError, match=cause):
        sweep(tmp_path, **change)
    same_runs(first, jaxga.load(tmp_path))


def test_a_changed_objective_capture_or_data_is_noticed(tmp_path):
    def problem(weight, data=(1, 2)):
        return jaxga.Problem(lambda x, data: weight * x.sum(), jaxga.Bits(9), data=np.array(data))

    sweep(tmp_path, problem=problem(1))
    assert sweep(tmp_path, problem=problem(1)).dataset.attrs["reused_runs"] == 16
    rewritten = problem(1).replace(objective=lambda x, data: x.max())
    for other, cause in ((problem(2), "objective"), (rewritten, "objective"), (problem(1, (1, 3)), "data")):
        with pytest.raises(jaxga.InputError, match=cause):
            sweep(tmp_path, problem=other)


def flip_a_bit(content):
    middle = content.index(b"best_value.npy") + 170
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("damage", [lambda content: content[: len(content) // 2], lambda content: b"", flip_a_bit])
def test_a_damaged_file_is_never_read_as_good(tmp_path, damage):
    sweep(tmp_path, [0.2])  # So that there are two files even on one core.
    whole, path = sweep(tmp_path), next(tmp_path.glob("runs-*"))
    path.write_bytes(damage(path.read_bytes()))
    with pytest.warns(UserWarning, match="damaged"):
        partial, mended = jaxga.load(tmp_path), sweep(tmp_path)
    pending = partial.stop_reason == "pending"
    assert 0 < pending.sum() < 16 and partial.summary()["unfinished"].sum() == pending.sum()
    assert (partial.best_value.isnull() == pending).all()
    same_runs(whole, mended)


def test_a_damaged_or_newer_manifest_and_a_foreign_folder_are_refused(tmp_path):
    sweep(tmp_path)
    path = tmp_path / "store.json"
    text = path.read_text()
    for content, cause in (
        (text[:99], "damaged"),
        (text.replace("296", "297"), "damaged"),
        (json.dumps(json.loads(text) | {"format": 99}), "format version 99"),
    ):
        path.write_text(content)
        for attempt in (sweep, jaxga.load):
            with pytest.raises(jaxga.InputError, match=cause):
                attempt(tmp_path)
    path.unlink()
    with pytest.raises(jaxga.InputError, match="not a store"):
        sweep(tmp_path)


def test_a_run_left_in_two_snapshots_continues_from_the_later_one(tmp_path):
    def tile(seeds, generation):
        size = len(seeds)
        runs = {"setting": np.zeros(size, int), "seed": np.array(seeds), "generations": np.full(size, generation)}
        return Tile(runs | {"history_stride": np.ones(size, int)}, [np.zeros(size)])

    with contextlib.closing(store.Store(tmp_path)) as kept:
        kept.layout = Layout({"algorithm": ["ga"]}, None, np.arange(3), {}, {"options": {"history": 10}}, {})
        overtaken = kept.keep_snapshot([tile([0], 2)], None)
        kept.keep_snapshot([tile([0, 1], 9)], None)
        kept.keep_snapshot([tile([1, 2], 5)], None)
        tiles = [snapshot.tile for snapshot in kept.restore(Collector(kept.layout))]
    found = [pair for one in tiles for pair in zip(one.runs["seed"], one.runs["generations"], strict=True)]
    assert sorted(found) == [(0, 9), (1, 9), (2, 5)]
    assert not overtaken.exists()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's always-full device")
def test_a_full_disk_loses_nothing_that_was_finished(tmp_path, monkeypatch):
    real, writes = Path.open, []

    def filling(path, mode="r", *arguments, **options):
        if mode == "wb" and path.suffix == ".partial":
            writes.append(path)
            path = Path("/dev/full") if len(writes) > 1 else path
        return real(path, mode, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", filling)
        with pytest.raises(OSError) as raised:
            sweep(tmp_path, devices=1, tile_size=1)
    assert raised.value.errno == errno.ENOSPC and not list(tmp_path.glob(".*.partial"))
    stored, in_memory = (result.summary()["runs"].sum() for result in (jaxga.load(tmp_path), jaxga.partial_result()))
    assert 0 < stored < in_memory
    same_runs(sweep(tmp_path), sweep(None))


LONG = {"seeds": 6, "evaluations": 1_000_000, "target": 301}
CHILD = f"""
import sys, jax
from jaxga.engine.running import pace, runner
from tests.engine.test_store import sweep
jax.config.update("jax_compilation_cache_dir", sys.argv[2])
runner.SNAPSHOT_SECONDS, pace.CHUNK_SECONDS = 0, 0.01
sweep(sys.argv[1], **{LONG})
"""


def files(folder):
    return (
        {entry.name: entry.inode() for entry in os.scandir(folder) if entry.name.endswith(".npz")}
        if folder.exists()
        else {}
    )


@pytest.mark.whole_system
def test_a_sweep_killed_at_random_moments_ends_as_if_undisturbed(tmp_path):
    folder, generator = tmp_path / "store", random.Random(0)
    for _ in range(3):
        before = files(folder)
        child = subprocess.Popen(
            [sys.executable, "-c", CHILD, folder, tmp_path / "cache"], cwd=Path(__file__).parents[2]
        )
        try:
            while files(folder) == before:
                assert child.poll() is None
                time.sleep(0.005)
            with pytest.raises(jaxga.InputError, match="Another sweep is writing"):
                store.Store(folder)
            time.sleep(generator.uniform(0, 0.3))
        finally:
            child.kill()
        assert child.wait() == -signal.SIGKILL
    resumed, undisturbed = sweep(folder, **LONG), sweep(None, **LONG)
    same_runs(resumed, undisturbed)
    assert resumed.dataset.attrs["useful_slots"] < undisturbed.dataset.attrs["useful_slots"]
    assert not list(folder.glob("snapshot-*"))


@pytest.mark.parametrize("stored", [False, True])
def test_ctrl_c_keeps_the_work_so_far(tmp_path, monkeypatch, stored):
    class Interrupting(progress.Progress):
        def show(self, reading):
            if reading.done > 0:
                signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("jaxga.engine.execution.Progress", Interrupting)
    endless = {"evaluations": 2**30, "target": 301}
    with pytest.raises(KeyboardInterrupt):
        sweep(tmp_path if stored else None, progress=True, **endless)
    partial = jaxga.partial_result()
    begun = partial.stop_reason.values == "interrupted"
    assert (
        begun.any()
        and (PROBLEM.evaluate(partial.best_solution.values[begun]) == partial.best_value.values[begun]).all()
    )
    assert bool(list(tmp_path.glob("snapshot-*"))) == stored
    for thread in threading.enumerate():
        if thread.name.startswith("jaxga"):
            thread.join(30)
            assert not thread.is_alive()
