"""The rule for when stored configurations are stale: a sweep has other code or files in their place."""

from collections.abc import Container, Iterable, Iterator, Mapping
from typing import Generic, TypeVar

from sweeps.specs import Config, Subject, fingerprints, parts_of
from sweeps.user_code.bundle import source_folder

T = TypeVar("T")
Origins = dict[tuple[str, str], str]  # the folder of the user's code, by a subject's `what` and `option`


class Users(Generic[T]):
    """Who has which hash of each subject."""

    def __init__(self) -> None:
        self._users: dict[tuple[str, tuple[str, ...]], dict[tuple[Subject, str], list[T]]] = {}

    def add(self, user: T, prints: Mapping[Subject, str]) -> None:
        """Notes the fingerprints of one."""
        for subject, hashed in prints.items():
            by_option = self._users.setdefault((subject.what, subject.aspect), {})
            by_option.setdefault((subject, hashed), []).append(user)

    def keep(self, users: Container[T]) -> None:
        """Forgets all others."""
        for by_option in self._users.values():
            for key, some in list(by_option.items()):
                by_option[key] = [user for user in some if user in users]
                if not by_option[key]:
                    del by_option[key]

    def like(self, subject: Subject) -> Mapping[tuple[Subject, str], list[T]]:
        """The users of this subject under any option, by their subject and hash."""
        return self._users.get((subject.what, subject.aspect), {})


class Current:
    """The code and files of a sweep, as they are now.

    Parameters
    ----------
    configs
        The sweep's.
    planned
        The folder's configurations.
    known_origins
        Where the folder's code was last read from.

    Attributes
    ----------
    origins
        Where the sweep's code was read from.
    """

    def __init__(self, configs: Iterable[Config], planned: Users[str], known_origins: Origins) -> None:
        self.origins: Origins = {}
        self._known_origins = dict(known_origins)
        self._hashes: dict[Subject, set[str]] = {}
        for config in configs:
            values = config.values()
            for subject, hashed in fingerprints(values, config.network.source).items():
                self._hashes.setdefault(subject, set()).add(hashed)
            unplaced = [part for part in parts_of(values) if (part.what, part.option) not in self.origins]
            for part in unplaced:
                spec = next(spec for spec in config.code_specs() if spec.target == part.target)
                key = part.what, part.option
                self.origins[key] = source_folder(spec) or known_origins.get(key, "")

        self._replaced = {
            subject: {hashed for stored, hashed in planned.like(subject) if stored == subject} - hashes
            for subject, hashes in self._hashes.items()
        }

    def compare(self, users: Users[T]) -> Iterator[tuple[Subject, bool, list[T]]]:
        """For each stored hash that this sweep can judge: its subject, whether it holds, and its users."""
        alike: dict[tuple[str, tuple[str, ...]], list[Subject]] = {}
        for subject in self._hashes:
            alike.setdefault((subject.what, subject.aspect), []).append(subject)
        for fresh in alike.values():
            for (subject, hashed), some in users.like(fresh[0]).items():
                holds = self._holds(subject, hashed, fresh)
                if holds is not None:
                    yield subject, holds, some

    def _holds(self, subject: Subject, hashed: str, fresh: list[Subject]) -> bool | None:
        """None if the sweep does not use that file. Its `fresh` subjects may be of other files so named."""
        if subject in fresh:
            return hashed in self._hashes[subject]

        if origin := self._known_origins.get((subject.what, subject.option)):
            of_that_file = [one for one in fresh if origin in self._folders_of(one)]
            if not of_that_file:
                return None
            return any(hashed in self._hashes[one] for one in of_that_file)

        # With no folder to go by, options that had equal code are taken to share its file.
        if any(hashed in self._hashes[one] for one in fresh):
            return True
        if any(hashed in self._replaced[one] for one in fresh):
            return False
        return None

    def _folders_of(self, subject: Subject) -> set[str | None]:
        """Where its code is, and where it was: a project may have moved since the last sweep."""
        key = subject.what, subject.option
        return {self.origins[key], self._known_origins.get(key)}
