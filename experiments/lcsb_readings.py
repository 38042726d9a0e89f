"""What LCSB-AGA's gain rests on: an ablation of its measures, and other operators."""

import functools

import jax
import jax.numpy as jnp
from jax import Array

import jaxga
from experiments import verdicts
from experiments.lcsb_runs import IN_THE_TABLE, compared, gain, lengths, millions, results_of, sweep
from experiments.paper import Paper
from jaxga import operators as ops
from jaxga.aliases import Genes, Indices, Key
from jaxga.core.spaces import Space
from jaxga.primitives import row_draws
from jaxga.primitives.orderings import refill

OTHERS_FITTED = ("dj38", "berlin52")
OTHERS_HELD_OUT = ("eil51", "st70", "pr76", "rat99", "eil101", "lin105", "pr107")
USUAL_SPD = 0.19
"""About LCSB-AGA's own, for most of a run."""
UNSTEERED = f"SPD held at {USUAL_SPD}, tournament 1 or 2 by coin"


def no_signal(solutions: Array, cost: Array, space: Space) -> Array:
    return jnp.zeros(())


def usual_signal(solutions: Array, cost: Array, space: Space) -> Array:
    return jnp.full((), USUAL_SPD)


class OneOrTwo(ops.Selection):
    """A coin gives each generation tournaments of 1 or 2. LCSB-AGA's HPD switches between these two."""

    def __call__(self, key: Key, population: jaxga.Population, count: int, problem: jaxga.Problem) -> Indices:
        coin_key, choice_key = jax.random.split(key)
        one, two = (ops.Tournament(size=size)(choice_key, population, count, problem) for size in (1, 2))
        return jnp.where(jax.random.bernoulli(coin_key), one, two)


def ablation(paper: Paper) -> None:
    """LCSB-AGA against itself without its measures."""
    blind = jaxga.LCSBAGA(spd_measure=no_signal, hpd_measure=no_signal)
    gene_wise = jaxga.LCSBAGA(spd_measure="spd", hpd_measure="hpd")
    algorithms = {
        "LCSB-AGA": jaxga.LCSBAGA(),
        **{f"no measure, tournament {size}": blind.replace(selection=ops.Tournament(size=size)) for size in (2, 1, 5)},
        UNSTEERED: blind.replace(spd_measure=usual_signal, selection=OneOrTwo()),
        "LCS, tournament at least 5": jaxga.LCSBAGA(selection=ops.Tournament(size=5)),
        "gene-wise measure": gene_wise,
        "gene-wise measure, on ACROMUSE's scale": gene_wise.replace(spd_max=0.4, hpd_max=0.3),
    }
    chosen = dict(paper.some(algorithms.items(), 2))
    found = {name: sweep(paper, f"ablation {name}", name, chosen) for name in paper.some(("st70", "pr76", "kroB100"))}
    results = {name: result for name, result in found.items() if result is not None}
    if not results:
        return
    rows = [
        (
            name,
            variant,
            verdicts.estimate(lengths(result, variant)),
            "" if variant == "LCSB-AGA" else gain([result], variant),
            millions(result, variant),
        )
        for name, result in results.items()
        for variant in chosen
    ]
    rivals = {
        "the rival has gene-wise measures": "gene-wise measure",
        "it has them on ACROMUSE's scale": "gene-wise measure, on ACROMUSE's scale",
        "it has none, and tournaments of 2": "no measure, tournament 2",
        "it has none, and a coin picks tournaments of 1 or 2": UNSTEERED,
    }
    evidence = {condition: gain(results.values(), rival) for condition, rival in rivals.items() if rival in chosen}
    claim = "With subsequences it finds shorter tours than without them (70 to 100 cities)."
    paper.claim(claim, evidence, fitted=False)
    paper.text(
        "## Ablation: LCS or weak selection?",
        "With no measure, SPD and HPD are held at 0. That fixes the crossover rate and the tournament size, and puts "
        "the diversity's part of the mutation rate at its highest. The variant with a coin measures nothing either, "
        "but has about LCSB-AGA's usual rates and tournament sizes. A least size of 5 leaves HPD little to steer.",
    )
    paper.table(["Instance", "Variant", "Mean length", "LCSB-AGA's gain", "Evaluations (millions)"], rows)


class SegmentFirst(ops.Crossover):
    """A random segment of one parent, and then the other cities in the mate's order."""

    def cross(self, key: Key, a: Genes, b: Genes, problem: jaxga.Problem) -> tuple[Genes, Genes]:
        start, stop = row_draws.two_cuts(key, a.shape[1] + 1, (len(a), 1))
        front = jnp.zeros_like(start)

        def child(parent: Genes, mate: Genes) -> Genes:
            rotated = jax.vmap(jnp.roll)(parent, -start[:, 0])
            return refill(rotated, mate, front, stop - start, origin=front)

        return child(a, b), child(b, a)


@functools.cache
def with_other_operators(paper: Paper) -> dict[str, jaxga.Result]:
    algorithms = {
        name: algorithm.replace(
            crossover=SegmentFirst(rate=0.95 if name == "GA" else 1),
            mutation=ops.Swap(rate=0.015 if name == "GA" else 0.01),
        )
        for name, algorithm in IN_THE_TABLE.items()
    }
    instances = paper.some((*OTHERS_FITTED, *OTHERS_HELD_OUT))
    found = {name: sweep(paper, f"segment first {name}", name, algorithms) for name in instances}
    return {name: result for name, result in found.items() if result is not None}


def other_operators(paper: Paper) -> None:
    rows = []
    for instance, result in with_other_operators(paper).items():
        for name in IN_THE_TABLE:
            comparison = compared(instance, name, lengths(result, name))
            cells = paper.cells(comparison, fitted=instance in OTHERS_FITTED, counted=False)
            usual = results_of(paper).get(instance)
            as_in_the_table = "" if usual is None else compared(instance, name, lengths(usual, name)).verdict
            rows.append((instance, name, *cells, as_in_the_table))
    paper.text(
        "## Other operators",
        "A crossover that moves a random segment to the front, with one swap as the mutation. They were fitted on dj38 "
        "and berlin52. These verdicts are not counted.",
    )
    paper.table(["Instance", "Algorithm", "Published", "Ours", "Verdict", "With the usual operators"], rows)
