"""How a route's ends are named, and how fixed edges are read."""

import numpy as np
import pytest

import jaxga
from jaxga import problems
from jaxga.engine.description import describe

SQUARE = [[0, 0], [3, 0], [3, 4], [0, 4]]
HEADER = "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\n"
CITIES = "NODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\n4 0 4\n"
FROM_ZERO = "NODE_COORD_SECTION\n0 0 0\n1 3 0\n2 3 4\n3 0 4\n"
NUMBERED = "id,name,x,y\n30,Oslo,0,0\n2,Rome,3,0\n10,Oslo,3,4\n7,Graz,0,4\n"


@pytest.fixture
def load(tmp_path):
    def read(content, **options):
        (tmp_path / "cities").write_text(content)
        return problems.load(tmp_path / "cities", **options)

    return read


@pytest.mark.parametrize(
    ("labels", "start", "index"),
    [
        (None, 2, 2),
        (None, np.int64(0), 0),
        (None, "2", 1),
        ("abcd", "c", 2),
        ("abca", "4", 3),
        (["Łódź", "e\u0301", "x", "y"], "\u00e9", 1),
        ([40, 30, 20, 10], "30", 1),
        ([0, 1, 2, 3], 3, 3),
        (["01", "1", "2", "003"], "1", 1),
        (["01", "1", "2", "003"], "3", 3),
    ],
)
def test_text_is_a_label_or_a_number_from_1_and_an_integer_is_an_index(labels, start, index):
    assert problems.tsp(SQUARE, labels=labels, start=start).space.start == index


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": 4}, "from 0 to 3"),
        ({"start": -1}, "from 0 to 3"),
        ({"start": "0"}, "between 1 and 4"),
        ({"start": True}, "label, or its index"),
        ({"start": 1.0}, "label, or its index"),
        ({"start": "oslo", "labels": ["Oslo", "b", "c", "d"]}, "Did you mean 'Oslo'"),
        ({"start": "a", "labels": "abca"}, "names 2 cities.*'1' and '4'"),
        ({"start": 1, "labels": [1, 2, 3, 4]}, "may be the city labelled 1"),
        ({"start": 40, "labels": [40, 30, 20, 10]}, 'pass start="40"'),
        ({"start": "2", "labels": [40, 30, 20, 10]}, "not one of the cities"),
        ({"end": 1}, "pass closed=False"),
        ({"start": 1, "end": 1, "closed": False}, "both start and end"),
        ({"closed": "no"}, "closed must be"),
    ],
)
def test_ends_that_are_wrong_or_in_doubt_are_refused(options, cause):
    with pytest.raises(jaxga.InputError, match=cause):
        problems.tsp(SQUARE, **options)


def test_a_tour_that_ends_at_its_start_is_closed():
    assert describe(problems.tsp(SQUARE, start=1, end=1).space) == describe(problems.tsp(SQUARE, start=1).space)


def test_a_files_own_numbers_count_and_an_index_that_looks_like_one_warns(load):
    assert [load(NUMBERED, start=start).space.start for start in ("Rome", "10", "2")] == [1, 2, 1]
    assert [load(HEADER + cities, start="1").space.start for cities in (CITIES, FROM_ZERO)] == [0, 1]
    for start, cause in (("1", "between 2 and 30"), ("Oslo", "'30' and '10'")):
        with pytest.raises(jaxga.InputError, match=cause):
            load(NUMBERED, start=start)
    with pytest.warns(UserWarning, match="the file's city 2"):
        assert load(HEADER + CITIES, start=1).space.start == 1


def test_a_space_after_each_comma_leaves_no_comma_in_a_name(load):
    assert load("from, to, km\nOslo, Rome, 4.5\nOslo, Graz, 9\nRome, Graz, 5\n", start="Rome").space.start == 1


def test_only_cities_have_ends(load):
    with pytest.raises(jaxga.InputError, match="only to a shortest tour"):
        load("job,M1,M2\nA,1,2\nB,3,4\nC,5,6\n", closed=False)


