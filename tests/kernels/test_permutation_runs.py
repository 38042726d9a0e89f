"""Whole runs on permutations: both forms give the same run, and users' mistakes are errors."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import xarray as xr

import jaxga
from jaxga import operators as ops
from jaxga import problems
from jaxga.primitives import loops
from jaxga.primitives.checks import trusting_solutions
from tests.kernels.forms import FORMS, compiled_as, in_form

SMALL = problems.random_tsp(12)
LARGE = problems.random_tsp(100)
"""With 50 members, it has just enough genes for loops."""


def repeats_an_item(key, x, *_):
    return x.at[0].set(x[1])


def leaves_the_range(key, x):
    return x + 1


def reverses(key, x):
    return x[::-1]


@pytest.mark.parametrize(
    "operators",
    [
        {"mutation": repeats_an_item},
        {"mutation": leaves_the_range, "crossover": ops.PMX()},
        {"crossover": repeats_an_item},
    ],
)
def test_a_users_broken_permutation_is_an_error(operators):
    with pytest.raises(jaxga.InputError, match="no permutation"):
        jaxga.run(jaxga.GA(population_size=6, **operators), SMALL, generations=3, progress=False)


def test_ask_and_tell_reports_it_too():
    algorithm = jaxga.GA(population_size=6, mutation=repeats_an_item, crossover=ops.OnePointOrder())
    session = jaxga.AskTell(algorithm, SMALL.space)
    with pytest.raises(jaxga.InputError, match="no permutation"):
        for _ in range(3):
            session.tell(np.zeros(len(session.ask())))


def test_spare_lanes_stopped_runs_and_empty_archives_are_no_errors(monkeypatch):
    monkeypatch.setattr(loops, "FEW_GENES", 0)
    algorithm = jaxga.MDDCGA(population_size=6, mutation=reverses, archives=2, breeding=2, d_low=0.9, d_high=1.0)
    result = jaxga.sweep(algorithm, SMALL, seeds=5, tile_size=4, patience=6, evaluations=101, progress=False)
    assert len(np.unique(result.generations)) > 1


@pytest.mark.whole_system
@pytest.mark.parametrize(
    "algorithm",
    [
        jaxga.GA(crossover=ops.PMX(rate=0.8), mutation=ops.Shuffle()),
        jaxga.DCGA(mutation=ops.Insertion(rate=0.02, per_gene=True)),
        jaxga.DDCGA(d_low=0.5, mutation=ops.Swap()),
        jaxga.LCSBAGA(),
    ],
    ids=lambda algorithm: type(algorithm).__name__,
)
def test_both_forms_give_the_same_runs(algorithm, monkeypatch):
    def outcome(switch):
        monkeypatch.setenv("JAXGA_KERNELS", switch)
        settings = {"seeds": 3, "tile_size": 2, "generations": 60, "keep_population": True, "progress": False}
        return jaxga.sweep(algorithm.replace(population_size=50), LARGE, **settings).dataset

    by_loops = outcome("1")
    by_arrays = outcome("0")
    # These follow from sums of floats in array code, whose order XLA picks for each program.
    rounded = ["history_spd", "history_hpd", "history_crossover_rate", "history_mutation_rate"]
    xr.testing.assert_equal(*(runs.drop_vars(rounded, errors="ignore") for runs in (by_loops, by_arrays)))
    xr.testing.assert_allclose(by_loops, by_arrays, rtol=1e-13, atol=0)


class Rotation(ops.Swap):
    @staticmethod
    def sources(place, i, j, key=None):
        return jnp.broadcast_to((place + 1) % len(place), (len(i), len(place)))


@pytest.mark.parametrize("form", FORMS)
def test_a_subclass_of_a_move_keeps_its_own_sources(form):
    rows = np.tile(np.arange(100, dtype=np.int32), (50, 1))
    mutants = compiled_as(form, lambda rows: Rotation().mutate(jax.random.key(0), rows, LARGE))(rows)
    np.testing.assert_array_equal(mutants, np.roll(rows, -1, 1))


@pytest.mark.parametrize(("members", "trusted", "calls"), [(48, True, 0), (50, True, 1), (48, False, 1)])
def test_few_trusted_genes_call_no_loop(members, trusted, calls):
    rows = np.zeros((members, 100), np.int32)
    with in_form("loop"), trusting_solutions(trusted):
        jaxpr = jax.make_jaxpr(lambda rows: ops.Swap().mutate(jax.random.key(0), rows, LARGE))(rows)
    assert str(jaxpr).count("ffi_call") == calls
