"""Gathers the papers' claims and counts of verdicts into the replication's overview, and the README."""

import re
from collections.abc import Mapping

from experiments.lab import ROOT, markdown_table
from experiments.paper import CLAIM_HEADER, FITTED, KINDS, Summary

FOLDER = ROOT / "docs" / "replication"
PAPERS = {
    "dcga": ("DCGA", "Shimodaira (1999)"),
    "ddcga": ("DDCGA", "Chang, Huang and Ting (2010)"),
    "lcsb": ("LCSB-AGA", "Ohira et al. (2018)"),
    "cxo": ("CXO", "Takahashi (2016)"),
    "rcma": ("RCMA-XHC", "Lozano et al. (2004)"),
}


def summaries() -> dict[str, Summary]:
    paths = {module: FOLDER / f"{module}.json" for module in PAPERS}
    return {module: Summary.read(path) for module, path in paths.items() if path.exists()}


def claims_table(found: Mapping[str, Summary]) -> str:
    rows = [
        (f"[{PAPERS[module][0]}]({module}.md)" if place == 0 else "", *claim)
        for module, summary in found.items()
        for place, claim in enumerate(summary.claims)
    ]
    return markdown_table(["Paper", *CLAIM_HEADER], rows)


def counts_table(found: Mapping[str, Summary]) -> str:
    rows = [
        (", ".join(PAPERS[module]), *(f"{summary.held_out[kind]} + {summary.fitted[kind]}{FITTED}" for kind in KINDS))
        for module, summary in found.items()
    ]
    return markdown_table(["Paper", *(kind.capitalize() for kind in KINDS)], rows)


def with_table(page: str, table: str) -> str:
    """The page with `table` in place of the one that has its header."""
    header = table.partition("\n")[0]
    updated, count = re.subn(rf"^{re.escape(header)}(\n\|.*)+", lambda _: table, page, flags=re.MULTILINE)
    if count != 1:
        raise ValueError(f"The page needs one table that begins with {header}")
    return updated


def pages() -> dict[str, str]:
    """By path from the project's root, as they should be."""
    found = summaries()
    overview = (FOLDER / "index.md").read_text("utf-8")
    return {
        "docs/replication/index.md": with_table(with_table(overview, claims_table(found)), counts_table(found)),
        "README.md": with_table((ROOT / "README.md").read_text("utf-8"), counts_table(found)),
    }


def main() -> None:
    for path, text in pages().items():
        (ROOT / path).write_text(text, "utf-8")


if __name__ == "__main__":
    main()
