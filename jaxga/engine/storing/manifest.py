"""A store's manifest: every setting and seed asked for so far, and the evidence of what users' code did."""

import dataclasses
import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, NotRequired, TypedDict, TypeVar

import numpy as np

from jaxga.aliases import Json
from jaxga.analysis.configuration import Configuration, StopFacts
from jaxga.analysis.records import Layout
from jaxga.core.host import Sample
from jaxga.engine.description import Description, Name, describe, differences, digest, migrated
from jaxga.engine.plan import algorithm_part, problem_part
from jaxga.errors import InputError
from jaxga.writing import replacing

FORMAT_VERSION = 2

MANIFEST = "store.json"

_UNCOMPARED = ("name", "optimum", "version")
"""The first two change no run, and a version is part of the evidence."""

_OPTIONAL = ("equalities", "tolerance", "cache")
"""A problem's facts have the first two only if it has equalities. Those by 0.1.0 have none of these."""
_FUNCTIONS = ("objective", "constraints", "equalities")

_Entry = TypeVar("_Entry")
_Section = dict[str, dict[str, _Entry]]
"""A part of a configuration that grows with each sweep."""


@dataclasses.dataclass(frozen=True)
class Evidence:
    """What a store knows of a problem's functions, or of an algorithm's."""

    digest: str | None
    """Of their trace, if that shows all that they do."""
    environment: str | None
    """A digest of what else the trace depends on: the libraries, and jaxga itself."""
    version: str | int | None = None
    sample: Sample | None = None


@dataclasses.dataclass
class Manifest:
    layout: Layout
    versions: str
    """Of the libraries that began the store."""
    evidence: dict[str, Evidence] = dataclasses.field(default_factory=dict)
    outdated: set[str] = dataclasses.field(default_factory=set)
    """The parts that are still described as format 1 did. They have no evidence."""


class _StoredSample(TypedDict):
    """A `Sample` as nested lists, in which numbers that are not finite are text."""

    solutions: Description
    noise: Description | None
    values: list[float | str]
    violations: list[float | str]


class _StoredEvidence(TypedDict):
    digest: str | None
    environment: str | None
    version: str | int | None
    sample: _StoredSample | None


class _Content(TypedDict):
    """The manifest's file. Format 1 has no `evidence` and no `outdated`."""

    format: int
    versions: str
    layout: dict[str, Json]
    """The fields of a `Layout`."""
    evidence: dict[str, _StoredEvidence]
    outdated: list[str]
    checksum: NotRequired[str]
    """It is added last."""


def read_manifest(folder: Path) -> Manifest | None:
    """None if the store is new."""
    path = folder / MANIFEST
    if not path.exists():
        return None
    try:
        content: _Content = json.loads(path.read_text("utf-8"))
        if content["format"] not in (1, FORMAT_VERSION):
            raise InputError(
                f"The store {folder} has format version {content['format']}, and this jaxga reads up to "
                f"{FORMAT_VERSION}. Upgrade jaxga."
            )
        if _checksum(content) != content["checksum"]:
            raise ValueError("its checksum is wrong")
        return _manifest_of(content)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error}). Restore it, or use another folder.") from error


def _checksum(content: _Content) -> str:
    if content["format"] == 1:
        return digest(content["layout"])
    return digest([content["layout"], content["evidence"], content["outdated"]])


def _manifest_of(content: _Content) -> Manifest:
    fields: dict[str, Json] = content["layout"] | {"seeds": np.array(content["layout"]["seeds"], np.uint32)}
    layout = Layout(**fields)
    if content["format"] == 1:
        return Manifest(layout, content["versions"], outdated=set(_parts(layout)))
    evidence = {part: _evidence_of(stored) for part, stored in content["evidence"].items()}
    return Manifest(layout, content["versions"], evidence, set(content["outdated"]))


def _evidence_of(stored: _StoredEvidence) -> Evidence:
    sample = _sample_of(stored["sample"]) if stored["sample"] else None
    return Evidence(stored["digest"], stored["environment"], stored["version"], sample)


def _sample_of(lists: _StoredSample) -> Sample:
    noise = None if lists["noise"] is None else np.array(lists["noise"], np.uint32)
    return Sample(
        np.array(lists["solutions"]), noise, np.array(lists["values"], float), np.array(lists["violations"], float)
    )


def _stored(evidence: Evidence) -> _StoredEvidence:
    sample = None if evidence.sample is None else _lists_of(evidence.sample)
    return {
        "digest": evidence.digest,
        "environment": evidence.environment,
        "version": evidence.version,
        "sample": sample,
    }


def _lists_of(sample: Sample) -> _StoredSample:
    return {
        "solutions": describe(sample.solutions.tolist()),
        "noise": None if sample.noise is None else describe(sample.noise.tolist()),
        "values": describe(sample.values.tolist()),
        "violations": describe(sample.violations.tolist()),
    }


def write_manifest(folder: Path, manifest: Manifest) -> None:
    content: _Content = {
        "format": FORMAT_VERSION,
        "versions": manifest.versions,
        "layout": vars(manifest.layout) | {"seeds": manifest.layout.seeds.tolist()},
        "evidence": {part: _stored(evidence) for part, evidence in manifest.evidence.items()},
        "outdated": sorted(manifest.outdated),
    }
    text = json.dumps(content | {"checksum": _checksum(content)})
    path = folder / MANIFEST
    if not path.exists() or path.read_text("utf-8") != text:
        with replacing(path) as temporary:
            temporary.write_text(text, "utf-8")


