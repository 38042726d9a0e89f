import gzip
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import jaxga
from jaxga import problems
from jaxga.formats import text

NAMES = ("Zürich", "New York", "Oslo", "Rome", "Graz")
POINTS = np.array([[0.25, 0.5], [0.75, -0.125], [1.5, 0.5], [0.5, 2.25], [3.5, 1.75]])
MATRIX = np.array([[0, 3, 4, 5, 9], [3, 0, 6, 7, 8], [4, 6, 0, 2, 1], [5, 7, 2, 0, 11], [9, 8, 1, 11, 0]])
CITIES = "name,x,y\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in zip(NAMES, POINTS, strict=True))
BARE = "".join(f"{x} {y}\n" for x, y in POINTS)
DISTANCES = f",{','.join(NAMES)}\n" + "".join(
    f"{n},{','.join(map(str, row))}\n" for n, row in zip(NAMES, MATRIX, strict=True)
)
HEADER = "NAME : five\nTYPE : TSP\nDIMENSION : 5\nEDGE_WEIGHT_TYPE : EUC_2D\n"
SECTION = "NODE_COORD_SECTION\n" + "".join(f"{i} {x} {y}\n" for i, (x, y) in enumerate(POINTS, 1))
TSPLIB = HEADER + SECTION + "EOF\n"
QAPLIB = "2\n\n0 1\n2 0\n\n0 3\n4 0\n"
TAILLARD = "number of jobs, number of machines :\n3 2 7 0 0\nprocessing times :\n1 2 3\n4 5 6\n"


@pytest.fixture
def load(tmp_path):
    def read(content, name="cities.txt", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return problems.load(tmp_path / name, **options)

    return read


SAVED = {
    "plain": lambda s: s,
    "bom": lambda s: s.encode("utf-8-sig"),
    "utf-16": lambda s: s.encode("utf-16"),
    "utf-16 unmarked": lambda s: s.encode("utf-16-be"),
    "crlf": lambda s: s.replace("\n", "\r\n"),
    "blank rows": lambda s: "\n" + s.replace("\n", "\n\n"),
    "gzip": lambda s: gzip.compress(s.encode()),
    "title": lambda s: "My trip in 2024\n" + s,
    "minus sign": lambda s: s.replace("-", "\u2212"),
}
TABLES = {
    "semicolons": lambda s: s.replace(",", ";").replace(".", ","),
    "spaced": lambda s: s.replace(",", ", "),
    "tabs": lambda s: s.replace(",", "\t"),
    "padded title": lambda s: "Trip,,\n,,\n" + s + ",,\n",
    "declared": lambda s: "sep=|\n" + s.replace(",", "|"),
    "quoted": lambda s: "".join('"' + line.replace(",", '","') + '"\n' for line in s.splitlines()),
    "margin": lambda s: "".join(f",{line},\n" for line in s.splitlines()),
}


@pytest.mark.parametrize("form", SAVED | TABLES)
def test_tables_read_the_same_however_they_were_saved(load, form):
    cities, distances = (load((SAVED | TABLES)[form](content)) for content in (CITIES, DISTANCES))
    assert np.allclose(cities.data.matrix, cdist(POINTS, POINTS)) and (distances.data.matrix == MATRIX).all()
    assert cities.labels == distances.labels == NAMES


@pytest.mark.parametrize(
    "content",
    [
        *(form(TSPLIB) for form in SAVED.values()),
        TSPLIB.lower(),
        TSPLIB.replace(".", ","),
        SECTION + "\n".join(HEADER.split("\n")[::-1]) + "\n",
        HEADER + "NODE_COORD_SECTION\n" + "\n".join(SECTION.split("\n")[:0:-1]) + "\n",
        BARE,
        CITIES + "# Bern,3,4\n",
        "# y x\n" + "".join(f"{y} {x}\n" for x, y in POINTS),
        "".join(f"{i}.0,{x},{y}\n" for i, (x, y) in enumerate(POINTS, 1)),
        ",0,1\n" + "".join(f"{i},{x},{y}\n" for i, (x, y) in enumerate(POINTS)),
        CITIES.replace("y\n", "y\n,km,(km)\n"),
        "".join(f"{i}, {x}, {y}\n" for i, (x, y) in enumerate(POINTS, 1)),
        BARE.replace(".", ","),
        "5\n" + BARE,
        CITIES.replace(",", "  "),
        CITIES.partition("\n")[2],
        "".join(f"{i},{x},{y}\n" for i, (x, y) in enumerate(POINTS, 1)),
        "Y (km),Size,X (km)\n" + "".join(f"{y},7,{x}\n" for x, y in POINTS),
        ",x,y\n" + "".join(f"{i},{x},{y}\n" for i, (x, y) in enumerate(POINTS)),
    ],
)
def test_other_layouts_give_the_same_cities(load, content):
    assert np.allclose(load(content, rounded=False).data.matrix, cdist(POINTS, POINTS))


def test_bare_numbered_and_triangular_matrices(load):
    bare = "".join(" ".join(map(str, row)) + "\n" for row in MATRIX)
    numbered = ",1,2,3,4,5\n" + "".join(f"{i},{','.join(map(str, row))}\n" for i, row in enumerate(MATRIX, 1))
    upper = (
        DISTANCES.partition("\n")[0]
        + "\n"
        + "".join(f"{NAMES[i]},{',' * i}{','.join(map(str, MATRIX[i, i:]))}\n" for i in range(5))
    )
    lower = "".join(f"{NAMES[i]},{','.join(map(str, MATRIX[i, :i]))}\n" for i in range(5))
    lettered = ",V,W,X,Y,Z\n" + "".join(
        f"{n},{','.join(map(str, row))}\n" for n, row in zip("VWXYZ", MATRIX, strict=True)
    )
    for content in (
        bare,
        numbered,
        upper,
        lower,
        DISTANCES.partition("\n")[0] + "\n" + lower,
        lettered,
        DISTANCES.replace(",0", ",-"),
    ):
        assert (load(content).data.matrix == MATRIX).all()


def test_a_legacy_code_page_is_announced_or_named(load):
    with pytest.warns(UnicodeWarning, match="line 2"):
        assert load(CITIES.encode("cp1252")).labels == NAMES
    assert load(CITIES.replace("Zürich", "Москва").encode("cp1251"), encoding="cp1251").labels[0] == "Москва"


def test_latitude_and_longitude_give_kilometres(load):
    assert load("0,0\n3,0\n3,4\n").evaluate([[0, 1, 2]]) == 12
    problem = load("City,Longitude,lat_deg\nA,0,0\nB,90,0\nC,0,90\n")
    assert problem.evaluate([[0, 1, 2]])[0] == pytest.approx(3 * np.pi / 2 * 6371, rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("EUC_2D", 5),
        ("MAN_2D", 7),
        ("MAX_2D", 4),
        ("CEIL_2D", 6),
        ("ATT", 2),
        ("EUC_3D", 13),
        ("MAN_3D", 19),
        ("MAX_3D", 12),
        ("XRAY1", 1200),
        ("XRAY2", 1043),
    ],
)
def test_every_weight_type(load, kind, expected):
    z = ("", "") if kind.endswith(("2D", "ATT")) else ("0", "12")
    content = (
        f"DIMENSION: 3\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1 0 0 {z[0]}\n2 3.1 4 {z[1]}\n3 9 9 {z[0]}\n"
    )
    assert load(content).data.matrix[0, 1] == expected


