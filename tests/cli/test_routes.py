import csv
import json

import pytest

import jaxga

pytestmark = pytest.mark.xdist_group("cli")

QUICKLY = "-a", "ga(population_size=10)", "--generations", 5, "-q"
STOPS = """name;stop;x (km);y (km);=note
Mill;7;-1,5;0;@home
Depot;8;-4,5;0;+4712345678
=Farm;9;-1,5;4;-2+3
Quay;10;6,5;4
"""


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_a_path_is_written_with_the_inputs_columns_its_legs_and_its_unit(command, tmp_path):
    (tmp_path / "t.csv").write_text(STOPS)
    output = command("run", "t.csv", "--start", "Depot", "--end", "Quay", "--tour", "o.csv", "--out", "r.nc", *QUICKLY)
    assert rows_of(tmp_path / "o.csv") == [
        ["stop", "city", "name", "stop_2", "x (km)", "y (km)", "'=note", "leg_to_next_km", "running_total_km"],
        ["1", "Depot", "Depot", "8", "-4,5", "0", "'+4712345678", "3", "3"],
        ["2", "Mill", "Mill", "7", "-1,5", "0", "'@home", "4", "7"],
        ["3", "'=Farm", "'=Farm", "9", "-1,5", "4", "'-2+3", "8", "15"],
        ["4", "Quay", "Quay", "10", "6,5", "4", "", "", "15"],
    ]
    assert "4 genes, an open path from Depot to Quay, lengths in km" in output.out and "length of 15 km" in output.out

    report = json.loads(command("report", "r.nc", "--tour", "again.csv", "--json").out)
    assert rows_of(tmp_path / "again.csv") == rows_of(tmp_path / "o.csv") and report["unit"] == {"t": "km"}
    assert jaxga.load("r.nc").plot.tour().get_title() == "Best path, length 15 km"


def test_a_store_holds_one_route_and_gives_its_legs_and_columns(command, tmp_path):
    (tmp_path / "t.csv").write_text(STOPS)
    arguments = "run", "t.csv", "--store", "runs", "--start", "Depot", *QUICKLY
    command(*arguments, "--end", "Quay")
    command("report", "runs", "--tour", "report.csv")
    (kept,) = (tmp_path / "runs").glob("itinerary-*.json")
    kept.write_text(kept.read_text()[:-1])
    assert "neither the legs" in command("report", "runs", "--tour", "o.csv").err
    assert rows_of(tmp_path / "o.csv")[:2] == [["stop", "city"], ["1", "Depot"]]
    assert "came from the store" in command(*arguments, "--end", "Quay", "--tour", "o.csv").out
    assert rows_of(tmp_path / "o.csv")[-1][-1] == "15"
    assert rows_of(tmp_path / "report.csv") == rows_of(tmp_path / "o.csv")
    assert "end was 3, now 0" in command(*arguments, "--end", "Mill", status=2).err


def test_a_closed_tour_starts_at_the_depot_and_its_last_leg_returns(command, tmp_path):
    (tmp_path / "ring.csv").write_text(",a,b,c,d\na,0,4,inf,inf\nb,inf,0,5,inf\nc,inf,inf,0,inf\nd,6,inf,inf,0\n")
    command("run", "ring.csv", "--start", "b", "--tour", "o.csv", *QUICKLY)
    assert (tmp_path / "o.csv").read_text().split() == [
        "stop,city,leg_to_next,running_total",
        "1,b,5,5",
        "2,c,inf,inf",
        "3,d,6,inf",
        "4,a,4,inf",
    ]


def test_a_lacking_end_is_told_from_a_missing_road(command):
    matrix = [[0, 1, 1, 1], [1, 0, float("inf"), 1], [1, float("inf"), 0, 1], [1, 1, 1, 0]]
    problem = jaxga.problems.tsp([[0, 0]] * 4, matrix=matrix, start=0, end=3, closed=False, name="t")
    with pytest.warns(RuntimeWarning, match="no feasible"):
        result = jaxga.run(jaxga.GA(population_size=2), problem, generations=0, initial=[[1, 2, 0, 3]] * 2)
    result.save("r.nc")
    report = json.loads(command("report", "r.nc", "--json").out)
    assert (report["missing_roads"], report["missing_fixed_edges"]) == ({"t": 1}, {"t": 1})
    assert "lacks 1 of its fixed edges and ends" in command("report", "r.nc").out
    assert result.plot.tour().get_title() == "Best path, not feasible"


def test_a_study_names_cities_as_the_command_does(command, tmp_path):
    (tmp_path / "t.csv").write_text(STOPS)
    study = '[problems.t]\nfile = "t.csv"\nstart = 2\nend = "Quay"\n[algorithms.ga]\npopulation_size = 10\n'
    study += '[stop]\ngenerations = 5\n[output]\ntour = "o.csv"\n'
    (tmp_path / "s.toml").write_text(study)
    assert "from Depot to Quay" in command("study", "s.toml", "-q").out and rows_of(tmp_path / "o.csv")[-1][-1] == "15"
    for line, cause in (('closed = "no"', "true or false"), ("closed = true", "ends where"), ("strat = 1", "'start'")):
        (tmp_path / "s.toml").write_text(study.replace("start = 2", line))
        assert cause in command("study", "s.toml", status=2).err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["sphere", "--open"], "only to a shortest tour"),
        (["random_tsp(5)", "--start", "0"], "between 1 and 5"),
        (["random_tsp(5)", "--end", "2", "--closed"], "pass --open"),
        (["random_tsp(5)", "--start", "2", "--end", "2", "--open"], "Leave out --open"),
    ],
)
def test_wrong_ends_give_one_line(command, arguments, cause):
    assert cause in command("run", *arguments, status=2).err


def test_no_output_replaces_the_input(command, tmp_path):
    (tmp_path / "t.csv").write_text(STOPS)
    (tmp_path / "s.toml").write_text('[problems.t]\nfile = "t.csv"\n[algorithms.ga]\n[output]\ntour = "t.csv"')
    for arguments in (
        ("run", "t.csv", "--tour", "./t.csv"),
        ("study", "s.toml"),
        ("report", "t.csv", "--tour", "t.csv"),
    ):
        assert "is this command's input" in command(*arguments, status=2).err
    assert (tmp_path / "t.csv").read_text() == STOPS
