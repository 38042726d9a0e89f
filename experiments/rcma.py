"""Lozano et al. (2004), Tables 1-5 and 7, and Figure 4."""

import collections
import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from experiments import effects, rcma_runs, verdicts
from experiments.lab import published
from experiments.paper import FITTED, Paper
from experiments.rcma_runs import EVALUATIONS, PROBLEMS, PROPOSAL, RUNS, errors, runs_of

ALIASES = {"with NAM and XHC": PROPOSAL, "Adaptive": PROPOSAL, "RCMA-XHC": PROPOSAL, "RCMA-XLS": "XLS"}
TITLES = {
    "1": "XHC's iterations",
    "2": "negative assortative mating and XHC",
    "3": "XHC against XLS at p_LS 0.0625",
    "4": "fixed and adaptive p_LS",
    "5": "other algorithms",
    "7": "symmetric and skewed first populations",
}
KINDS = {
    "the function is unimodal": rcma_runs.UNIMODAL,
    "the function is multimodal": rcma_runs.MULTIMODAL,
    "the problem is a real-world one": rcma_runs.REAL_WORLD,
}
RIVALS = ("CHC", "CHC-SW-100", "G3-10", "SW-100", "FC")
"""One of each family, which has runs on all the problems."""
FITTED_PROBLEMS = ("linear_system", "chebyshev")
FITTED_ALGORITHMS = ("CHC", "CHC-SW-100", "CHC-SW-5000", "G3-1", "G3-10", "FC")


class Row(NamedTuple):
    table: str
    row: str
    problem: str
    mean: str
    best: str
    sign: str

    @property
    def algorithm(self) -> str:
        if (self.table, self.row) == ("3", "RCMA-XHC"):
            return "p_LS 0.0625"
        prefix = {"1": "n_it", "4": "p_LS", "7": "p_LS"}.get(self.table)
        return ALIASES.get(self.row) or (f"{prefix} {self.row.split()[-1]}" if prefix else self.row)

    @property
    def is_skewed(self) -> bool:
        return self.row.startswith("skewed")

    @property
    def key(self) -> tuple[str, str, bool]:
        """Equal for rows that print the same runs."""
        return self.problem, self.algorithm, self.is_skewed

    @property
    def is_fitted(self) -> bool:
        on_the_sphere = (self.problem, self.algorithm) == ("sphere", PROPOSAL)
        return on_the_sphere or self.problem in FITTED_PROBLEMS or self.algorithm in FITTED_ALGORITHMS

    def compared_with(self, values: np.ndarray) -> verdicts.Comparison:
        return verdicts.magnitude(values, float(self.mean), runs=RUNS)


def printed_rows() -> list[Row]:
    return [Row(**row) for row in published("rcma")]


def printed_row(problem: str, algorithm: str) -> Row:
    return next(row for row in printed_rows() if row.key == (problem, algorithm, False))


# The tables


def _best_run(problem: str, values: np.ndarray) -> str:
    zeros = (values <= 0).mean()
    best = f"{zeros:.0%}" if zeros else f"{values.min():.2g}"
    return f"{best} ({(values < 1e-8).mean():.0%})" if problem in ("griewank", "fm_sound") else best


def _signs(paper: Paper, row: Row) -> str:
    """The paper's mark from a t-test and ours: + if the reference is significantly better, - if it is worse."""
    reference = {"7": row.algorithm, "3": "p_LS 0.0625"}.get(row.table, PROPOSAL)
    if row.table == "1" or (row.algorithm == reference and not row.is_skewed):
        return ""
    theirs = ("+" if row.problem == "rastrigin" else "") if row.table == "7" else row.sign
    both = np.array([errors(paper, *row.key), errors(paper, row.problem, reference)])
    test = stats.ttest_ind(*both / (both.max() or 1), equal_var=False)  # Squares of tiny errors would underflow.
    ours = ("+" if test.statistic > 0 else "-") if test.pvalue < verdicts.LEVEL else ""
    return f"{theirs or 'none'} / {ours or 'none'}"