def test_a_plain_tour_is_described_as_it_was_released():
    plain = problems.tsp(SQUARE, metric="great_circle")
    assert set(describe(plain.data)) == {"type", "matrix", "points", "metric", "rounded", "no_road"}
    assert describe(plain.space) == {"type": "Permutation", "size": 4, "cyclic": True, "directed": False}


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "FIXED_EDGES_SECTION\n1 3\n-1\n" + CITIES,
        HEADER + CITIES + "FIXED_EDGES_SECTION :\n3 1 1 3 -1\nEOF\n",
        HEADER + "FIXED_EDGES_SECTION\n0 2\n-1\n" + FROM_ZERO,
    ],
)
def test_fixed_edges_are_read(load, text):
    assert load(text).data.partners.tolist() == [[2, -1], [-1, -1], [0, -1], [-1, -1]]


def test_those_of_an_atsp_have_a_direction_and_none_make_a_plain_tour(load):
    directed = load(HEADER.replace("TSP", "ATSP") + "FIXED_EDGES_SECTION\n3 1\n-1\n" + CITIES)
    assert directed.space.directed and directed.data.partners[:, 0].tolist() == [-1, -1, 0, -1]
    assert describe(load(HEADER + "FIXED_EDGES_SECTION\n-1\n" + CITIES).data)["type"] == "Cities"


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ("1 5\n-1", "line 5: '5' in a fixed edge is not a city number from 1 to 4"),
        ("0 1\n-1", "'0' in a fixed edge"),
        ("1 2.5\n-1", "'2.5' in a fixed edge"),
        ("1 2\n-1\n3 4\n-1", "'-1' in a fixed edge"),
        ("1 2\n3\n-1", "line 6: a fixed edge needs two cities"),
        ("1 2", "no closing -1"),
        ("2 2\n-1", "city 2 to itself"),
        ("1 2\n1 3\n1 4\n-1", "all the fixed edges at city 1"),
        ("1 2\n2 3\n3 1\n-1", "circuit that leaves out"),
    ],
)
def test_faulty_fixed_edges_are_refused(load, section, cause):
    with pytest.raises(jaxga.InputError, match=cause):
        load(f"{HEADER}FIXED_EDGES_SECTION\n{section}\n{CITIES}")


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("lat,lon\n59.9,10.7\n41.9,12.5\n47.1,15.4\n", "km"),
        ("x (m),y (m)\n0,0\n3,0\n3,4\n", "m"),
        ("x,y\n0,0\n3,0\n3,4\n", None),
        ("minutes,a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n", "minutes"),
        ("from,to,miles\na,b,1\nb,c,2\na,c,3\n", "mi"),
        ("from,to,time (min)\na,b,1\nb,c,2\na,c,3\n", "minutes"),
        ("from,to,min_cost\na,b,1\nb,c,2\na,c,3\n", None),
        ("from,to,cost per km\na,b,1\nb,c,2\na,c,3\n", None),
        ("from,to,time (h)\na,b,1\nb,c,2\na,c,3\n", "hours"),
        ("from,to,distance(s)\na,b,1\nb,c,2\na,c,3\n", None),
        ("from,to,nautical miles\na,b,1\nb,c,2\na,c,3\n", "nmi"),
        ("from,to,distance (1000 km)\na,b,1\nb,c,2\na,c,3\n", None),
        ("x (100 m),y (100 m)\n0,0\n3,0\n3,4\n", None),
        ("x (yd),y (yd)\n0,0\n3,0\n3,4\n", "yd"),
        ("x (km),y (km)\n-,-\n0,0\n3,0\n3,4\n", "km"),
        ('position (km)\n"100, 0"\n"300, 0"\n"300, 400"\n', "km"),
        (HEADER + CITIES, None),
        (HEADER.replace("EUC_2D", "GEOM") + CITIES, "m"),
    ],
)
def test_the_unit_is_kept_only_where_the_file_states_it(load, text, unit):
    assert load(text).unit == unit


@pytest.mark.parametrize(
    "top", ["x (km),y,name\nkm,km,-", "x (km),y (km),name\n[-],[-],[-]", "x y name\nkm km"], ids=repr
)
def test_a_row_of_units_gives_each_heading_its_own_unit_once(load, top):
    rows = "\n0,0,a\n3,0,b\n3,4,c\n".replace(",", "," if "," in top else " ")
    assert load(top + rows).table[0] == ("x (km)", "y (km)", "name")


@pytest.mark.parametrize(
    ("top", "cause"), [("x (mi),y (mi)\nkm,km", "'km' in the row of units"), ("x (yd),y (m)", "different units")]
)
def test_units_that_disagree_are_refused(load, top, cause):
    with pytest.raises(jaxga.InputError, match=cause):
        load(top + "\n0,0\n3,0\n3,4\n")
