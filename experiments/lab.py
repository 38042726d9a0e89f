"""What every experiment shares: its command line, its sweeps and the page that it writes."""

import argparse
import csv
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Self

from matplotlib.figure import Figure

import jaxga

ROOT = Path(__file__).parent.parent


def published(paper: str) -> list[dict[str, str]]:
    """A paper's printed figures."""
    with (ROOT / "experiments" / "published" / f"{paper}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


class Lab:
    """Runs one experiment at the size asked for, and collects its Markdown page."""

    def __init__(self, module: str, page: str, argv: Sequence[str] | None = None) -> None:
        parser = argparse.ArgumentParser(prog=f"python -m experiments.{module}")
        size = parser.add_mutually_exclusive_group()
        size.add_argument("--quick", action="store_true", help="a few tiny runs, printed and not saved")
        size.add_argument("--full", action="store_true", help="the paper's run counts, even where that takes hours")
        parser.add_argument("--data", type=Path, help="a folder that holds the instances, or tsplib/ and its siblings")
        parser.add_argument("--only", nargs="+", metavar="PART", help="run only these parts, printed and not saved")
        parser.add_argument("--store", type=Path, help="a folder that keeps finished runs, to continue later")
        parser.add_argument("--out", type=Path, help=f"where to write the page (default docs/{page})")
        self.parser, self.options, self.module = parser, parser.parse_args(argv), module
        self.quick, self.blocks = self.options.quick, []  # type: ignore[var-annotated]
        self._default, self._incomplete = ROOT / "docs" / page, bool(self.quick or self.options.only)
        self._results: dict[str, jaxga.Result] = {}
        self._opening: list[str] = []
        self._skipped: set[str] = set()

    @property
    def path(self) -> Path | None:
        """Where the page goes. An incomplete one never replaces the published page."""
        return self.options.out or (None if self._incomplete else self._default)

    def runs(self, here: int, paper: int | None = None) -> int:
        return 2 if self.quick else paper if self.options.full and paper else here

    def budget(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def some(self, items: Iterable[Any], quick: int = 1) -> list[Any]:
        return list(items)[: quick if self.quick else None]

    def file(self, name: str) -> Path | None:
        """An instance file, or None, with a note, if `--data` does not hold it."""
        found = sorted(self.options.data.rglob(name)) if self.options.data else []
        if not found and name not in self._skipped:
            self._skipped.add(name)
            self._incomplete = True
            print(f"Skipped {name}: pass --data with a folder that holds it.", file=sys.stderr)
        return found[0] if found else None

    def instance(self, name: str, rounded: bool = True) -> jaxga.Problem | None:
        path = self.file(name if "." in name else f"{name}.tsp")
        return None if path is None else jaxga.problems.load(path, rounded)

    def sweep(self, name: str, *arguments: Any, **options: Any) -> jaxga.Result:
        """Runs once for each name."""
        if name not in self._results:
            print(f"{self.module}: {name}", file=sys.stderr, flush=True)
            folder = Path(self.module + "-quick" * self.quick, name.replace(" ", "-"))
            store = self.options.store and self.options.store / folder
            self._results[name] = jaxga.sweep(*arguments, store=store, **options)
        return self._results[name]

    def kept(self, name: str, measure: Callable[[], Any]) -> Any:
        """A measurement that JSON can hold, taken from the store if it is there."""
        if self.options.store is None or self.quick:
            return measure()
        path = self.options.store / self.module / f"{name.replace(' ', '-')}.json"
        if not path.exists():
            print(f"{self.module}: {name}", file=sys.stderr, flush=True)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(measure()))
        return json.loads(path.read_text())

    def text(self, *blocks: str) -> None:
        self.blocks += [block.strip() for block in blocks]

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self.text(markdown_table(header, rows))

    @staticmethod
    def panels(rows: int, columns: int) -> tuple[Figure, Any]:
        figure = Figure((4.6 * columns, 3.4 * rows), layout="constrained")
        return figure, figure.subplots(rows, columns, squeeze=False)

    def figure(self, figure: Figure, name: str, caption: str) -> None:
        self.text(self._image(figure, name, caption), caption)

    def lead(self, result: str, figure: Figure | None = None, caption: str = "") -> None:
        """Put a result, and the figure that shows it, right below the page's title."""
        self._opening.append(result)
        if figure is not None:
            self._opening += [self._image(figure, f"{self.module}-result", caption), caption]

    def _image(self, figure: Figure, name: str, caption: str) -> str:
        if self.path is not None:
            (self.path.parent / "figures").mkdir(parents=True, exist_ok=True)
            figure.savefig(self.path.parent / "figures" / f"{name}.png", dpi=80, metadata={"Software": None})
        return f"![{caption}](figures/{name}.png)"

    def run(self, *parts: Callable[[Self], None]) -> None:
        """Run the parts in order, and write or print the page."""
        names = [part.__name__ for part in parts]
        if unknown := set(self.options.only or ()) - set(names):
            self.parser.error(f"no part named {unknown.pop()}; choose from {', '.join(names)}")
        for part in parts:
            if part.__name__ in (self.options.only or names):
                part(self)
        if self.quick:
            self.text(
                "This was a quick check, with fewer and shorter runs than the text says. Its figures mean little."
            )
        if self.path is None:
            print(self.page())
        else:
            self.write(self.path)

    def page(self) -> str:
        title, _, rest = "\n\n".join(self.blocks).partition("\n\n")
        return "\n\n".join([title, *self._opening, rest]) + "\n"

    def write(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(self.page(), "utf-8")
        print(f"Wrote {path}", file=sys.stderr)
