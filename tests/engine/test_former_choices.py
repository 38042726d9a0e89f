"""A store that was begun with an earlier release's recommendation."""

import pytest

import jaxga
from jaxga import operators as ops
from jaxga.engine.description import describe, differences
from tests.helpers import random_matrix, same_runs

PROBLEM = jaxga.problems.qap(random_matrix(12, False), random_matrix(12, True))
TODAY = jaxga.recommended(PROBLEM).replace(population_size=4)
RELEASED = TODAY.replace(local_search=ops.SwapSearch())


@pytest.mark.parametrize("named", [lambda algorithm: algorithm, lambda algorithm: {"dcga": algorithm}])
def test_it_goes_on_with_the_search_that_it_was_begun_with(named, tmp_path):
    def run(algorithm, seeds, **options):
        return jaxga.run(named(algorithm), PROBLEM, seeds=seeds, generations=2, **options)

    run(RELEASED, 1, store=tmp_path)
    for seeds in (2, 3):
        with pytest.warns(RuntimeWarning, match="made with SwapSearch"):
            extended = run(TODAY, seeds, store=tmp_path)
    same_runs(extended, run(RELEASED, 3))
    with pytest.raises(jaxga.InputError, match="was SwapSearch, now TabuSearch"):
        run(TODAY.replace(local_search=ops.TabuSearch(patience=3)), 3, store=tmp_path)


def test_the_default_stop_rule_is_the_released_one():
    assert jaxga.recommended(PROBLEM).resolve(PROBLEM).default_stop(PROBLEM) == {"generations": 2010, "patience": 1005}


def test_a_store_of_a_huge_tour_keeps_its_few_two_opt_moves_and_its_stop_rule(tmp_path, monkeypatch):
    monkeypatch.setattr("jaxga.algorithms.recommendation.EAX_CITIES", 10)
    monkeypatch.setattr("jaxga.algorithms.breeder.HUGE", 10)
    problem = jaxga.problems.tsp(matrix=random_matrix(12, False))
    today = jaxga.recommended(problem)
    released = today.replace(local_search=ops.TwoOpt(max_moves=20))
    assert today.resolve(problem).default_stop(problem) == {"generations": 10, "patience": 5}
    assert released.resolve(problem).default_stop(problem) == {"generations": 4010, "patience": 2005}
    stored = jaxga.run(released, problem, store=tmp_path)
    with pytest.warns(RuntimeWarning, match="made with TwoOpt"):
        same_runs(jaxga.run(today, problem, store=tmp_path), stored)


@pytest.mark.parametrize(
    ("kind", "field", "value"),
    [(jaxga.DDCGA, "remedy", "both"), (jaxga.MDDCGA, "clustered", True), (jaxga.RCMA, "self_adapting", True)],
)
def test_runs_from_before_an_option_existed_go_on_only_without_it(kind, field, value):
    released = {name: item for name, item in describe(kind()).items() if name != field}
    assert not list(differences(released, describe(kind())))
    (difference,) = differences(released, describe(kind(**{field: value})))
    assert difference.startswith(f"{field} was")


@pytest.mark.whole_system
@pytest.mark.filterwarnings("ignore:No run goes on")
def test_solve_warns_that_a_store_keeps_the_restarts_that_it_began_with(tmp_path):
    tour = jaxga.problems.random_tsp(12)
    jaxga.solve(tour, store=tmp_path)
    with pytest.warns(RuntimeWarning, match=r"made with EAXGA\(restarts=\d+\), and keep it if they go on"):
        jaxga.solve(tour, evaluations=10**6, resume=tmp_path)
