"""TSPLIB instances by name: from JAXGA_DATA, from the cache, or downloaded."""

import logging
import os
from pathlib import Path

import platformdirs

from jaxga.core.problem import Problem
from jaxga.errors import InputError, suggestion
from jaxga.problems.catalog import entries
from jaxga.problems.files import load

# Mirrors, because the checksums are of these copies.
MIRRORS = {
    ".tsp": "https://raw.githubusercontent.com/mastqe/tsplib/master/",
    ".atsp": "https://raw.githubusercontent.com/rhgrant10/tsplib95/master/archives/problems/atsp/",
}
TIMEOUT_SECONDS = 20


def names() -> list[str]:
    return [entry["name"] for entry in entries() if entry["file"]]


def _in_folder(name: str) -> Path | None:
    wanted = {f"{name}{kind}{packed}".lower() for kind in MIRRORS for packed in ("", ".gz")}
    roots = [Path(root) for root in os.environ.get("JAXGA_DATA", "").split(os.pathsep) if root]
    folders = [folder for root in roots for folder in (root, root / "tsplib") if folder.is_dir()]
    return next((path for folder in folders for path in sorted(folder.iterdir()) if path.name.lower() in wanted), None)


def is_known(name: str) -> bool:
    return name.lower() in map(str.lower, names()) or _in_folder(name) is not None


def tsplib(name: str, rounded: bool = True) -> Problem:
    """A TSPLIB instance by name, such as "kroA100".

    It is looked for in the folder `JAXGA_DATA`, then in the cache (`JAXGA_CACHE`, or the user's cache folder).
    Failing that it is downloaded, from `JAXGA_TSPLIB_URL` if that is set, and checked against its checksum.
    """
    if path := _in_folder(str(name)):
        return load(path, rounded)
    entry = next((entry for entry in entries() if entry["file"] and entry["name"].lower() == str(name).lower()), None)
    if entry is None:
        hint = suggestion(name, names())
        raise InputError(
            f"There is no TSPLIB instance named {name!r}. {hint if '?' in hint else 'For a file, use problems.load.'}"
        )
    import pooch

    file, cache = entry["file"], Path(os.environ.get("JAXGA_CACHE") or platformdirs.user_cache_dir("jaxga")) / "tsplib"
    url = f"{(os.environ.get('JAXGA_TSPLIB_URL') or MIRRORS[Path(file).suffix]).rstrip('/')}/{file}"
    advice = f"Put {file} in a folder and name that folder in JAXGA_DATA, or put it in {cache}."
    logger, level = pooch.get_logger(), pooch.get_logger().level
    logger.setLevel(logging.WARNING)  # Otherwise pooch prints a line, even in a quiet command.
    try:
        path = pooch.retrieve(
            url, f"sha256:{entry['sha256']}", file, cache, downloader=pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
        )
    except OSError as error:
        raise InputError(f"Could not download {url} ({type(error).__name__}). {advice}") from error
    except ValueError as error:
        raise InputError(f"The file at {url} does not have the expected checksum. {advice}") from error
    finally:
        logger.setLevel(level)
    return load(path, rounded)