@pytest.mark.parametrize("side", ["UPPER", "LOWER"])
@pytest.mark.parametrize("diagonal", ["", "_DIAG"])
@pytest.mark.parametrize("by", ["ROW", "COL"])
def test_every_matrix_format(load, side, diagonal, by):
    cells = [(i, j) if by == "ROW" else (j, i) for i in range(5) for j in range(5)]
    listed = [MATRIX[i, j] for i, j in cells if (i == j and diagonal) or (i != j and (i < j) == (side == "UPPER"))]
    content = HEADER.replace("EUC_2D", "EXPLICIT") + f"EDGE_WEIGHT_FORMAT: {side}{diagonal}_{by}\nEDGE_WEIGHT_SECTION\n"
    assert (load(content + " ".join(map(str, listed)) + "\nEOF").data.matrix == MATRIX).all()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TSPLIB.replace(": 5", ": 6"), "line 10: .* has 5 cities, but DIMENSION asks for 6"),
        (TSPLIB.replace(": 5", ": 4"), "DIMENSION asks for 4"),
        (TSPLIB.replace(": 5", ": 999999999999"), "line 3: DIMENSION: .*100,000"),
        (TSPLIB[:-9], "line 10: expected a city number and 2 coordinates"),
        (TSPLIB.replace("\n3 ", "\n2 "), "line 8: city 2 appears twice"),
        (TSPLIB.replace("2.25", "nan"), "line 9: 'nan' is not a finite"),
        (TSPLIB.replace("EUC_2D", "EUC2D"), "Did you mean 'EUC_2D'"),
        (TSPLIB.replace("TYPE : TSP", "TYPE : CVRP"), "CVRP"),
        (HEADER + "EDGE_DATA_SECTION\n1 2\n-1\n" + SECTION, "EDGE_DATA_SECTION"),
        (gzip.compress(TSPLIB.encode())[:-12], "cut short"),
        (CITIES.replace("2.25", "inf"), "line 5: 'inf' is not a finite"),
        (CITIES.replace("0.25", "abc"), "line 2: 'abc' is not a number"),
        (CITIES.partition("\n")[2].replace("0.25", "abc"), "line 1: 'abc' is not a number"),
        (CITIES.replace("0.25,0.5", ","), "line 2: 'Zürich' has no coordinates"),
        (CITIES.replace(",1.75", ""), "line 6: a number is missing"),
        (CITIES.replace("Oslo", "Oslo, Norway"), "line 4: there are 4 cells"),
        ("id,x,y\n1,0,0\n2,1,1\n2,3,0\n", "line 4: city 2 appears twice"),
        ("1 0 0\n2 1 1\n2 3 0\n4 5 5\n", "Add a header"),
        (CITIES + "Total,6.5,4.875\n", "line 7: 'Total' looks like a row of totals"),
        (CITIES.encode() + b"\xff,1,1\n", "line 7: this is not valid utf-8"),
        ("id,x\n" + BARE.replace(" ", ","), "line 1: the column x has no partner"),
        ("0,1\n" + BARE.replace(" ", ","), "line 1: 0 and 1 may be"),
        (CITIES.replace("x,y", "east,north").replace("0.25,0.5", ","), "line 2: 'Zürich' has no coordinates"),
        ("name,a,b,c,d,e\n" + "".join(f"{name},1,2,3,4,5\n" for name in NAMES), "no square matrix"),
        ("6\n" + BARE, "line 1: this says '6' cities"),
        ("x\ty\n1,234\t5\n2\t3\n4\t4\n", "line 2: '1,234' may have a decimal mark or a thousands mark"),
        ("lat,lon\n0,0\n95,3\n4,4\n", "line 3: .* no latitude"),
        (DISTANCES.rpartition("Graz")[0], "no square matrix"),
        (DISTANCES.replace(",Oslo,Rome", ",Rome,Oslo"), "another order"),
        (TAILLARD[:-3], "line 2: .* needs 6 numbers, and 5 follow"),
        (b"PK\x03\x04", "Save the sheet as CSV"),
        ("", "empty"),
    ],
    ids=lambda value: value if len(value) < 30 and isinstance(value, str) else "",
)
def test_faults_are_named_with_their_line(load, content, cause):
    with pytest.raises(jaxga.InputError, match=cause):
        load(content)


