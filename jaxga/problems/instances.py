"""TSPLIB instances by name: from JAXGA_DATA, from the cache, or downloaded."""

import logging
import os
from pathlib import Path

from jaxga.core.problem import Problem
from jaxga.errors import InputError, suggestion
from jaxga.folders import cache_folder
from jaxga.problems.catalog import entries
from jaxga.problems.loading import load

# Mirrors, because the checksums are of these copies.
MIRRORS = {
    ".tsp": "https://raw.githubusercontent.com/mastqe/tsplib/master/",
    ".atsp": "https://raw.githubusercontent.com/rhgrant10/tsplib95/master/archives/problems/atsp/",
}
_ANT_COLONY = "https://raw.githubusercontent.com/Georgegoodey/AntColonyOptimisation"
_WATERLOO = "https://www.math.uwaterloo.ca/tsp/world/"
# These are no part of TSPLIB. A repository's HEAD can change, so the author's own site follows it.
OTHER_SOURCES = {
    "oliver30.tsp": (f"{_ANT_COLONY}/9adfa43fa8ff9093232ec6ef8050d8c615cbab36/",),
    "wi29.tsp": (f"{_ANT_COLONY}/HEAD/", _WATERLOO),
    "dj38.tsp": (f"{_ANT_COLONY}/HEAD/", _WATERLOO),
    "qa194.tsp": ("https://raw.githubusercontent.com/aliasgharchakera/CI-Spring23-Assignment01/HEAD/", _WATERLOO),
}
TIMEOUT_SECONDS = 20


def names() -> list[str]:
    """The instances that can be downloaded."""
    return [entry["name"] for entry in entries() if entry["file"]]


def _in_folder(name: str) -> Path | None:
    """The instance's file in a folder of `JAXGA_DATA`, if there is one."""
    wanted = {f"{name}{kind}{packed}".lower() for kind in MIRRORS for packed in ("", ".gz")}
    for folder in _data_folders():
        for path in sorted(folder.iterdir()):
            if path.name.lower() in wanted:
                return path
    return None


def _data_folders() -> list[Path]:
    roots = [Path(root) for root in os.environ.get("JAXGA_DATA", "").split(os.pathsep) if root]
    return [folder for root in roots for folder in (root, root / "tsplib") if folder.is_dir()]


def is_known(name: str) -> bool:
    return name.lower() in map(str.lower, names()) or _in_folder(name) is not None


def tsplib(
    name: str,
    rounded: bool = True,
    *,
    start: int | str | None = None,
    end: int | str | None = None,
    closed: bool = True,
) -> Problem:
    """A TSPLIB instance by name, such as "kroA100". The other arguments are those of `load`.

    It is looked for in the folder `JAXGA_DATA`, then in the cache (`JAXGA_CACHE`, or the user's cache folder).
    Failing that it is downloaded, from `JAXGA_TSPLIB_URL` if that is set, and checked against its checksum.
    """
    return load(locate(str(name)), rounded, start=start, end=end, closed=closed)


def locate(name: str) -> Path:
    """The file of a named instance, downloaded if need be."""
    if path := _in_folder(name):
        return path
    for entry in entries():
        if entry["file"] and entry["name"].lower() == name.lower():
            return _fetch(entry["file"], entry["sha256"])
    hint = suggestion(name, names())
    has_near_name = "?" in hint
    advice = hint if has_near_name else "For a file, use problems.load."
    raise InputError(f"There is no TSPLIB instance named {name!r}. {advice}")


def addresses(file: str) -> list[str]:
    """Where to look for a file, in order."""
    if chosen := os.environ.get("JAXGA_TSPLIB_URL"):
        return [f"{chosen.rstrip('/')}/{file}"]
    mirror = MIRRORS[Path(file).suffix]
    return [folder + file for folder in OTHER_SOURCES.get(file, (mirror,))]


def _fetch(file: str, sha256: str) -> Path:
    import pooch

    cache = cache_folder("tsplib")
    downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.WARNING)  # Otherwise pooch prints a line, even in a quiet command.
    failures = []
    try:
        for url in addresses(file):
            try:
                return Path(pooch.retrieve(url, f"sha256:{sha256}", file, cache, downloader=downloader))
            except OSError as error:
                failures.append(f"Could not download {url} ({type(error).__name__}).")
            except ValueError:
                failures.append(f"The file at {url} does not have the expected checksum.")
    finally:
        logger.setLevel(level)
    advice = f"Put {file} in a folder and name that folder in JAXGA_DATA, or put it in {cache}."
    raise InputError(" ".join([*failures, advice]))
