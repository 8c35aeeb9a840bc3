"""When the rows of several folders cannot stand in one table."""

import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pyarrow.compute as pc

from hhsg.base.errors import InputError
from hhsg.model.units import metres_in
from sweeps.specs import Subject, Values, digest, fingerprints, parts_of, section
from sweeps.store import schema
from sweeps.store.aligning import aligned
from sweeps.store.contents.measurements import described
from sweeps.store.contents.plan import read_plan
from sweeps.store.folder import Folder
from sweeps.store.parts import conform, read_parts


class _Contents(NamedTuple):
    address: str
    meanings: dict[str, set[str]]  # what each name of a method, fitness or network stands for
    versions: dict[Subject, set[str]]  # the hashes of code and files
    answers: dict[str, int]  # a hash of each successful run's sites
    metres: dict[str, float]  # in each network's unit of length


def joinable(folders: Sequence[Folder]) -> tuple[Folder, ...]:
    """The folders as one table must read them.

    Raises
    ------
    InputError
        If two of them differ in a run's sites, or in the code or file behind one name.
    """
    folders = aligned(folders)
    for one, other in itertools.combinations(map(_contents, folders), 2):
        for conflict in _conflicts(one, other):
            raise InputError(f"{one.address} and {other.address} conflict: {conflict}")
    return folders


def _conflicts(one: _Contents, other: _Contents) -> Iterator[str]:
    for name in _disputed(one.meanings, other.meanings):
        first = min(one.meanings[name] - other.meanings[name])
        second = min(other.meanings[name] - one.meanings[name])
        yield (
            f"{name} is {first} in the first, and {second} in the second. Set one's rows aside with "
            "`hhsg drop`, and sweep it under a name of its own."
        )
    for subject in _disputed(one.versions, other.versions):
        yield (
            f"they have different versions of {subject.what}. Run the outdated folder's sweep again, or set "
            "its rows aside with `hhsg drop`. Two things that are meant to differ need two names."
        )
    if differing := [key for key, sites in one.answers.items() if other.answers.get(key, sites) != sites]:
        yield (
            f"{len(differing):,} runs have the same id and different sites, as runs with a time limit may. "
            f"The first is {differing[0]}. If one folder is from an earlier release, run its sweep again. "
            "Otherwise `hhsg drop` sets one folder's aside."
        )
    if any(other.metres.get(key, metres) != metres for key, metres in one.metres.items()):
        yield (
            "they have a network with the same numbers in different units. If one is from an earlier "
            "release, run its sweep again. This correction repeats no run."
        )


def _disputed(one: dict[Any, set[str]], other: dict[Any, set[str]]) -> list[Any]:
    """One folder may hold several things under a name. Joining must not bring together any further ones."""
    shared = sorted(one.keys() & other.keys())
    return [key for key in shared if one[key] - other[key] and other[key] - one[key]]


def _contents(folder: Folder) -> _Contents:
    contents = _Contents(folder.address(), {}, {}, {}, {})
    for _, table in read_parts(folder, "networks", "network_id"):
        for row in conform(table, schema.NETWORKS).select(["network_id", "unit"]).to_pylist():
            contents.metres[row["network_id"]] = metres_in(row["unit"])

    for values in map(json.loads, read_plan(folder)["config"].to_pylist()):
        for name, meaning in _meanings(values).items():
            contents.meanings.setdefault(name, set()).add(meaning)
        for subject, hashed in _versions(values):
            contents.versions.setdefault(subject, set()).add(hashed)

    metrics: dict[str, Any] = {}
    for _, table in read_parts(folder, "runs", "run_id"):
        metrics = described(table) | metrics
        ok = table.select(["run_id", "sites"]).filter(pc.equal(table["status"], "ok"))
        answers = (hash(sites.tobytes()) for sites in ok["sites"].to_numpy())
        contents.answers.update(zip(ok["run_id"].to_pylist(), answers, strict=True))
    for name, metric in metrics.items():
        contents.versions[Subject(f"metric {name}", ())] = {f"{metric['revision']} {metric['better']}"}
    return contents


def _meanings(values: Values) -> dict[str, str]:
    kind = "a file" if _is_file(values) else "the built-in generator"
    named = {f"{part.role} {part.option}": part.target for part in parts_of(values) if not part.is_operator}
    return {f"network {values['network']}": kind} | named


def _versions(values: Values) -> Iterator[tuple[Subject, str]]:
    # A file has another path on another machine, so it goes by its name and by how it was read.
    reading = None
    if _is_file(values):
        shown = section("network", values).items()
        reading = digest(
            {key: value for key, value in shown if key not in ("digest", "nodes", "radius", "sink")}
        )

    operators = {part.what: part.target for part in parts_of(values) if part.is_operator}
    for subject, hashed in fingerprints(values, reading).items():
        if subject.what in operators:  # its target is its only name, whichever method uses it
            subject = Subject(f"operator {operators[subject.what]}", subject.aspect)
        yield subject, hashed


def _is_file(values: Values) -> bool:
    return "network.digest" in values and "network.target" not in values