class _Part(NamedTuple):
    """Something that must be the same in every sweep of a store that has it."""

    title: str
    description: Description


def _parts(layout: Layout) -> dict[str, _Part]:
    configuration = layout.configuration
    parts = {"options": _Part("", configuration["options"])}
    for name, facts in layout.problems.items():
        parts[problem_part(name)] = _Part(name, {key: fact for key, fact in facts.items() if key not in _UNCOMPARED})
    for name, by_problem in configuration["algorithms"].items():
        for problem, algorithm in by_problem.items():
            parts[algorithm_part(name, problem)] = _Part(name, algorithm)
    for path, identities in configuration["grid_objects"].items():
        for label, identity in identities.items():
            parts[json.dumps(["grid", path, label])] = _Part(f"{path} = {label}", identity)
    return parts


def _conflicts(stored: Manifest, layout: Layout) -> Iterator[str]:
    """Where a sweep's description differs from the store's in what a run would compute."""
    if set(stored.layout.axes) != set(layout.axes):
        yield f"the dimensions were {list(stored.layout.axes)}, now {list(layout.axes)}"
    old_parts = _parts(stored.layout)
    problems = set(map(problem_part, layout.problems))
    for part, (title, new) in _parts(layout).items():
        if part not in old_parts:
            continue
        old = old_parts[part].description
        if part in stored.outdated:
            old = migrated(old, new)
        if part in problems:
            new = {key: new.get(key) for key in (*old, *_OPTIONAL) if key in old or key in new}
            # A user's functions are judged by what they do, whatever they are called.
            new |= {key: old[key] for key in _FUNCTIONS if old.get(key) and isinstance(new.get(key), Name)}
        yield from differences(old, new, title)


class Holder(NamedTuple):
    """What holds the runs that a sweep goes on from, as messages speak of it."""

    name: str
    advice: str
    """For a sweep that differs."""

    @classmethod
    def store(cls, folder: Path) -> "Holder":
        return cls(f"the store {folder}", "Use another folder for this one.")

    @property
    def subject(self) -> str:
        return self.name[0].upper() + self.name[1:]

    def refusal(self, cause: str, more: str = "") -> InputError:
        return InputError(f"{self.subject} holds a different sweep: {cause}. {self.advice} {more}".rstrip())


def check_same_runs(stored: Manifest, layout: Layout, holder: Holder) -> None:
    """Refuse a sweep that is described differently, in anything but its stop rules."""
    if conflicts := list(dict.fromkeys(_conflicts(stored, layout))):
        raise holder.refusal("; ".join(conflicts))


def _check_same_share(old: StopFacts, new: StopFacts, holder: Holder) -> None:
    if "seconds" in old and "seconds" in new and old["shared_by"] != new["shared_by"]:
        raise holder.refusal(f"its seconds were shared by {old['shared_by']:,} runs, now by {new['shared_by']:,}")


def _check_same_limits(stored: Layout, layout: Layout, holder: Holder) -> None:
    conflicts: list[str] = []
    for name, by_problem in layout.configuration["stop"].items():
        old = stored.configuration["stop"].get(name, {})
        for problem in by_problem.keys() & old.keys():
            _check_same_share(old[problem], by_problem[problem], holder)
            if "earlier_seconds" in old[problem]:  # The runs have had them, whether or not this call names `resume`.
                by_problem[problem].setdefault("earlier_seconds", old[problem]["earlier_seconds"])
            conflicts += differences(old[problem], by_problem[problem])
    if conflicts:
        how = "A sweep can go on from its runs with larger limits: name it in resume= and not in store=."
        raise holder.refusal("; ".join(dict.fromkeys(conflicts)), how)


def extended(stored: Manifest, layout: Layout, holder: Holder) -> Manifest:
    """The manifest with a sweep's settings and seeds added, unless the two are described differently."""
    check_same_runs(stored, layout, holder)
    _check_same_limits(stored.layout, layout, holder)
    outdated = stored.outdated - _parts(layout).keys()
    return Manifest(_union(stored.layout, layout), stored.versions, dict(stored.evidence), outdated)


def _merged(old: _Section[_Entry], new: _Section[_Entry]) -> _Section[_Entry]:
    return {name: old.get(name, {}) | new.get(name, {}) for name in old | new}


def _union(old: Layout, new: Layout) -> Layout:
    configuration = Configuration(
        algorithms=_merged(old.configuration["algorithms"], new.configuration["algorithms"]),
        stop=_merged(old.configuration["stop"], new.configuration["stop"]),
        grid_objects=_merged(old.configuration["grid_objects"], new.configuration["grid_objects"]),
        options=new.configuration["options"],
    )
    axes = {name: list(dict.fromkeys(labels + new.axes[name])) for name, labels in old.axes.items()}
    design = None
    if old.design is not None and new.design is not None:
        known = set(map(digest, old.design))
        design = old.design + [point for point in new.design if digest(point) not in known]
        axes["setting"] = list(range(len(design)))
    seeds = np.concatenate([old.seeds, new.seeds[~np.isin(new.seeds, old.seeds)]])
    return Layout(axes, design, seeds, old.problems | new.problems, configuration, old.genes | new.genes)
