"""What a program asks of XLA: the precision of matrix products, and loops in one function."""

import threading

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxga
from jaxga import problems
from jaxga.engine.planning.planner import make_plan
from jaxga.engine.planning.request import Request
from jaxga.engine.running import compiler
from jaxga.primitives.platforms import tracing_for
from tests.helpers import same_runs

GA = jaxga.GA(population_size=10)


def precisions(problem):
    (job,) = make_plan(Request(GA, problem, generations=1)).jobs
    found = []
    thread = threading.Thread(  # As a worker does, which sees none of the caller's contexts.
        target=lambda: found.append(compiler.trace_chunk(job, 1, jnp.zeros(1).sharding).chunk.lower().as_text())
    )
    thread.start()
    thread.join()
    return {word for word in ("HIGHEST", "DEFAULT") if f"precision = [{word}" in found[0]}


def squares(**options):
    return jaxga.Problem(lambda x: jnp.matmul(x, x, **options), jaxga.Real(-1, 1, 3))


def test_an_accelerators_matrix_products_get_full_precision_unless_the_user_says_otherwise(monkeypatch):
    monkeypatch.setattr(compiler, "tracing_for", lambda _: tracing_for("gpu"))
    assert precisions(squares()) == {"HIGHEST"}
    assert precisions(squares(precision="default")) == {"DEFAULT"}
    with jax.default_matmul_precision("default"):
        assert precisions(squares()) == {"DEFAULT"}
    assert jax.config.jax_default_matmul_precision is None


def test_a_cpu_is_asked_for_full_precision_only_by_the_user():
    assert precisions(squares()) == {"DEFAULT"}
    assert precisions(squares(precision="highest")) == {"HIGHEST"}
    with jax.default_matmul_precision("highest"):
        assert precisions(squares()) == {"HIGHEST"}


@pytest.mark.optimised
def test_a_cpus_matrix_products_keep_all_digits_unasked():
    matrix = np.random.default_rng(0).uniform(1, 2, (64, 64)).astype(np.float32)
    problem = jaxga.Problem(lambda x: (matrix @ x).max(), jaxga.Real(1, 2, 64))
    result = jaxga.run(GA, problem, generations=1)
    exact = (matrix.astype(np.float64) @ result.solution()).max()
    assert result.best_value.item() == pytest.approx(exact, rel=2e-6)


def _sorted_sum(x):
    return jnp.sort(x) @ jnp.arange(len(x))


def _sum_on_the_host(x):
    total = jax.ShapeDtypeStruct((), x.dtype)
    return jax.pure_callback(lambda x: np.sum(x, -1, dtype=x.dtype), total, x, vmap_method="expand_dims")


@pytest.mark.whole_system
@pytest.mark.parametrize("objective", [jnp.sum, _sorted_sum, _sum_on_the_host])
def test_loops_joined_into_one_function_give_the_runs_of_a_narrower_batch(objective):
    problem = jaxga.Problem(objective, jaxga.Integer(0, 99, size=6))
    tiny = jaxga.DCGA(population_size=4)
    options = {"seeds": compiler.JOINED_WIDTH, "generations": 40, "history": 10, "patience": 3}
    joined, apart = (jaxga.run(tiny, problem, tile_size=width, **options) for width in (compiler.JOINED_WIDTH, 8))
    same_runs(joined, apart)
    assert len(np.unique(joined.generations)) > 5


@pytest.mark.skipif(jax.__version_info__ < (0, 12, 2), reason="earlier versions of JAX are not asked to join loops")
@pytest.mark.parametrize(("width", "bits", "joined"), [(64, 30, True), (32, 30, False), (64, 3000, False)])
def test_only_wide_batches_of_short_genomes_ask_for_one_function(width, bits, joined):
    (job,) = make_plan(Request(jaxga.DCGA(population_size=4), problems.onemax(bits), seeds=width)).jobs
    traces = compiler.trace_chunk(job, width, jax.device_put(np.zeros(1)).sharding)
    assert ("xla_cpu_small_call" in traces.chunk.lower().as_text()) == joined
