"""The niching benchmark: its functions are ioh's, and its page counts what the runs found."""

import functools
import itertools

import numpy as np
import pytest

import jaxga
from experiments import niching
from experiments.lab import Lab

pytestmark = pytest.mark.whole_system


@pytest.mark.parametrize("number", range(1, 21))
def test_a_function_has_the_values_of_ioh_anywhere_and_near_its_optima(number):
    known = niching.case(number)
    low, high = known.judge.bounds.lb, known.judge.bounds.ub
    rng = np.random.default_rng(number)
    optima = np.array([optimum.x for optimum in known.judge.optima])
    near = np.clip(optima + 1e-4 * rng.normal(size=optima.shape), low, high)
    points = np.vstack([rng.uniform(low, high, (50, len(low))), optima, near])
    np.testing.assert_allclose(known.problem.evaluate(points), known.judge(points), rtol=1e-8, atol=1e-7)


def test_most_of_shuberts_81_peaks_are_found_among_thousands_of_lesser_ones():
    assert np.mean(niching.runs(niching.case(8), seeds=3, budget=400_000)) > 0.75


def test_a_run_that_finds_too_few_tours_is_counted_and_leaves_no_gap_undefined(monkeypatch):
    # Of five cities, at most two tours share no edge.
    problem = jaxga.problems.random_tsp(5)
    lengths = problem.evaluate(list(itertools.permutations(range(5))))
    monkeypatch.setattr(jaxga, "solve", functools.partial(jaxga.solve, min_distance=1.0))
    monkeypatch.setattr(Lab, "instance", lambda *_: problem.replace(optimum=float(min(lengths))))
    lab = Lab("niching", "niching.md", ["--quick"])
    niching.tours(lab)
    assert "| berlin52 | 0 of 2 | 0.00% |" in lab.page()
    assert "nan" not in lab.page()
