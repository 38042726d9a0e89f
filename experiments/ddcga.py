"""Chang, Huang and Ting (2010), Tables 2-7 and 9-14, and an ablation of the mutation."""

from collections.abc import Sequence
from typing import Any

import jaxga
from experiments import verdicts
from experiments.lab import Lab, published
from jaxga import operators as ops

LOW, HIGH = (0.85, 0.05), (0.9, 0.3)
PRINTED = {(int(row["table"]), row["row"]): row for row in published("ddcga")}


def operators(rates: tuple[float, float]) -> dict[str, Any]:
    return {
        "selection": ops.Tournament(size=2),
        "crossover": ops.OnePointOrder(rate=rates[0]),
        "mutation": ops.Swap(rate=rates[1]),
    }


def report(lab: Lab, table: int, title: str, results: dict[str, jaxga.Result], paper_runs: int) -> None:
    """A row for each of `results`, with its gain over the GA."""
    rows, baseline = [], float(results["GA"].best_value.mean())
    for name, result in results.items():
        values, gain = result.best_value.values, f"{100 * (1 - float(result.best_value.mean()) / baseline):.1f}%"
        if printed := PRINTED.get((table, name)):
            sd = float(printed["sd"]) if printed["sd"] else None
            claim = verdicts.mean(values, float(printed["mean"]), sd=sd, runs=paper_runs, tolerance=0.05)
            theirs = PRINTED.get((table, "GA"))
            their_gain = f"{100 * (1 - float(printed['mean']) / float(theirs['mean'])):.1f}%" if theirs else "-"
            rows.append((name, values.size, *claim.cells, their_gain, gain))
        else:
            rows.append((name, values.size, "-", verdicts.mean(values, baseline, runs=paper_runs).ours, "-", "-", gain))
    lab.text(f"## Table {table}: {title}")
    lab.table(["Setting", "Runs", "Published", "Ours", "Verdict", "Published gain", "Our gain"], rows)


def tuned(lab: Lab, table: int, title: str, points: dict[str, dict[str, Any]], generations: int, runs: int) -> None:
    """One of the tables that tune DDCGA on kroA100, as one sweep."""
    if (problem := lab.instance("kroA100", rounded=False)) is None:
        return
    options = {"seeds": lab.runs(runs, 10), "generations": lab.budget(generations, 20), "history": 1}
    name = "archive" if table < 4 else f"table {table}"
    result = lab.sweep(name, jaxga.DDCGA(**operators(LOW)), problem, list(points.values()), **options)
    results = {label: result.sel(setting=i) for i, label in enumerate(points)}
    results["GA"] = lab.sweep(
        f"GA {generations}", jaxga.GA(**operators(LOW)), problem, **options | {"seeds": lab.runs(10)}
    )
    report(lab, table, f"{title}, {generations:,} generations", results, 10)


def archives(lab: Lab) -> None:
    points = {rule: {"removal": rule, "archive_size": 100} for rule in ("fitness", "diversity", "never")}
    tuned(lab, 2, "removal rule", dict(lab.some(points.items())), 100_000, 3)
    points = {str(size): {"removal": "diversity", "archive_size": size} for size in (100, 50, 150, 200)}
    tuned(lab, 3, "archive size", dict(sorted(lab.some(points.items()), key=lambda item: int(item[0]))), 100_000, 3)


def thresholds(lab: Lab) -> None:
    def labels(table: int) -> list[str]:
        return [row for number, row in PRINTED if number == table and row != "GA"]

    for table in (4, 5):
        points = {d: {"d_low": float(d), "d_high": float(d)} for d in labels(table)}
        tuned(lab, table, "one threshold", points, 10_000, 4)
    tuned(lab, 6, "d_high", {d: {"d_high": float(d)} for d in labels(6)}, 10_000, 5)
    tuned(lab, 7, "d_high", {d: {"d_high": float(d)} for d in labels(7)}, 50_000, 2)


