import csv
import functools
import hashlib
import http.server
import os
import threading

import numpy as np
import pytest

import jaxga
from jaxga import problems
from jaxga.problems import instances
from tests.helpers import length


def rows(folder):
    with (folder / "optima.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.whole_system
def test_every_tsplib_file_gives_its_identity_length_and_optimum(data):
    folder, tours = data / "tsplib", 0
    for row in rows(folder):
        (path,) = [path for path in folder.glob(f"{row['name']}.*") if path.suffix != ".tour"]
        if row["name"] == "linhp318":  # Its listed optimum leaves out the fixed edge.
            assert problems.load(path).optimum == int(row["optimum"]) + 3869
            continue
        problem = problems.load(path)
        assert length(problem.data.matrix, np.arange(problem.space.size)) == int(row["identity_tour_length"]), path
        assert problem.optimum == int(row["optimum"]) and problem.space.directed == (path.suffix == ".atsp")
        if (tour := path.with_suffix(".opt.tour")).exists():
            assert length(problem.data.matrix, problems.read_tour(tour)) == problem.optimum, path
            tours += 1
    assert tours == 31


def test_the_optimum_goes_with_the_content_and_not_the_name(data, tmp_path):
    text = (data / "tsplib" / "berlin52.tsp").read_text()
    (tmp_path / "berlin52.tsp").write_text(text.replace("565.0 575.0", "566.0 575.0"))
    (tmp_path / "mine.tsp").write_text(text.replace("berlin52", "mine"))
    assert (
        problems.load(tmp_path / "berlin52.tsp").optimum is None
        and problems.load(tmp_path / "mine.tsp").optimum == 7542
    )
    real, tour = (
        problems.load(tmp_path / "mine.tsp", rounded=False),
        problems.read_tour(data / "tsplib" / "berlin52.opt.tour"),
    )
    assert real.optimum is None and real.evaluate([tour])[0] == pytest.approx(7544.37, abs=0.005)


def test_every_qaplib_solution_has_its_cost(data):
    for row in rows(data / "qaplib"):
        problem = problems.load(data / "qaplib" / f"{row['name']}.dat")
        _, cost, *places = map(int, (data / "qaplib" / f"{row['name']}.sln").read_text().replace(",", " ").split())
        solution = (
            np.argsort(places) if row["name"] == "kra30a" else np.array(places) - 1
        )  # That file holds the inverse.
        assert problem.evaluate([solution])[0] == cost == problem.optimum == int(row["best_known"])


def test_every_flow_shop_matches_taillards_generator(data):
    for row in rows(data / "flowshop"):
        path, position = data / "flowshop" / row["file"], int(row["position"])
        problem, times = problems.load(path, instance=position), []
        seed = int(path.read_text().split("lower bound :")[position].split()[2])
        for _ in range(int(row["jobs"]) * int(row["machines"])):
            seed = seed * 16807 % (2**31 - 1)
            times.append(1 + int(seed / (2**31 - 1) * 99))
        assert problem.data.times.ravel().tolist() == times and problem.optimum == int(row["best_known"])
    with pytest.raises(jaxga.InputError, match="10 instances"):
        problems.load(path)


@pytest.mark.parametrize(("file", "instance"), [("qaplib/nug12.dat", None), ("flowshop/tai20_5.txt", 1)])
@pytest.mark.whole_system
def test_the_recommended_algorithm_reaches_the_optimum(data, file, instance):
    problem = problems.load(data / file, instance=instance)
    assert jaxga.run(jaxga.recommended(problem), problem, target="optimum", seeds=2).reached_target.all()


TINY = b"DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\nEOF\n"


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A folder that a local server offers at JAXGA_TSPLIB_URL, and a catalogue that knows only tiny3."""
    entry = {"name": "tiny3", "file": "tiny3.tsp", "sha256": hashlib.sha256(TINY).hexdigest()}
    monkeypatch.setattr(instances, "entries", lambda: [entry])
    (folder := tmp_path / "served").mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    server = http.server.HTTPServer(("127.0.0.1", 0), handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    monkeypatch.setenv("JAXGA_TSPLIB_URL", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("JAXGA_CACHE", str(tmp_path))
    yield folder
    server.shutdown()
    server.server_close()


def test_instances_by_name_come_from_the_folder_the_cache_or_a_checked_download(served, monkeypatch):
    with pytest.raises(jaxga.InputError, match=r"Could not download.*Put tiny3\.tsp .* JAXGA_DATA"):
        problems.tsplib("tiny3")
    (served / "tiny3.tsp").write_bytes(TINY.replace(b"3 4", b"3 5"))
    with pytest.raises(jaxga.InputError, match="checksum"):
        problems.tsplib("tiny3")
    (served / "tiny3.tsp").write_bytes(TINY)
    assert problems.tsplib("TINY3").data.matrix.max() == 5
    (served / "tiny3.tsp").write_bytes(TINY.replace(b"3 4", b"3 40"))
    assert problems.tsplib("tiny3").data.matrix.max() == 5
    monkeypatch.setenv("JAXGA_DATA", str(served))
    assert problems.tsplib("tiny3").data.matrix.max() == 40
    with pytest.raises(jaxga.InputError, match="Did you mean 'tiny3'"):
        problems.tsplib("tiny4")


def test_the_next_source_serves_when_one_is_gone_or_has_changed(served, monkeypatch):
    for folder, content in {"changed": TINY.replace(b"3 4", b"3 40"), "right": TINY}.items():
        (served / folder).mkdir()
        (served / folder / "tiny3.tsp").write_bytes(content)
    sources = [f"{os.environ['JAXGA_TSPLIB_URL']}/{folder}/" for folder in ("gone", "changed", "right")]
    monkeypatch.setitem(instances.OTHER_SOURCES, "tiny3.tsp", sources)
    with pytest.raises(jaxga.InputError, match="Could not download"):  # The variable overrides them all.
        problems.tsplib("tiny3")
    monkeypatch.delenv("JAXGA_TSPLIB_URL")
    assert problems.tsplib("tiny3").data.matrix.max() == 5


@pytest.mark.parametrize("file", ["oliver30.tsp", "wi29.tsp", "dj38.tsp", "qa194.tsp"])
def test_instances_from_outside_tsplib_are_not_sought_on_its_mirror(file, monkeypatch):
    monkeypatch.delenv("JAXGA_TSPLIB_URL")
    addresses = instances.addresses(file)
    assert addresses and all(url.endswith(f"/{file}") and instances.MIRRORS[".tsp"] not in url for url in addresses)
