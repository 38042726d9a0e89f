import json

import pytest

import jaxga

RACE = ("onemax(60)", "-a", "ga", "--seeds", 4, "--generations", 20, "-q")
STUDY = """
seeds = 4
[problems.onemax]
size = 60
[algorithms.ga]
[grid]
"mutation.rate" = [0.5, 0.02, 0.3]
[stop]
generations = 20
[tune]
fresh_seeds = 3
[output]
result = "winner.nc"
"""


@pytest.mark.whole_system
def test_the_command_races_as_the_function_does(command, tmp_path):
    flags = "--set", "mutation.rate=log(0.005,0.5)", "--samples", 8
    printed = json.loads(command("tune", *RACE, *flags, "--json", "--out", "winner.nc", "--html", "race").out)
    grid = {"mutation.rate": jaxga.Continuous(0.005, 0.5, log=True)}
    tuning = jaxga.tune(jaxga.GA(), jaxga.problems.onemax(60), grid, samples=8, seeds=4, generations=20)
    assert printed["standings"][0]["mutation.rate"] == tuning.setting["mutation.rate"]
    saved = jaxga.load(tmp_path / "winner.nc")
    assert saved.evaluations_to_best.values.ravel().tolist() == tuning.result.evaluations_to_best.values[0].tolist()
    assert "The winner of 8 settings" in (tmp_path / "race").read_text("utf-8")


def test_a_study_with_a_tune_table_races(command, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    assert "the race makes a part" in command("study", "study.toml", "--dry-run").out
    assert "The winner of 3 settings, after 4 seeds, is mutation.rate=0.02" in command("study", "study.toml", "-q").out
    assert jaxga.load(tmp_path / "winner.nc").dataset["seed"].values.tolist() == [4, 5, 6]

    (tmp_path / "study.toml").write_text(STUDY.replace("generations = 20", "seconds = 20"))
    assert "takes no seconds" in command("study", "study.toml", status=2).err


def test_only_a_race_takes_ranges(command):
    assert "jaxga tune" in command("run", *RACE, "--set", "mutation.rate=log(0.005,0.5)", status=2).err