def instances(lab: Lab) -> None:
    cases = [(9, "kroA100", HIGH, 20), (10, "kroA150", HIGH, 5), (11, "kroA200", HIGH, 4), (12, "pr299", HIGH, 2)]
    cases += [(13, "pr299", LOW, 2), (14, "pcb442", LOW, 2)]
    figure, axes = lab.panels(2, 3)
    for ax, (table, name, rates, runs) in zip(axes.flat, lab.some(cases), strict=False):
        if (problem := lab.instance(name, rounded=False)) is None:
            return
        options, generations = {"seeds": lab.runs(runs, 20)}, lab.budget(50_000, 20)
        algorithms = {"GA": jaxga.GA(**operators(rates)), "DDCGA": jaxga.DDCGA(**operators(rates))}
        result = lab.sweep(f"table {table}", algorithms, problem, generations=generations, **options)
        results = {label: result.sel(algorithm=label) for label in algorithms}
        multiple = jaxga.MDDCGA(archives=8, breeding=(breeding := lab.budget(1000, 2)), **operators(rates))
        results["MDDCGA"] = lab.sweep(
            f"table {table} M", multiple, problem, generations=generations + 8 * breeding, **options
        )
        title = f"{name}, rates {rates[0]} and {rates[1]}"
        report(lab, table, title, results, 20)
        result.plot.convergence(x="generation", ax=ax).set(title=title, yscale="log")
    lab.text("## Convergence and injection")
    lab.figure(figure, "ddcga-convergence", "Convergence in Tables 9-14, as in the paper's Figures 18-23.")


def injection(lab: Lab) -> None:
    if (problem := lab.instance("kroA100", rounded=False)) is None:
        return
    generations = lab.budget(600, 20)
    result = lab.sweep(
        "injection", jaxga.DDCGA(**operators(LOW)), problem, generations=generations, history=generations + 1
    )
    figure, axes = lab.panels(1, 2)
    result.plot.diversity("measure", ax=axes[0, 0])
    result.plot.diversity("mean", ax=axes[0, 1])
    lab.figure(
        figure, "ddcga-injection", "One run on kroA100: diversity and mean length, as in the paper's Figures 8 and 9."
    )


def ablation(lab: Lab) -> None:
    found = {name: lab.instance(name, rounded=False) for name in lab.some(("st70", "kroB100", "lin105"))}
    if not (cases := {name: problem for name, problem in found.items() if problem is not None}):
        return
    algorithms, rows = {"DDCGA": jaxga.DDCGA(**operators(HIGH)), "GA": jaxga.GA(**operators(HIGH))}, []
    options = {"seeds": lab.runs(20), "evaluations": lab.budget(1_500_000, 2000), "history": 1}
    for mutation in lab.some((ops.Swap, ops.Inversion)):
        swept = {name: algorithm.replace(mutation=mutation(rate=HIGH[1])) for name, algorithm in algorithms.items()}
        result = lab.sweep(f"ablation {mutation.__name__}", swept, cases, **options)
        means = result.summary()["mean"]
        for test in jaxga.compare(result, test="welch").pairs.itertuples():
            ddcga, ga = means["DDCGA", test.problem], means["GA", test.problem]
            cells = f"{ga:,.0f}", f"{ddcga:,.0f}", f"{100 * (1 - ddcga / ga):.1f}%", f"{test.p_holm:.2g}"
            rows.append((mutation.__name__, test.problem, *cells))
    lab.text(
        "## Ablation: does inversion erase the gain?",
        f"Rates 0.9 and 0.3, {options['seeds']} seeds, and {options['evaluations']:,} "
        f"evaluations for both algorithms, on "
        "instances that played no part in choosing the reading. "
        "The p-values are Welch's, Holm-corrected over the instances.",
    )
    lab.table(["Mutation", "Instance", "GA", "DDCGA", "Gain", "p"], rows)


INTRODUCTION = """
# DDCGA and MDDCGA

Chang, Huang and Ting (2010). `python -m experiments.ddcga --data DIR` writes this page with the run counts shown, and
`--full` uses the paper's 10 or 20. The [overview](index.md) gives the rule behind the verdicts and says what does not
reproduce.

Figures are mean unrounded tour lengths, and a gain is the share by which a mean is shorter than the GA's. The paper
names no operators. These were chosen to fit its GA: binary tournaments, one-point order crossover, swap mutation and
one elite. Tables 2-7 use kroA100 with crossover rate 0.85 and mutation rate 0.05. Tables 4 and 5 run for 10,000
generations, because their GA figure is that of Table 6, and Tables 9-14 for 50,000, which the paper leaves open.
MDDCGA gets 8,000 more to breed its archives. Table 6's mean at 0.6 is a misprint, and is restored from its printed
gain.
"""


def main(argv: Sequence[str] | None = None) -> None:
    lab = Lab("ddcga", "replication/ddcga.md", argv)
    lab.text(INTRODUCTION)
    lab.run(archives, thresholds, instances, injection, ablation)


if __name__ == "__main__":
    main()
