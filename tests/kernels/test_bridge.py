import ctypes
import os
import subprocess
import sys
import threading
import warnings
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import jaxga
from jaxga.kernels import bridge, machine_code
from jaxga.kernels.bridge import Kernel, faults_as_input_errors, shaped
from jaxga.kernels.chance import seeded
from jaxga.kernels.language import record, zeros
from jaxga.primitives import loops
from jaxga.primitives.loops import loop_or_arrays
from jaxga.primitives.platforms import tracing_for


@Kernel
def _invert(scratch, row, inverse):
    scratch.require_permutation(row, inverse)


def invert(row):
    return loop_or_arrays(lambda row: _invert(row, results=row), jnp.argsort, row)


@record
class Line(NamedTuple):
    slope: float
    offsets: np.ndarray

    def at(self, row, column):
        return self.slope * row + self.offsets[column]


class Tables(NamedTuple):
    values: np.ndarray
    positive: np.ndarray


@Kernel
def _tabulate(scratch, line, negated, tables, sums):
    running = zeros(scratch, (1, len(sums)), sums.dtype)
    for row in range(len(tables.values)):
        for column in range(len(sums)):
            value = -line.at(row, column) if negated else line.at(row, column)
            tables.values[row, column] = value
            tables.positive[row, column] = value > 0
            running[0, column] += value
            sums[column] = running[0, column]


def tabulate(slope, offsets, negated):
    shape = (3, len(offsets))
    results = Tables(shaped(shape, offsets.dtype), shaped(shape, bool)), offsets
    return _tabulate(Line(slope, offsets), negated, results=results)


@Kernel
def _draw(scratch, seed, index, draws):
    """The last draw goes to `index`, and as many numbers are allocated."""
    chance = seeded(scratch, seed)
    for place in range(len(draws)):
        draws[place] = chance.below(10)
    draws[index] = chance.below(10) + len(zeros(scratch, index, np.int8))


def calls_a_loop(function, *arguments):
    return "ffi_call" in str(jax.make_jaxpr(lambda *given: function(*given))(*arguments))


ROWS = np.array([[2, 0, 1], [1, 2, 0], [0, 2, 1]], np.int32)


@given(st.permutations(range(9)))
def test_a_loop_gives_what_numpy_does(row):
    assert invert(np.array(row, np.int32)).tolist() == np.argsort(row).tolist()


def test_a_loop_works_under_jit_vmap_and_scan():
    def thrice(rows):
        return jax.lax.scan(lambda rows, _: (jax.vmap(invert)(rows), None), rows, length=3)[0]

    assert calls_a_loop(thrice, ROWS)
    np.testing.assert_array_equal(jax.jit(thrice)(ROWS), np.argsort(ROWS))


@pytest.mark.parametrize("dtype", [np.int8, np.float64])
def test_nested_vmaps_share_some_arguments_and_map_others(dtype):
    slopes = np.array([1, 2], dtype)
    offsets = np.arange(-10, 10, dtype=dtype).reshape(5, 4)
    negated = np.array([False, True, False])
    mapped = jax.vmap(jax.vmap(jax.vmap(tabulate, (0, None, None)), (None, 1, None)), (None, None, 0))
    with jax.enable_x64():
        tables, sums = jax.device_get(mapped(slopes, offsets, negated))

    values = slopes[:, None, None] * np.arange(3)[:, None] + offsets.T[:, None, None]
    values = np.where(negated[:, None, None, None, None], -values, values)
    np.testing.assert_array_equal(tables.values, values)
    np.testing.assert_array_equal(tables.positive, values > 0)
    np.testing.assert_array_equal(sums, values.sum(-2))


@pytest.mark.parametrize("row", [[0, 1, 1], [0, 1, 3], [0, -1, 2], [0, 1, 2**31 - 1]])
def test_a_broken_permutation_is_an_error_and_the_next_call_works(row):
    with pytest.raises(jaxga.InputError, match="no permutation"), faults_as_input_errors():
        jax.vmap(invert)(np.array([[0, 1, 2], row], np.int32)).block_until_ready()
    assert invert(ROWS[0]).tolist() == [1, 2, 0]


def draws(index, seed=(0, 1)):
    return np.asarray(_draw(np.array(seed, np.uint32), np.int32(index), results=shaped((20_000,), np.int32)))


def test_draws_are_uniform_and_independent_and_follow_the_seed():
    pairs = draws(0).reshape(-1, 2) @ [10, 1]
    assert stats.chisquare(np.bincount(pairs, minlength=100)).pvalue > 0.001
    assert (draws(0) == draws(0)).all()
    assert (draws(0) == draws(0, seed=(1, 1))).mean() < 0.12


