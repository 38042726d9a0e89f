"""Printing results and the catalogue."""

import inspect
import json
from typing import Any

import jax
import numpy as np

from jaxga import diversity
from jaxga.algorithms import ALGORITHMS
from jaxga.analysis import tables
from jaxga.analysis.result import Result
from jaxga.cli.parsing import OPERATORS, PROBLEMS
from jaxga.diversity.lookup import MEASURES


def _printable(text: Any) -> str:
    """Users' text without control characters, which a terminal would act on."""
    return "".join(character if character.isprintable() else "?" for character in str(text))


def _columns(rows: list[list[str]], left: int) -> str:
    rows = [list(map(_printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligned = ([(str.ljust if i < left else str.rjust)(cell, widths[i]) for i, cell in enumerate(row)] for row in rows)
    return "\n".join("  ".join(row).rstrip() for row in aligned)


def _json_ready(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_ready(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _speed(result: Result) -> dict[str, float]:
    facts = result.dataset.attrs
    if "seconds" not in facts:
        return {}
    spent, running = (
        int(result.evaluations.sum()) - int(facts["reused_evaluations"]),
        facts["seconds"] - facts["compile_seconds"],
    )
    running = max(running, facts["busy_seconds"] / facts["workers"])  # One worker may run while another compiles.
    speed = {"evaluations": spent, "seconds": float(running), "compile_seconds": float(facts["compile_seconds"])}
    return speed | {"evaluations_per_second": spent / max(float(running), 1e-9)}


def _best(result: Result) -> dict[str, Any]:
    if result.dataset.sizes.get("problem", 1) > 1 or not result.evaluations.any():
        return {}
    best, solution = result.best_run(), jax.tree.map(lambda x: np.asarray(x).tolist(), result.solution())
    return {"value": best["best_value"].item(), "feasible": bool(best["feasible"]), "solution": solution}


def show(result: Result, as_json: bool) -> None:
    speed, best = _speed(result), _best(result)
    if as_json:
        rows = tables.flat_summary(result).to_dict("records")
        content = {
            "summary": rows,
            "best": best or None,
            "throughput": speed or None,
            "configuration": result.configuration,
        }
        print(json.dumps(_json_ready(content), indent=1))
        return
    header, rows, left = tables.readable_summary(result)
    print(*map(_printable, tables.headlines(result)), "", _columns([header, *rows], left), "", sep="\n")
    if best and ("gene_label" in result.dataset or result.dataset.sizes["gene"] <= 10):
        print(_printable(f"Best solution{'' if best['feasible'] else ' (not feasible)'}: {best['solution']}"))
    elif best and result.stop_reason.isin("interrupted").any():
        print(f"Best so far: {best['value']}")
    if speed.get("evaluations"):
        print(
            f"Throughput: {speed['evaluations_per_second']:,.0f} evaluations/s ({speed['evaluations']:,} in "
            f"{speed['seconds']:.2f} s, after {speed['compile_seconds']:.1f} s of compilation)"
        )
    if reused := result.dataset.attrs.get("reused_runs"):
        print(f"{reused:,} runs came from the store.")


def catalogue() -> None:
    measures = {name: getattr(diversity, name) for name in MEASURES}
    for title, table in {
        "Algorithms": ALGORITHMS,
        "Operators": OPERATORS,
        "Problems": PROBLEMS,
        "Measures": measures,
    }.items():
        rows = [
            [f"  {name}", (inspect.getdoc(thing) or "").partition("\n")[0].replace("`", "")]
            for name, thing in table.items()
        ]
        print(f"{title}\n{_columns(rows, 2)}\n")
    print("TSPLIB instances also go by name, such as kroA100.")
