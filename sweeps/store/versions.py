"""The versions of users' code that a folder has. Code that differs in comments alone keeps its version.

The folder keeps the first text of each version, so a traceback of `hhsg rerun` has that text's line numbers.
"""

import json
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from itertools import chain

from hhsg.base.errors import InputError
from sweeps.specs import CodeSpec, Files, Values, parts_of
from sweeps.store.contents.measurements import described_in
from sweeps.store.contents.outdated import OUTDATED_FILE
from sweeps.store.contents.plan import PLAN_FILE, read_code, stored_versions
from sweeps.store.folder import Folder
from sweeps.store.parts import columns_of, read_table
from sweeps.user_code.comments import is_same_code


class StoredCode:
    """It needs no lock, since a file in code/ never changes."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder

    def version_for(self, spec: CodeSpec) -> str:
        """The stored version that is this spec's code but for comments, or else the spec's own."""
        if not spec.code or not self._stored:
            return spec.version
        # An earlier release stored a version for each comment. Those that have rows come first.
        in_use = self.in_use.get(spec.target, set())
        outdated = self._outdated.get(spec.target, set())
        for versions in (in_use, outdated, self._stored):
            if spec.version in versions:
                return spec.version
            for version in sorted(versions):
                if is_same_code(spec.version, spec.code, version, partial(self.files, version)):
                    return version
        return spec.version

    def files(self, version: str) -> Files:
        """A version's bundle. A damaged one is empty here, and so equals no other."""
        try:
            return read_code(self._folder, version)
        except InputError:
            return {}

    @cached_property
    def in_use(self) -> dict[str, set[str]]:
        """By target, the versions of the planned configurations and of the metrics."""
        if not self._stored:
            return {}
        return _versions_by_target(chain(self._configs(PLAN_FILE), self._metrics()))

    @cached_property
    def _outdated(self) -> dict[str, set[str]]:
        """By target, the versions of the rows that may come back from stale/."""
        return _versions_by_target(self._configs(OUTDATED_FILE))

    def _configs(self, file: str) -> Iterator[Values]:
        """A file that is damaged or not ours is passed over. Whoever opens the folder deals with it."""
        if "config" not in columns_of(self._folder, file):
            return
        if (table := read_table(self._folder, file)) is not None:
            yield from map(json.loads, table["config"].to_pylist())

    def _metrics(self) -> Iterator[Values]:
        metrics = described_in(self._folder).values()
        yield from (metric["function"] for metric in metrics if "function" in metric)

    @cached_property
    def _stored(self) -> set[str]:
        return stored_versions(self._folder)


def _versions_by_target(settings: Iterable[Values]) -> dict[str, set[str]]:
    versions: dict[str, set[str]] = {}
    for values in settings:
        for part in parts_of(values):
            versions.setdefault(part.target, set()).add(part.version)
    return versions