@pytest.mark.parametrize(("index", "message"), [(20_000, "a fault in jaxga"), (-1, "Out of memory")])
def test_the_tests_check_bounds_and_a_refused_allocation_is_an_error(index, message):
    with pytest.raises((jax.errors.JaxRuntimeError, ValueError), match=message):
        draws(index)


@Kernel
def _read_at(scratch, row, index, entry):
    entry[0] = row[index]


def test_no_index_counts_from_the_end():
    assert _read_at(ROWS[0], 2, results=ROWS[0, :1]).tolist() == [1]
    with pytest.raises((jax.errors.JaxRuntimeError, ValueError), match="a fault in jaxga"):
        _read_at(ROWS[0], -1, results=ROWS[0, :1]).block_until_ready()


def test_the_switch_and_the_platform_choose_the_form(monkeypatch):
    with tracing_for("gpu"):
        assert not calls_a_loop(invert, ROWS[0])
    monkeypatch.setenv("JAXGA_KERNELS", "0")
    assert not calls_a_loop(invert, ROWS[0])
    monkeypatch.setenv("JAXGA_KERNELS", "no")
    with pytest.raises(jaxga.InputError, match="JAXGA_KERNELS must be 0"):
        invert(ROWS[0])


@pytest.mark.parametrize(("platform", "has_loop"), [("cpu", True), ("cuda", False), ("tpu", False)])
def test_a_users_own_jit_compiles_for_any_platform(platform, has_loop):
    lowered = jax.jit(invert).trace(ROWS[0]).lower(lowering_platforms=(platform,))
    assert ("jaxga__invert" in lowered.as_text()) == has_loop


@pytest.fixture
def nothing_loaded(monkeypatch, tmp_path):
    monkeypatch.setenv("JAXGA_CACHE", str(tmp_path))
    monkeypatch.setattr(_invert, "_targets", {})
    monkeypatch.setattr(loops, "_unavailable", threading.Lock())
    monkeypatch.setattr(machine_code, "_sources", lambda: str(tmp_path))  # XLA takes each name once.


def without_numba(patch):
    patch.delattr(jaxga.kernels, "handler", raising=False)
    patch.delitem(sys.modules, "jaxga.kernels.handler", raising=False)
    patch.setitem(sys.modules, "numba", None)


def with_a_handler_that_tells_no_version(patch):
    """That is what ours does if the call frame has another layout."""
    mute = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p)(lambda _: None)
    patch.setattr(machine_code, "load", lambda *_: ("jaxga_mute", mute))


@pytest.mark.parametrize(
    ("sabotage", "cause"),
    [
        (without_numba, "Numba cannot"),
        (lambda patch: patch.setattr(bridge, "API_MAJOR", 7), "has version 0, not 7"),
        (with_a_handler_that_tells_no_version, "not the expected one"),
    ],
)
def test_array_code_takes_over_with_one_warning(nothing_loaded, monkeypatch, sabotage, cause):
    sabotage(monkeypatch)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert [invert(row).tolist() for row in ROWS] == np.argsort(ROWS).tolist()
    (warning,) = caught
    assert cause in str(warning.message)


def test_a_cache_that_cannot_be_written_costs_only_time(nothing_loaded, tmp_path):
    (tmp_path / "kernels").write_text("A file stands where the folder should be.")
    assert invert(ROWS[0]).tolist() == [1, 2, 0]


SCRIPT = """
import sys
import numpy as np
import jaxga
from jaxga.kernels.bridge import Kernel

@Kernel
def shift(scratch, row, moved):
    for place in range(len(row)):
        moved[place] = row[place] + {step}

assert "llvmlite" not in sys.modules
row = np.arange(3, dtype=np.int32)
print(shift(row, results=row).tolist(), "numba" in sys.modules)
"""


@pytest.mark.whole_system
def test_machine_code_is_loaded_without_numba_unless_it_is_stale_or_damaged(tmp_path):
    def run(step):
        (tmp_path / "script.py").write_text(SCRIPT.format(step=step))
        environment = os.environ | {"JAXGA_CACHE": str(tmp_path)}
        return subprocess.check_output([sys.executable, tmp_path / "script.py"], env=environment, text=True).strip()

    assert run(1) == "[1, 2, 3] True"
    assert run(1) == "[1, 2, 3] False"
    (cached,) = (tmp_path / "kernels").iterdir()
    cached.write_bytes(cached.read_bytes()[:-10])
    assert run(1) == "[1, 2, 3] True"
    assert run(2) == "[2, 3, 4] True"
