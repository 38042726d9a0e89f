"""A store: a folder in which a sweep keeps its finished runs and snapshots of the unfinished ones.

    store.json        the format version, the configuration, and every setting and seed asked for so far
    runs-*.npz        finished runs
    snapshot-*.npz    a tile in mid-run

Every file appears whole or not at all, and carries checksums. Runs are filed under their setting's
labels and their seed, so a larger sweep finds them again.
"""

import json
import uuid
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock
import numpy as np

from jaxga.analysis.records import Arrays, Collector, Layout, joined, rows_of
from jaxga.core.files import PARTIAL, replacing
from jaxga.engine.identity import differences, digest
from jaxga.engine.tile import Tile
from jaxga.errors import InputError

FORMAT_VERSION = 1
MANIFEST = "store.json"
_COSMETIC = ("name", "optimum")


def read_manifest(folder: Path) -> tuple[Layout, str] | None:
    """The layout of everything in the store, and the library versions that began it. None if it is new."""
    path = folder / MANIFEST
    if not path.exists():
        return None
    try:
        manifest = json.loads(path.read_text("utf-8"))
        if manifest["format"] != FORMAT_VERSION:
            raise InputError(
                f"The store {folder} has format version {manifest['format']}, and this jaxga reads "
                f"{FORMAT_VERSION}. Upgrade jaxga."
            )
        if digest(manifest["layout"]) != manifest["checksum"]:
            raise ValueError("its checksum is wrong")
        seeds = np.array(manifest["layout"].pop("seeds"), np.uint32)
        return Layout(seeds=seeds, **manifest["layout"]), manifest["versions"]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error}). Restore it, or use another folder.") from error


def _merged(old: Layout, new: Layout, folder: Path) -> Layout:
    """A layout that holds both, unless they differ in what a run would compute."""
    found = []
    if set(old.axes) != set(new.axes):
        found.append(f"the dimensions were {list(old.axes)}, now {list(new.axes)}")
    for name in old.problems.keys() & new.problems.keys():
        facts = {key: value for key, value in old.problems[name].items() if key not in _COSMETIC}
        found += differences(facts, {key: new.problems[name].get(key) for key in facts}, name)
    configuration = dict(new.configuration)
    for part in ("algorithms", "stop", "grid_objects"):
        before, now = old.configuration[part], new.configuration[part]
        for name in before.keys() & now.keys():
            for inner in before[name].keys() & now[name].keys():
                where = f"{name} = {inner}" if part == "grid_objects" else name if part == "algorithms" else ""
                found += differences(before[name][inner], now[name][inner], where)
        configuration[part] = {name: before.get(name, {}) | now.get(name, {}) for name in before | now}
    found += differences(old.configuration["options"], new.configuration["options"])
    if found:
        listed = "; ".join(dict.fromkeys(found))
        raise InputError(f"The store {folder} holds a different sweep: {listed}. Use another folder for this one.")
    axes = {name: list(dict.fromkeys(labels + new.axes[name])) for name, labels in old.axes.items()}
    design = None
    if old.design is not None and new.design is not None:
        known = set(map(digest, old.design))
        design = old.design + [point for point in new.design if digest(point) not in known]
        axes["setting"] = list(range(len(design)))
    seeds = np.concatenate([old.seeds, new.seeds[~np.isin(new.seeds, old.seeds)]])
    return Layout(axes, design, seeds, old.problems | new.problems, configuration, old.genes | new.genes)


