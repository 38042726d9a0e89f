"""Lozano et al. (2004), Tables 1-5 and 7, and Figure 4."""

import functools
from collections.abc import Sequence

import xarray as xr

import jaxga
from experiments import verdicts
from experiments.lab import Lab, published
from jaxga import operators as ops
from jaxga import problems

RUNS = 50
PROBLEMS = ("sphere", "rosenbrock", "schwefel", "rastrigin", "griewank", "linear_system", "chebyshev", "fm_sound")
SKEWED = {"sphere": (4, 5), "schwefel": (60, 65), "rastrigin": (4, 5), "griewank": (580, 600)}
UNIFORM = ops.Tournament(size=1)


def fixed(rate: float, search: type[ops.XHC] = ops.XHC) -> jaxga.RCMA:
    return jaxga.RCMA(adaptive=False, local_search=search(rate=rate))


ALGORITHMS: dict[str, jaxga.Algorithm] = {
    **{f"n_it {n}": jaxga.RCMA(local_search=ops.XHC(iterations=n)) for n in (*range(1, 11), 15, 20, 50)},
    "without NAM and XHC": jaxga.RCMA(selection=UNIFORM, local_search=None),
    "without XHC": jaxga.RCMA(local_search=None),
    "without NAM": jaxga.RCMA(selection=UNIFORM),
    "XLS": fixed(0.0625, ops.XLS),
    **{f"p_LS {rate}": fixed(rate) for rate in (0.0625, 0.25, 1)},
    "CHC": jaxga.CHC(),
    **{f"CHC-SW-{n}": jaxga.CHC(local_search=ops.SolisWets(iterations=n)) for n in (100, 1000, 5000)},
    **{f"G3-{n}": jaxga.G3(offspring=n) for n in (*range(1, 11), 15, 20, 50)},
    **{
        f"SW-{n}": jaxga.RCMA(selection=UNIFORM, adaptive=False, local_search=ops.SolisWets(iterations=n))
        for n in (100, 1000, 5000)
    },
    "FC": jaxga.FamilyCompetition(),
}
PROPOSAL = "n_it 3"
ALIASES = {"with NAM and XHC": PROPOSAL, "Adaptive": PROPOSAL, "RCMA-XHC": PROPOSAL, "RCMA-XLS": "XLS"}
TITLES = {
    "1": "XHC's iterations",
    "2": "negative assortative mating and XHC",
    "3": "XHC against XLS at p_LS 0.0625",
    "4": "fixed and adaptive p_LS",
    "5": "other algorithms",
    "7": "symmetric and skewed first populations",
}


def algorithm_name(table: str, row: str) -> str:
    if (table, row) == ("3", "RCMA-XHC"):
        return "p_LS 0.0625"
    return ALIASES.get(row) or {"1": f"n_it {row}", "4": f"p_LS {row}", "7": f"p_LS {row.split()[-1]}"}.get(table, row)


@functools.cache
def runs(lab: Lab, problem: str, algorithm: str, skewed: bool = False) -> jaxga.Result:
    made = getattr(problems, problem)(**({"initial": SKEWED[problem]} if skewed else {}))
    options = {"seeds": lab.runs(RUNS), "evaluations": lab.budget(100_000, 1000), "history": 1}
    return lab.sweep(f"{problem} {algorithm}{' skewed' * skewed}", ALGORITHMS[algorithm], made, **options)


def sign(result: jaxga.Result, reference: jaxga.Result) -> str:
    """The paper's mark from a t-test: + if the reference is significantly better, - if it is worse."""
    names = xr.DataArray(["row", "reference"], dims="algorithm")
    test = jaxga.compare(
        jaxga.Result(xr.concat([result.dataset, reference.dataset], names, data_vars="all")), test="welch"
    )
    return {"reference": "+", "row": "-", "": "none"}[test.pairs["better"][0]]


def table(lab: Lab, number: str, problem: str) -> list[tuple[verdicts.Claim, tuple[str, ...]]]:
    found: list[tuple[verdicts.Claim, tuple[str, ...]]] = []
    for row in lab.some(row for row in published("rcma") if (row["table"], row["problem"]) == (number, problem)):
        name, skewed = algorithm_name(number, row["row"]), row["row"].startswith("skewed")
        result = runs(lab, problem, name, skewed)
        values, against = (
            result.best_value.values,
            name if number == "7" else "p_LS 0.0625" if number == "3" else PROPOSAL,
        )
        claim, zeros = verdicts.magnitude(values, float(row["mean"]), runs=RUNS), (values <= 0).mean()
        best = f"{zeros:.0%}" if zeros else f"{values.min():.2g}"
        if problem in ("griewank", "fm_sound"):
            best += f" ({(values < 1e-8).mean():.0%})"
        tested = number != "1" and (name != against or skewed)
        theirs = ("+" if problem == "rastrigin" else "") if number == "7" else row["sign"]
        marks = f"{theirs or 'none'} / {sign(result, runs(lab, problem, against, False))}" if tested else ""
        found.append((claim, (problem, row["row"], *claim.cells, row["best"], best, marks)))
    return found


def tables(lab: Lab) -> None:
    for number, title in lab.some(TITLES.items(), 2):
        found = [entry for problem in lab.some(PROBLEMS) for entry in table(lab, number, problem)]
        lab.text(f"## Table {number}: {title}", verdicts.tally(claim for claim, _ in found))
        header = ["Problem", "Row", "Published A", "Ours", "Verdict", "Published B", "Our B", "t-test: paper / ours"]
        lab.table(header, [row for _, row in found])


def local_share(lab: Lab) -> None:
    shares = {name: 100 * runs(lab, name, PROPOSAL, False).dataset["local_share"].values for name in lab.some(PROBLEMS)}
    figure, axes = lab.panels(1, 1)
    bars = axes[0, 0].barh(list(shares), [share.mean() for share in shares.values()], color="#0072B2")
    axes[0, 0].bar_label(bars, fmt="%.0f%%", label_type="center", color="white")
    axes[0, 0].set(xlabel="Evaluations spent in local search (%)")
    axes[0, 0].invert_yaxis()
    lab.text("## Figure 4: the local/global ratio")
    lab.figure(
        figure, "rcma-local-share", "The paper's text says that the sphere's ratio is twice that of the FM sound."
    )


INTRODUCTION = """
# RCMA with crossover hill-climbing

Lozano et al. (2004), with its 50 runs of 100,000 evaluations, in double precision. `python -m experiments.rcma`
writes this page; the [overview](index.md) gives the rule behind the verdicts and says what does not reproduce.

A is the mean of the runs' best values. B is the best of them, or the share that are exactly 0. For Griewank's
function and the FM sound the share below 1e-8 follows in brackets, because an exact 0 there depends on the cosine
routine. In the t-test column, + means that the paper's proposal is significantly better than the row, and - that it
is worse; in Table 7 the comparison is with the symmetric start.

No stated parameter was changed. Unstated ones that were fitted are the linear system's domain, G3's population of 100,
and CHC's population of 50 with 30-bit Gray codes. Table 7's misprinted column (Rosenbrock for Schwefel) and rate (0.5
for 1) are corrected.
"""


def main(argv: Sequence[str] | None = None) -> None:
    lab = Lab("rcma", "replication/rcma.md", argv)
    lab.text(INTRODUCTION)
    lab.run(tables, local_share)


if __name__ == "__main__":
    main()
