"""When the rows of several folders cannot stand in one table."""

import itertools
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import pyarrow.compute as pc

from hhsg.base.errors import InputError
from hhsg.model.units import metres_in
from sweeps.specs import fingerprints
from sweeps.store import schema
from sweeps.store.contents.measurements import described
from sweeps.store.contents.plan import read_plan
from sweeps.store.folder import Folder
from sweeps.store.parts import conform, read_parts


class _Contents(NamedTuple):
    address: str
    versions: dict[tuple[str, ...], set[str]]  # the hashes of code and files, by what they are of
    answers: dict[str, int]  # a hash of each successful run's sites
    metres: dict[str, float]  # in each network's unit of length


def joinable(folders: Sequence[Folder]) -> tuple[Folder, ...]:
    """The folders as one table must read them. Raises `InputError` if they conflict."""
    _refuse_conflicts(folders)
    return tuple(folders)


def _refuse_conflicts(folders: Sequence[Folder]) -> None:
    """Raises `InputError` if two folders differ in a run's sites, or in the code or file behind one name."""
    for one, other in itertools.combinations(map(_contents, folders), 2):
        both = f"{one.address} and {other.address}"
        for key in sorted(one.versions.keys() & other.versions.keys()):
            if one.versions[key].isdisjoint(other.versions[key]):
                raise InputError(
                    f"{both} conflict: they have different versions of {key[0]}. Run the outdated folder's "
                    "sweep again, or set its rows aside with `hhsg drop`."
                )
        if differing := [key for key, sites in one.answers.items() if other.answers.get(key, sites) != sites]:
            raise InputError(
                f"{both} conflict: {len(differing):,} runs have the same id and different sites, as runs "
                f"with a time limit may. The first is {differing[0]}. `hhsg drop` sets one folder's aside."
            )
        if any(other.metres.get(key, metres) != metres for key, metres in one.metres.items()):
            raise InputError(
                f"{both} conflict: they have a network with the same numbers in different units. If one is "
                "from an earlier release, run its sweep again, which repeats no run."
            )


def _contents(folder: Folder) -> _Contents:
    contents = _Contents(folder.address(), {}, {}, {})
    for _, table in read_parts(folder, "networks", "network_id"):
        for row in conform(table, schema.NETWORKS).select(["network_id", "unit"]).to_pylist():
            contents.metres[row["network_id"]] = metres_in(row["unit"])

    prints: list[tuple[Any, str]] = []
    for row in read_plan(folder).select(["config", "source", "network"]).to_pylist():
        # A file has another path on another machine, so its name stands for it.
        reading = row["source"] and json.dumps(json.loads(row["source"]) | {"path": row["network"]})
        prints += fingerprints(json.loads(row["config"]), reading).items()
    metrics: dict[str, Any] = {}
    for _, table in read_parts(folder, "runs", "run_id"):
        metrics = described(table) | metrics
        ok = table.select(["run_id", "sites"]).filter(pc.equal(table["status"], "ok"))
        answers = (hash(sites.tobytes()) for sites in ok["sites"].to_numpy())
        contents.answers.update(zip(ok["run_id"].to_pylist(), answers, strict=True))
    prints += [((f"metric {name}",), f"{one['revision']} {one['better']}") for name, one in metrics.items()]
    for key, value in prints:
        contents.versions.setdefault(key, set()).add(value)
    return contents