class Reader:
    """Finds the stored runs that belong to a layout."""

    def __init__(self, folder: Path, layout: Layout) -> None:
        self.folder, self.layout = folder, layout
        self._settings: dict[str, list[int]] = {}
        for setting in range(layout.runs // len(layout.seeds)):
            self._settings.setdefault(layout.key(setting), []).append(setting)

    def files(self, kind: str) -> Iterator[tuple[Path, bool, Arrays]]:
        """Each sound file, whether the layout holds all its runs, and those that it holds, with its `setting`."""
        for path in sorted(self.folder.glob(f"{kind}-*.npz")):
            try:
                with path.open("rb") as handle, np.load(handle, allow_pickle=False) as file:
                    if file.zip.testzip() is not None:
                        raise ValueError("wrong checksum")
                    arrays = {str(name): file[name] for name in file["names"]}
                    keys, version = file["keys"], int(file["format"])
            except FileNotFoundError:  # Its writer has just replaced it.
                continue
            except (zipfile.BadZipFile, ValueError, KeyError, EOFError, OSError, NotImplementedError, RuntimeError):
                warnings.warn(f"{path} is damaged. Its runs count as not done.", stacklevel=2)
                continue
            if version != FORMAT_VERSION:
                raise InputError(f"{path} has format version {version}, and this jaxga reads {FORMAT_VERSION}.")
            wanted, places = np.isin(arrays["seed"], self.layout.seeds), [self._settings.get(str(k), []) for k in keys]
            pairs = [(row, s) for row in np.flatnonzero(wanted) for s in places[arrays["setting"][row]]]
            if pairs:
                rows, settings = np.array(pairs).T
                yield path, len(set(rows)) == len(wanted), rows_of(arrays, rows) | {"setting": settings}

    def collect(self, collector: Collector) -> None:
        for _, _, runs in self.files("runs"):
            collector.add(runs)


class Store:
    """A store opened for writing, by one process at a time."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot use {folder} as a store: {error.strerror}.") from error
        strangers = [p.name for p in folder.iterdir() if not p.name.startswith(".")]
        if strangers and MANIFEST not in strangers:
            raise InputError(f"{folder} holds files but no {MANIFEST}, so it is not a store. Use an empty folder.")
        self._lock = filelock.FileLock(folder / ".lock", blocking=False)
        try:
            self._lock.acquire()
        except filelock.Timeout:
            raise InputError(
                f"Another sweep is writing to the store {folder}. Wait for it, or use another folder."
            ) from None

    def close(self) -> None:
        self._lock.release()

    def begin(self, layout: Layout, versions: str) -> None:
        """Check that `layout` continues what is stored, and add its settings and seeds to the manifest."""
        self.layout, stored = layout, read_manifest(self.folder)
        whole = layout if stored is None else _merged(stored[0], layout, self.folder)
        content = vars(whole) | {"seeds": whole.seeds.tolist()}
        manifest = {"format": FORMAT_VERSION, "versions": stored[1] if stored else versions, "layout": content}
        text = json.dumps(manifest | {"checksum": digest(content)})
        for leftover in self.folder.glob(f".*{PARTIAL}"):
            leftover.unlink()
        if stored is None or (self.folder / MANIFEST).read_text("utf-8") != text:
            with replacing(self.folder / MANIFEST) as temporary:
                temporary.write_text(text, "utf-8")

    def abandon(self) -> None:
        """Forget a sweep that failed before it stored anything, so that a corrected one can use the folder."""
        if not any(self.folder.glob("*.npz")):
            (self.folder / MANIFEST).unlink(missing_ok=True)

    def restore(self, collector: Collector) -> list[tuple[Tile, Path | None]]:
        """Add the finished runs to `collector`. Return the tiles in mid-run, each with the file that it replaces."""
        reader, tiles = Reader(self.folder, self.layout), []
        reader.collect(collector)
        taken = collector.present
        for path, whole, arrays in sorted(reader.files("snapshot"), key=lambda file: -file[2]["generations"][0]):
            rows = collector.rows(arrays["setting"], arrays["seed"])
            states = [arrays.pop(f"state_{i}") for i in range(sum(name.startswith("state_") for name in arrays))]
            tile = Tile(arrays, states, int(arrays["generations"][0])).rows(~taken[rows])
            taken[rows] = True
            if len(tile):
                tiles.append((tile, path if whole else None))  # A file that other sweeps need too must stay.
            elif whole:
                path.unlink()  # A crash left it behind, after its runs were saved.
        return tiles

    def save(self, finished: list[Arrays], tile: Tile, snapshot: Path | None) -> Path | None:
        """Keep finished runs, and then the remaining tile over its last `snapshot`. Returns the new one."""
        if finished:
            self._write(self._fresh("runs"), joined(finished))
        if len(tile) and tile.states is not None:
            snapshot = snapshot or self._fresh("snapshot")
            self._write(snapshot, tile.runs | {f"state_{i}": leaf for i, leaf in enumerate(tile.states)})
        elif not len(tile) and snapshot is not None:
            snapshot.unlink(missing_ok=True)
        return snapshot

    def _fresh(self, kind: str) -> Path:
        return self.folder / f"{kind}-{uuid.uuid4().hex}.npz"

    def _write(self, path: Path, runs: Arrays) -> None:
        settings, places = np.unique(runs["setting"], return_inverse=True)
        arrays: Any = runs | {"setting": places, "keys": np.array([self.layout.key(s) for s in settings])}
        with replacing(path) as temporary, temporary.open("wb") as file:
            np.savez(file, format=FORMAT_VERSION, names=np.array(list(runs)), **arrays)
