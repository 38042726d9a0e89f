import json

import pytest

import jaxga
from jaxga import operators as ops
from jaxga.cli import agreement, bench

pytestmark = pytest.mark.xdist_group("cli")
RUN = "run", "onemax(8)", "-a", "ga", "-q"
ALONE = {"devices": 1, "tile_size": 1}


def test_seconds_are_a_flag_and_a_rule_of_studies(command, tmp_path):
    assert "stop rule: seconds 0.05 shared by 2 runs" in command(*RUN, "--seconds", 0.05, "--seeds", 2).out
    (tmp_path / "s.toml").write_text('problems.p = "onemax(8)"\nalgorithms.ga = {}\nstop.seconds = 0.05\n')
    assert "Runs stopped by: seconds 1" in command("study", "s.toml", "-q").out


def test_a_store_is_resumed_with_a_flag_that_its_refusal_names(command):
    command(*RUN, "--generations", 3, "--store", "a")
    assert "name it in --resume and not in --store" in command(*RUN, "--generations", 5, "--store", "a", status=2).err
    printed = json.loads(command(*RUN, "--generations", 5, "--resume", "a", "--json").out)
    assert printed["throughput"]["evaluations"] == 200


@pytest.mark.whole_system
def test_bench_measures_and_checks_three_workloads(command):
    printed = json.loads(command("bench", "--seconds", 0.5, "--json", "-q").out)
    assert [each["check"] for each in printed["workloads"]][1:] == ["identical", "identical"]
    assert all(each["evaluations_per_second"] > 0 for each in printed["workloads"])


PROBLEM = jaxga.problems.onemax(200)


def checked_runs(algorithm):
    early = jaxga.run(algorithm, PROBLEM, seeds=agreement.EARLY_RUNS, generations=agreement.EARLY_GENERATIONS, **ALONE)
    return agreement.Runs(early, jaxga.run(algorithm, PROBLEM, seeds=agreement.WHOLE_RUNS, generations=40, **ALONE))


def verdict(found, is_exact=False):
    return agreement.verdict(found, checked_runs(jaxga.GA()), PROBLEM, is_exact)


def shifted(result, name, by):
    return jaxga.Result(result.dataset.assign({name: result.dataset[name] + by}))


def test_bench_lets_runs_drift_apart_only_where_they_may_round():
    runs = checked_runs(jaxga.GA())
    other_seeds = jaxga.run(jaxga.GA(), PROBLEM, seeds=[4, 5, 6, 7], generations=40, **ALONE)
    tipped = (runs.early.dataset["seed"] < 3) & (runs.early.dataset["history_generation"] > 2)
    drifted = agreement.Runs(shifted(runs.early, "history_mean", tipped), other_seeds)
    assert verdict(runs) == "identical"
    assert verdict(drifted) == "same start, similar end"
    assert verdict(drifted, is_exact=True) == "DIFFERENT"


def test_bench_notices_a_device_that_computes_wrong_values():
    runs = checked_runs(jaxga.GA())
    in_one_start = (runs.early.dataset["seed"] == 0) & (runs.early.dataset["history_generation"] == 0)
    assert verdict(runs._replace(whole=shifted(runs.whole, "best_value", 0.1))) == "DIFFERENT"
    assert verdict(runs._replace(early=shifted(runs.early, "history_best", in_one_start))) == "DIFFERENT"


def test_bench_notices_a_broken_operator_by_the_start_or_by_the_end():
    runs = checked_runs(jaxga.GA())
    without_mutation = checked_runs(jaxga.GA(mutation=ops.BitFlip(rate=0.0)))
    without_selection = checked_runs(jaxga.GA(selection=ops.Tournament(size=1)))
    assert verdict(runs._replace(early=without_mutation.early)) == "DIFFERENT"
    assert verdict(runs._replace(whole=without_selection.whole)) == "DIFFERENT"


def test_bench_fails_if_results_differ(command, monkeypatch):
    finding = bench.Finding("GA", 1, 1, 1, 1234.0, 1.0, agrees=False, check="DIFFERENT")
    monkeypatch.setattr(bench, "_measured", lambda *_: finding)
    printed = command("bench", status=1)
    assert "1,234" in printed.out
    assert "differ from the CPU's" in printed.err