def tables(paper: Paper) -> None:
    header = ["Problem", "Row", "Published A", "Ours", "Verdict", "Published B", "Our B", "t-test: paper / ours"]
    shown = set()
    for number, title in paper.some(TITLES.items(), 2):
        lines = []
        for problem in paper.some(PROBLEMS):
            for row in paper.some(row for row in printed_rows() if (row.table, row.problem) == (number, problem)):
                values = errors(paper, *row.key)
                cells = paper.cells(row.compared_with(values), fitted=row.is_fitted, counted=row.key not in shown)
                lines.append((problem, row.row, *cells, row.best, _best_run(problem, values), _signs(paper, row)))
                shown.add(row.key)
        paper.text(f"## Table {number}: {title}")
        paper.table(header, lines)


def lead(paper: Paper, first: str, rivals: Iterable[str], problems: Sequence[str] = PROBLEMS) -> effects.Effect:
    return effects.net_wins(
        (errors(paper, problem, first), errors(paper, problem, rival)) for rival in rivals for problem in problems
    )


def claims(paper: Paper) -> None:
    if paper.quick:
        return

    def by_kind(first: str, rival: str) -> dict[str, effects.Effect]:
        return {condition: lead(paper, first, [rival], problems) for condition, problems in KINDS.items()}

    claim = functools.partial(paper.claim, fitted=True)
    claim("XHC improves the GA.", by_kind(PROPOSAL, "without XHC"))
    claim("Negative assortative mating improves the GA with XHC.", by_kind(PROPOSAL, "without NAM"))
    claim("Hill-climbing (XHC) beats drawing all children from one pair (XLS).", by_kind("p_LS 0.0625", "XLS"))
    by_rate = {f"that is {rate}": lead(paper, PROPOSAL, [f"p_LS {rate}"]) for rate in rcma_runs.RATES}
    claim("The adaptive p_LS is robust: over all problems it beats any fixed one.", by_rate)
    by_rival = {f"the rival is {name}": lead(paper, PROPOSAL, [name]) for name in RIVALS}
    claim("RCMA-XHC beats the other algorithms.", by_rival)
    shallow = lead(paper, "n_it 1", ["n_it 10"], (*rcma_runs.MULTIMODAL, *rcma_runs.REAL_WORLD))
    claim("Shallow searches (n_it 1 against 10) suit the multimodal and real-world problems.", shallow)
    deep = lead(paper, "n_it 10", ["n_it 1"], rcma_runs.UNIMODAL)
    paper.claim("Deep ones suit the unimodal functions.", deep, fitted=False)


def local_share(paper: Paper) -> None:
    names = paper.some(PROBLEMS)
    shares = [100 * float(runs_of(paper, name, PROPOSAL, False).dataset["local_share"].mean()) for name in names]
    figure, ((ax,),) = paper.panels(1, 1)
    ax.bar_label(ax.barh(names, shares, color="#0072B2"), fmt="%.0f%%", label_type="center", color="white")
    ax.set(xlabel="Evaluations spent in local search (%)")
    ax.invert_yaxis()
    paper.text("## Figure 4: the local/global ratio")
    caption = f"The sphere's share is {shares[0] / shares[-1]:.1f} times the FM sound's. The paper's text says twice."
    paper.figure(figure, "rcma-local-share", caption)


# Other readings, and future work


def _other_reading(paper: Paper, name: str, cases: Iterable[tuple[Row, np.ndarray]], fitted_on: str = "") -> None:
    """Printed rows beside the tables' runs and those of another reading."""
    lines = []
    differing: collections.Counter[str] = collections.Counter()
    for row, values in cases:
        usual = row.compared_with(errors(paper, *row.key))
        other = row.compared_with(values)
        in_the_tables = usual.ours, usual.verdict + FITTED * row.is_fitted
        otherwise = other.ours, other.verdict + FITTED * (row.algorithm == fitted_on)
        lines.append((row.problem, row.algorithm, usual.published, *in_the_tables, *otherwise))
        differing["usual"] += usual.verdict in ("better", "worse")
        differing["other"] += other.verdict in ("better", "worse")
    paper.text(
        f"Of {len(lines)} rows, {differing['usual']} differ in the tables, and {differing['other']} with this reading."
    )
    paper.table(["Problem", "Row", "Published", "In the tables", "Verdict", name, "Verdict"], lines)