def test_an_ambiguous_mark_can_be_named(load):
    content = "x\ty\n1,234\t0\n0\t0\n4\t4\n"
    assert [load(content, decimal=mark).data.matrix[0, 1] for mark in ",."] == [1.234, 1234]


def test_the_size_limit_holds_after_unpacking(load, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 2**20)
    for content in (b" " * (2**20 + 1), gzip.compress(b" " * 2**22)):
        with pytest.raises(jaxga.InputError, match="limit of 1 MiB"):
            load(content)


def test_tours_round_trip_and_names_stay_on_their_line(tmp_path):
    problems.write_tour(path := tmp_path / "best.tour", [2, 0, 1], name="a\nTOUR_SECTION")
    assert problems.read_tour(path).tolist() == [2, 0, 1] and "3\n1\n2\n-1" in path.read_text()
    path.write_text(path.read_text().replace("1\n2\n-1\nEOF", "1"))
    with pytest.raises(jaxga.InputError, match="2 cities"):
        problems.read_tour(path)


PIECES = st.sampled_from(
    [b"", b"\n", b",", b";", b" ", b'"', b"-", b".", b"0", b"e999", b"9" * 30, b":", b"#", b"x", b"\t", b"EOF"]
)


ROADS = "from,to,km\na,b,4\na,c,9\nb,c,5\n"
DEGREES = "name;at\nA;60°12'N 5°18'E\nB;59.9N 10.7E\nC;63.4 N, 10.4 E\n"
JOBS = "job,M1,M2\nJ1,5,6\nJ2,8,1\nJ3,2,9\n"
ORLIB = "3 2\n0 5 1 6\n0 8 1 1\n0 2 1 9\n"
VALID = [CITIES, BARE, DISTANCES, TSPLIB, QAPLIB, TAILLARD, ROADS, DEGREES, JOBS, ORLIB]


@pytest.mark.parametrize("valid", VALID, ids=range(len(VALID)))
@settings(max_examples=250)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), PIECES | st.binary(max_size=3)), max_size=4))
def test_any_mutation_gives_a_problem_or_our_error(load, valid, edits):
    content = valid.encode()
    for place, removed, inserted in edits:
        start = int(place * len(content))
        content = content[:start] + inserted + content[start + removed :]
    try:
        with warnings.catch_warnings(action="ignore"):
            assert isinstance(load(content, "instance.dat" if valid == QAPLIB else "instance"), jaxga.Problem)
    except jaxga.InputError:
        assert edits
