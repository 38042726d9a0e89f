"""Feeds the generators' words to dieharder, laid out as a sweep draws them."""

import contextlib
import functools
import itertools
import subprocess
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

import jaxga
from experiments.lab import Lab
from jaxga.analysis.plots.style import COLORS
from jaxga.primitives.random import GENERATORS

# All of dieharder's tests but those that it marks as suspect (5-7, 14), those that need a parameter
# (200-202), and the three that read hundreds of gigabytes (17, 203, 209).
TESTS = (0, 1, 2, 3, 4, 8, 9, 10, 11, 12, 13, 15, 16, 100, 101, 102, 204, 205, 206, 207, 208)


def block(generator: str, generation: jax.Array) -> jax.Array:
    """Eight words from each of four splits of one generation's key, for 8,192 consecutive seeds."""

    def of_seed(seed: jax.Array) -> jax.Array:
        keys = jax.random.split(jax.random.fold_in(jaxga.key(seed, generator=generator), generation), 4)
        return jax.vmap(lambda key: jax.random.bits(key, (8,), jnp.uint32))(keys)

    return jax.vmap(of_seed)(jnp.arange(8192, dtype=jnp.uint32))


def stream(generator: str, generation: jax.Array) -> jax.Array:
    """A long draw from one generation's key of one seed."""
    return jax.random.bits(jax.random.fold_in(jaxga.key(0, generator=generator), generation), (2**18,), jnp.uint32)


class Finding(NamedTuple):
    test: str
    p: float
    verdict: str


def dieharder(test: int, words: Callable[[int], jax.Array]) -> list[Finding]:
    """Feed one test with the words of generation after generation, until it has had enough."""
    command = ["dieharder", "-g", "200", "-d", str(test)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        assert process.stdin is not None and process.stdout is not None
        with contextlib.suppress(BrokenPipeError):
            for generation in itertools.count(1):
                process.stdin.write(np.asarray(words(generation)).tobytes())
        lines = [[cell.strip() for cell in line.split("|")] for line in process.stdout.read().decode().splitlines()]
    judged = [line for line in lines if line[-1] in ("PASSED", "WEAK", "FAILED")]
    return [Finding(line[0], float(line[-2]), line[-1].lower()) for line in judged]


def findings(lab: Lab, generator: str, layout: Callable[[str, jax.Array], jax.Array]) -> list[Finding]:
    words = jax.jit(functools.partial(layout, generator))
    return [
        Finding(*found)
        for test in lab.some(TESTS)
        for found in lab.kept(f"{generator} {layout.__name__} {test}", functools.partial(dieharder, test, words))
    ]


def tally(found: Iterable[Finding]) -> str:
    counts = Counter(finding.verdict for finding in found)
    return ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())


def battery(lab: Lab) -> None:
    found = {name: [findings(lab, name, layout) for layout in (block, stream)] for name in GENERATORS}
    pooled = {name: blocks + streams for name, (blocks, streams) in found.items()}

    figure, ((ax,),) = lab.panels(1, 1)
    for name, color in zip(GENERATORS, COLORS, strict=False):
        ax.ecdf([finding.p for finding in pooled[name]], color=color, label=name)
    ax.axline((0, 0), slope=1, color="black", linewidth=0.8)
    ax.set(xlabel="p", ylabel="Share of results")
    ax.legend()
    lab.lead(
        f"dieharder's results on the default generator: {tally(pooled['hash'])}. "
        f"On JAX's threefry, as a control: {tally(pooled['threefry'])}.",
        figure,
        "The p-values of both generators. Exact, independent tests of a sound generator would follow the diagonal.",
    )

    tests = dict.fromkeys(finding.test for finding in pooled["hash"])
    rows = [(test, *(tally(f for f in layout if f.test == test) for layout in found["hash"])) for test in tests]
    lab.table(["Test of the default generator", "Across seeds, generations and splits", "Long draws"], rows)


INTRODUCTION = """
# Random streams

A run's key for a generation is `fold_in(key(seed), generation)`, so it never depends on the run's place in a batch.
The default generator hashes a counter with a 64-bit key, in two multiply-xorshift rounds. It is not cryptographic.
`generator="threefry"` selects JAX's own, and DCGA [behaves alike](replication/dcga.md) under both.

`python -m experiments.randomness` runs dieharder 3.31 and writes this page. It leaves out the tests that dieharder
marks as suspect, those that need a parameter, and the three longest. The first layout interleaves eight words from
each of four splits, for consecutive seeds and generations. The second joins draws of 262,144 words from consecutive
generations.
"""


def main(argv: Sequence[str] | None = None) -> None:
    lab = Lab("randomness", "randomness.md", argv)
    lab.text(INTRODUCTION)
    lab.run(battery)


if __name__ == "__main__":
    main()
