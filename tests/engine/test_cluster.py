import contextlib
import os
import signal
import threading
import time

import pytest

import jaxga
from jaxga import problems
from jaxga.cli import execute
from tests.helpers import random_matrix, same_runs

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
pytestmark = [pytest.mark.xdist_group("cluster"), pytest.mark.whole_system]


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    cluster = distributed.LocalCluster(n_workers=2, threads_per_worker=1, memory_limit=0, **options)
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


def test_killing_a_worker_in_mid_sweep_changes_nothing(client, tmp_path, monkeypatch):
    monkeypatch.setattr("jaxga.engine.running.runner.SNAPSHOT_SECONDS", 0.05)
    arguments = jaxga.GA(population_size=10), problems.random_tsp(30), {"mutation.rate": [0.1, 0.5]}
    options, pids, finished = {"seeds": 16, "generations": 15_000}, list(client.run(os.getpid).values()), []

    def kill_a_worker():
        deadline = time.monotonic() + 200
        while not (list(tmp_path.glob("runs-*")) and list(tmp_path.glob("snapshot-*"))) and time.monotonic() < deadline:
            time.sleep(0.01)
        os.kill(pids[0], signal.SIGKILL)
        finished.append(len(list(tmp_path.glob("runs-*"))))

    (killer := threading.Thread(target=kill_a_worker)).start()
    remote = jaxga.sweep(*arguments, client=client, store=tmp_path, **options)
    killer.join()
    assert 0 < finished[0] < 32 and remote.dataset.attrs["compilations"] <= 3  # The killed worker is replaced.
    same_runs(remote, jaxga.sweep(*arguments, **options))
    same_runs(remote, jaxga.load(tmp_path))


def test_a_python_objectives_exception_comes_back_as_itself(client):
    with pytest.raises(ZeroDivisionError):
        jaxga.run(jaxga.GA(), jaxga.Problem(lambda x: 1 / 0, jaxga.Bits(3), jit=False), generations=1, client=client)


def test_a_cache_and_the_evaluations_travel_with_their_runs(client, monkeypatch):
    monkeypatch.setattr("jaxga.engine.running.runner.SNAPSHOT_SECONDS", 0.1)

    def slow_enough_for_several_shifts(x):
        time.sleep(0.02)
        return x.sum()

    problem = jaxga.Problem(slow_enough_for_several_shifts, jaxga.Bits(8), jit=False, cache=True)
    arguments = jaxga.GA(population_size=4), problem
    options = {"seeds": 3, "evaluations": 40, "keep_evaluations": True}
    same_runs(jaxga.run(*arguments, client=client, **options), jaxga.run(*arguments, **options))


def test_workers_load_the_loops_and_follow_the_callers_switch(client, monkeypatch):
    algorithm = jaxga.GA(population_size=4, local_search=jaxga.operators.TwoOpt())
    arguments = algorithm, problems.tsp(matrix=random_matrix(30, False))
    local = jaxga.run(*arguments, generations=2)
    same_runs(jaxga.run(*arguments, generations=2, client=client), local)
    monkeypatch.setenv("JAXGA_KERNELS", "0")
    assert jaxga.run(*arguments, generations=2, client=client).evaluations > local.evaluations


def test_the_command_line_takes_a_scheduler(client, capsys):
    assert execute(["run", "onemax(8)", "-a", "ga", "--generations", "9", "--scheduler", client.scheduler.address]) == 0
    assert "0.00%" in capsys.readouterr().out


GA = jaxga.GA(population_size=10)
ONEMAX = problems.onemax(40)


@contextlib.contextmanager
def on_the_workers(client, code):
    """Run code there that makes `patch`es, and undo them afterwards."""
    imports = "import pytest\nfrom jaxga.engine.running import compiler, devices, runner\n"
    client.wait_for_workers(2)
    client.run(exec, f"{imports}patch = runner.patch = pytest.MonkeyPatch()\n{code}", {})
    try:
        yield
    finally:
        client.run(exec, f"{imports}runner.patch.undo()", {})


def test_workers_with_accelerators_share_the_runs(client):
    with on_the_workers(client, "patch.setattr(devices, 'free_memory', lambda device: 30 * 10**9)"):
        result = jaxga.run(GA, ONEMAX, seeds=100, generations=20, client=client)
    assert (result.dataset.attrs["tile_size"], result.dataset.attrs["workers"]) == (50, 2)
    same_runs(result, jaxga.run(GA, ONEMAX, seeds=100, generations=20))


def test_a_cluster_remembers_that_memory_ran_out(client, tmp_path):
    small_device = f"""
def compile_job(job, width, device):
    if width > 4:
        with open({str(tmp_path / "failures")!r}, "a") as file:
            file.write("x")
        raise ValueError("RESOURCE_EXHAUSTED: Out of memory")
    return compiler.compile_job(job, width, device)
patch.setattr(runner, "compile_job", compile_job)
"""
    with on_the_workers(client, small_device):
        result = jaxga.run(GA, ONEMAX, seeds=256, generations=20, tile_size=8, client=client)
    assert result.dataset.attrs["tile_size"] == 4
    assert len((tmp_path / "failures").read_text()) <= 4  # Of 32 tiles, only those that were sent at first.
    same_runs(result, jaxga.run(GA, ONEMAX, seeds=256, generations=20))


def test_a_cluster_keeps_to_seconds_asks_the_callback_and_resumes(client, monkeypatch):
    monkeypatch.setattr("jaxga.engine.running.runner.SNAPSHOT_SECONDS", 0.05)
    timed = jaxga.run(GA, ONEMAX, seeds=2, seconds=0.5, client=client)
    assert (timed.stop_reason == "seconds").all()

    stopped = jaxga.run(GA, ONEMAX, generations=10**8, client=client, callback=lambda status: status.best_value == 40)
    assert stopped.stop_reason == "callback"
    limit = stopped.generations.item() + 1000
    resumed = jaxga.run(GA, ONEMAX, generations=limit, client=client, resume=stopped)
    assert resumed.dataset.attrs["useful_slots"] == 1000


def test_a_call_that_ends_early_calls_its_shifts_back(client, monkeypatch):
    monkeypatch.setattr("jaxga.engine.running.cluster.WATCHED_SHIFT_SECONDS", 0.05)
    client.wait_for_workers(2)

    def halts_so_far():
        from jaxga.engine.running import worker

        return sum(halt.is_set() for halt in worker._halts.values())

    before = client.run(halts_so_far)
    result = jaxga.run(GA, ONEMAX, seeds=2, generations=10**8, client=client, callback=lambda status: True)
    assert (result.stop_reason == "callback").any()
    deadline = time.monotonic() + 60
    while client.run(halts_so_far) != {address: halts + 1 for address, halts in before.items()}:
        assert time.monotonic() < deadline
        time.sleep(0.05)
