"""Local searches for the quadratic assignment and flow shop problems."""

from typing import Self

import jax.numpy as jnp
from jax import Array, lax

from jaxga.core.arrays import iota, settle, take
from jaxga.core.orderings import assignment_cost, completions, makespan
from jaxga.core.problem import Problem
from jaxga.errors import InputError
from jaxga.operators.descent import Descent, cheapest
from jaxga.operators.order_mutation import Insertion, Swap


class SwapSearch(Descent):
    """Descent by exchanging two facilities of a quadratic assignment. Every n moves priced count as one evaluation."""

    searches = 40_000

    def resolve(self, problem: Problem) -> Self:
        if not problem.minimizes(assignment_cost):
            raise InputError("SwapSearch needs a plain quadratic assignment, from problems.qap or problems.load.")
        return super().resolve(problem)

    def evaluations_per_scan(self, problem: Problem) -> int:
        return max(problem.space.size // 2, 1)

    def best_move(self, x: Array, problem: Problem) -> tuple[Array, Array]:
        a, b = problem.data.flow, settle(problem.data.placed(x))

        def crossed(m: Array) -> Array:
            return jnp.diag(m)[:, None] + jnp.diag(m) - m - m.T

        # rows[r, s] is the cost of facility r's flows if it alone stood where s does. The product
        # corrects the four terms between r and s themselves; neither matrix need be symmetric.
        rows = jnp.matmul(jnp.hstack([a, a.T]), jnp.vstack([b.T, b]), precision="highest")
        change, i, j = cheapest(crossed(a) * crossed(b) - crossed(rows))
        return take(x, Swap.sources(iota(len(x)), i, j)), change


class InsertionSearch(Descent):
    """Descent by moving one job of a flow shop, priced as by Taillard (1990). Every n moves count as one evaluation."""

    def resolve(self, problem: Problem) -> Self:
        if not problem.minimizes(makespan):
            raise InputError("InsertionSearch needs a plain flow shop, from problems.flow_shop or problems.load.")
        return super().resolve(problem)

    def evaluations_per_scan(self, problem: Problem) -> int:
        return problem.space.size

    def best_move(self, x: Array, problem: Problem) -> tuple[Array, Array]:
        size, place = len(x), iota(len(x))
        times = settle(take(problem.data.times.T, x).T)
        # Column i is the order without its job i, behind an empty slot. Run backwards, it gives the tails.
        gap = jnp.zeros_like(times[:, :1])

        def without_each(times: Array) -> Array:
            padded = settle(jnp.concatenate([gap, times, gap], 1))
            return jnp.where(place[:, None] <= place, padded[:, :size, None], padded[:, 1:-1, None])

        both = completions(settle(jnp.concatenate([without_each(times), without_each(times[::-1, ::-1])], 2)))
        heads, tails = settle((both[:, :, :size], both[::-1, ::-1, : size - 1 : -1]))

        def machine(carry: tuple[Array, Array], row: tuple[Array, Array, Array]) -> tuple[tuple[Array, Array], None]:
            (done, span), (head, time, tail) = carry, row
            done = jnp.maximum(done, head) + time
            return (done, jnp.maximum(span, done + tail)), None

        (_, spans), _ = lax.scan(machine, (jnp.zeros_like(heads[0]),) * 2, (heads, times, tails))
        change, j, i = cheapest(spans - spans[0, 0])
        return take(x, Insertion.sources(place, i, j)), change