def readings(paper: Paper) -> None:
    paper.text(
        "## Rastrigin's function with a gene that never mutates",
        "This is no reading of the text, but what an off-by-one in the original would give. It was fitted on n_it 3.",
    )
    frozen = paper.some(rcma_runs.WITH_A_FROZEN_GENE)
    cases = [(printed_row("rastrigin", name), errors(paper, "rastrigin", f"{name} frozen")) for name in frozen]
    _other_reading(paper, "With the gene", cases, fitted_on=PROPOSAL)

    paper.text("## Solis-Wets from the best member", "The text refines the child, and so do the tables.")
    rows = paper.some(row for row in printed_rows() if row.algorithm.startswith("SW-"))
    cases = [(row, errors(paper, row.problem, f"{row.algorithm} from the best")) for row in rows]
    _other_reading(paper, "From the best", cases)

    paper.text("## Chebyshev's penalties inside the loop", "That is how the paper's pseudo-code is indented.")
    names = paper.some(("n_it 1", PROPOSAL, "n_it 10", *(f"p_LS {rate}" for rate in rcma_runs.RATES)))
    cases = [(printed_row("chebyshev", name), errors(paper, rcma_runs.IN_THE_LOOP, name)) for name in names]
    _other_reading(paper, "Inside the loop", cases)


def self_adaptation(paper: Paper) -> None:
    lines = []
    for problem in paper.some(PROBLEMS):
        result = runs_of(paper, problem, "self-adapting", False)
        medians = (np.median(errors(paper, problem, name)) for name in (PROPOSAL, "self-adapting"))
        depth = f"{float(result.history['depth'][..., -1].mean()):.1f}"
        gain = lead(paper, "self-adapting", [PROPOSAL], [problem])
        lines.append((problem, *(verdicts.show(median, 2) for median in medians), gain, depth))
    overall = lead(paper, "self-adapting", [PROPOSAL], paper.some(PROBLEMS))
    paper.text(
        "## Future work: a self-adapting depth",
        f"`RCMA(self_adapting=True)` against n_it 3, untuned. Over all problems it has {overall}. "
        "A deeper search leaves a better child and is not charged for it, so the depth drifts up on every problem. "
        "That speaks against plain inheritance, and says little of other ways to adapt it.",
    )
    paper.table(["Problem", "Median error at n_it 3", "Self-adapting", "Its lead", "Last mean depth"], lines)


INTRODUCTION = f"""
# RCMA with crossover hill-climbing

Lozano et al. (2004), with its {RUNS} runs of {EVALUATIONS:,} evaluations, in double precision.
`python -m experiments.rcma` writes this page.

A is the mean of the runs' best values. B is the best of them, or the share that are exactly 0. For Griewank's
function and the FM sound the share below 1e-8 follows in brackets, because an exact 0 there depends on the cosine
routine. In the t-test column, + means that the paper's proposal is significantly better than the row, and - that it
is worse; in Table 7 the comparison is with the symmetric start. Runs that several tables print are counted once.

The claim about other algorithms takes one of each family: {", ".join(RIVALS)}.

No stated parameter was changed. Table 7's misprinted column (Rosenbrock for Schwefel) and rate (0.5 for 1) are
corrected.

| Open point | Reading | Fitted on |
| --- | --- | --- |
| PBX, BGA and XHC | One coin picks a child's centre, each gene mutates with chance 1/n, and XHC does not mutate. | n_it 3 on the sphere |
| The linear system | Absolute residuals, on [-127, 127] | Its rows |
| Chebyshev's problem | The penalties at -1.2 and 1.2 are added once. | Its rows |
| G3 | A population of 100 | G3-1 and G3-10 |
| CHC | A population of 50, and distances between 30-bit Gray codes | CHC |
| Solis-Wets | The limit counts iterations, and each search begins with a step of 1. | CHC-SW-100 and CHC-SW-5000 |
| Family competition | Gaussian and Cauchy stages | FC |
"""  # noqa: E501


def main(argv: Sequence[str] | None = None) -> None:
    Paper("rcma", INTRODUCTION, argv).run(claims, self_adaptation, readings, local_share, tables)


if __name__ == "__main__":
    main()
