"""The cache and the table of evaluations, against what the objective itself wrote down."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import jax
import pandas as pd
import pytest

import jaxga
from jaxga.core.spaces import Route
from jaxga.core.spaces.counting import most_solutions
from jaxga.engine.running import runner
from jaxga.operators import Gaussian
from tests.helpers import same_runs

GA = jaxga.GA(population_size=6, mutation=Gaussian(rate=0.6, scale=0.3))
KINDS = ["plain", "fancy", "odd"]
SPACE = jaxga.Mixed(n=jaxga.Discrete(-2, 2), value=jaxga.Discrete(1, 4, log=True), kind=jaxga.Categorical(KINDS))
EVERY_SOLUTION = set(itertools.product(range(-2, 3), range(1, 5), KINDS))
COLUMNS = ["n", "solution.value", "kind"]


def cost(n, value, kind):
    return n**2 + abs(value - 3) + KINDS.index(kind) / 4


class Witness:
    """A problem that writes down its calls, and can fail at one."""

    def __init__(self, fails_at=None, **options):
        self.calls = []
        self.fails_at = fails_at
        constraints = lambda x: x["value"] - 3  # noqa: E731
        self.problem = jaxga.Problem(self.call, SPACE, constraints=constraints, jit=False, version=1, **options)

    def call(self, x):
        if len(self.calls) == self.fails_at:
            self.fails_at = None
            raise KeyboardInterrupt
        self.calls.append(tuple(x.values()))
        return cost(**x)

    def run(self, algorithm=GA, **options):
        """With a target, if only one out of reach, so that all runs share a program."""
        return jaxga.run(algorithm, self.problem, **{"keep_evaluations": True, "target": -1} | options)


def solutions_in(result):
    return list(result.evaluation_table()[COLUMNS].itertuples(index=False, name=None))


def test_the_table_holds_every_call_and_survives_a_file(tmp_path):
    witness = Witness()
    result = witness.run(seeds=[7, 3], evaluations=20)
    table = result.evaluation_table()
    assert list(table) == ["seed", "evaluation", *COLUMNS, "value", "violation"]
    assert table["seed"].tolist() == [7] * 20 + [3] * 20 and table["evaluation"].tolist() == [*range(1, 21)] * 2
    assert sorted(solutions_in(result)) == sorted(witness.calls)
    assert table["value"].tolist() == list(itertools.starmap(cost, solutions_in(result)))
    assert table["violation"].tolist() == [max(value - 3, 0) for _, value, _ in solutions_in(result)]

    alone = Witness()
    alone.run(seeds=[3], evaluations=20, keep_evaluations=False)
    assert solutions_in(result.sel(seed=3)) == alone.calls
    result.save(tmp_path / "result.nc")
    pd.testing.assert_frame_equal(jaxga.load(tmp_path / "result.nc").evaluation_table(), table)


def test_a_cache_drops_the_repeats_and_changes_nothing_else():
    plain, cached = Witness(), Witness(cache=True)
    expected = plain.run(generations=12)
    result = cached.run(generations=12)
    assert cached.calls == list(dict.fromkeys(plain.calls)) == solutions_in(result)
    assert result.evaluations == len(cached.calls) < len(plain.calls)
    assert cached.calls[result.evaluations_to_best.item() - 1] == tuple(result.solution().values())
    assert result.history["mean"].equals(expected.history["mean"])
    assert result.dataset.attrs["compilations"] == 0


def test_the_budget_buys_distinct_calls_however_they_are_made():
    witness = Witness(cache=True)
    result = witness.run(evaluations=17)
    assert result.stop_reason == "evaluations" and len(set(witness.calls)) == len(witness.calls) == 17
    with ThreadPoolExecutor(2) as pool:
        same_runs(result, Witness(cache=True, executor=pool).run(evaluations=17))

    def of_batch(x):
        return list(map(cost, *x.values()))

    witness.problem = witness.problem.replace(objective=of_batch, vectorized=True)
    same_runs(result, witness.run(evaluations=17))


@pytest.mark.parametrize("limits", [{"evaluations": 25}, {"evaluations": 50, "target": 1}])
def test_runs_share_their_calls_and_each_is_as_it_would_be_alone(limits):
    witness = Witness(cache=True)
    together = witness.run(seeds=4, **limits)
    assert sorted(witness.calls) == sorted(set(solutions_in(together)))
    for seed in range(4):
        alone = Witness(cache=True).run(seeds=[seed], **limits)
        pd.testing.assert_frame_equal(together.sel(seed=seed).evaluation_table(), alone.evaluation_table())
        pd.testing.assert_frame_equal(together.sel(seed=seed).to_frame(), alone.to_frame())


def test_a_run_ends_when_the_space_is_used_up_or_it_finds_nothing_new():
    witness = Witness(cache=True)
    result = witness.run(evaluations=1000)
    assert (result.stop_reason, result.evaluations) == ("exhausted", 60)
    with pytest.warns(RuntimeWarning, match="No run goes on"):
        same_runs(witness.run(evaluations=2000, resume=result), result)
    assert sorted(witness.calls) == sorted(EVERY_SOLUTION)

    stuck = Witness(cache=True).run(GA.replace(mutation=Gaussian(rate=0.0)), evaluations=1000)
    assert stuck.stop_reason == "stalled" and 1000 <= stuck.generations < 1100


@pytest.mark.parametrize("cache", [False, True])
@pytest.mark.parametrize("first", [6, 15])
def test_a_resumed_run_keeps_its_evaluations(cache, first, tmp_path):
    whole = Witness(cache=cache).run(seeds=2, evaluations=25)
    for store in (None, tmp_path):
        witness = Witness(cache=cache)
        begun = witness.run(seeds=2, evaluations=first, store=store)
        same_runs(witness.run(seeds=2, evaluations=25, resume=store or begun), whole)
        assert len(set(witness.calls)) == len(witness.calls) or not cache


def test_a_store_keeps_the_evaluations_of_interrupted_and_finished_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "SNAPSHOT_SECONDS", 0)
    witness = Witness(fails_at=14, cache=True)
    with pytest.raises(KeyboardInterrupt):
        witness.run(evaluations=25, store=tmp_path)
    assert solutions_in(jaxga.partial_result()) == witness.calls and len(witness.calls) == 14
    assert jaxga.load(tmp_path).evaluation_table().empty

    witness.run(evaluations=25, store=tmp_path)
    larger = witness.run(seeds=3, evaluations=25, store=tmp_path)
    assert len(set(witness.calls)) == len(witness.calls)
    same_runs(larger, Witness(cache=True).run(seeds=3, evaluations=25))
    same_runs(larger, jaxga.load(tmp_path))


def test_what_is_not_kept_is_refused_by_name(tmp_path):
    result = Witness().run(evaluations=8, keep_evaluations=False, store=tmp_path)
    with pytest.raises(jaxga.InputError, match="Run it with keep_evaluations=True"):
        result.evaluation_table()
    with pytest.raises(jaxga.InputError, match="keep_evaluations was False, now True"):
        Witness().run(evaluations=20, resume=result)
    with pytest.raises(jaxga.InputError, match="cache was False, now True"):
        Witness(cache=True).run(evaluations=8, keep_evaluations=False, store=tmp_path)
    with pytest.raises(jaxga.InputError, match="needs problems with jit=False"):
        jaxga.run(GA, jaxga.problems.onemax(5), keep_evaluations=True)
    problem = Witness(cache=True).problem
    with problem.scope(), pytest.raises(jaxga.InputError, match="For your own loop"):
        jax.eval_shape(lambda key: GA.init(key, problem), jaxga.key(0))


def test_evaluate_calls_once_for_each_distinct_solution():
    witness = Witness(cache=True)
    assert witness.problem.evaluate([[1, 3, 0], [0, 3, 1], [1, 3, 0], [-0.0, 3, 1]]).tolist() == [1, 0.25, 1, 0.25]
    assert len(witness.calls) == 2


@pytest.mark.parametrize(
    ("space", "count"),
    [
        (jaxga.Bits(5), 32),
        (jaxga.Bits(5000), math.inf),
        (jaxga.Integer([0, -1], [2, 2]), 12),
        (jaxga.Permutation(4, cyclic=True), 24),
        (Route(4, start=1, end=None, closed=True, directed=False), 6),
        (jaxga.Real([0, 1], [1, 1]), math.inf),
        (jaxga.Real([0, 1], [1, 1]).encoded(bits=3), 8),
        (jaxga.Mixed(a=jaxga.Continuous(2, 2), b=jaxga.Discrete(3, 5)), 3),
    ],
)
def test_the_solutions_of_a_space_are_counted(space, count):
    assert most_solutions(space) == count


def test_other_functions_data_and_equalities_reuse_a_program_with_a_users_operator():
    def shake(key, x):
        return x + jax.random.randint(key, x.shape, -1, 2)

    def run(objective, **options):
        problem = jaxga.Problem(objective, jaxga.Integer(0, 9, 2), jit=False, **options)
        return jaxga.run(GA.replace(mutation=shake), problem, evaluations=2000, generations=180)

    first = run(lambda x: x[0], equalities=lambda x: x.sum() - 12)
    assert first.solution().tolist() == [3, 9]
    second = run(
        lambda x, data: -x[0],
        data={"sum": 7, "note": "any object"},
        constraints=lambda x, data: x[0] - 5,
        equalities=lambda x, data: x.sum() - data["sum"],
        cache=True,
    )
    assert second.solution().tolist() == [5, 2] and second.dataset.attrs["compilations"] == 0

    # Repeats must tighten the slack of equalities as evaluations do.
    cached = run(lambda x: x[0], equalities=lambda x: x.sum() - 12, cache=True)
    assert cached.evaluations < 100 and cached.history["mean"].equals(first.history["mean"])
