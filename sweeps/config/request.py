"""Sorts a command's words into the config's name, its overrides and the output folder."""

import re
import time
from collections.abc import Sequence
from typing import NamedTuple

from hhsg.base.errors import InputError
from sweeps.config.composing import resolved

_OUTPUT_KEYS = ("hydra.run.dir", "hydra.sweep.dir")


class Request(NamedTuple):
    """What a sweep or study was asked for. `out` is None if no folder was given."""

    name: str
    overrides: list[str]
    out: str | None

    @classmethod
    def parse(cls, words: Sequence[str], group: str, default: str, out: object = None) -> "Request":
        """Reads `words`, where Hydra's output keys act as `out`.

        Parameters
        ----------
        words
            Overrides, and at most one name, bare or as ``group=name``.
        group
            "experiment" or "tune".
        default
            The name if there is none.
        out
            The folder given by ``--out``.
        """
        name, overrides = _split_name(words, group, default)
        folders, kept = [] if out is None else [str(out)], []
        for word in overrides:
            key = word.lstrip("+").partition("=")[0]
            if key in _OUTPUT_KEYS:
                folder = with_time(word).partition("=")[2].strip("'\"")
                folders.append(resolved("hydra", {"dir": folder}, ["dir"])["dir"])
            elif not key.startswith(("hydra.", "hydra/")):
                kept.append(word)
            elif key != "hydra.mode":
                raise InputError(
                    f"{key} has no effect here. Only {' and '.join(_OUTPUT_KEYS)} do, as --out. "
                    "executor=... chooses where runs execute, and `hhsg tune` searches with Optuna."
                )
        if len(set(folders)) > 1:
            raise InputError(f"the output folder is given twice: {folders[0]} and {folders[-1]}. Keep one.")
        return cls(name, kept, folders[0] if folders else None)


def with_time(word: str) -> str:
    """Fills in Hydra's `${now:FORMAT}`. Done once, so that a resumed or requeued command keeps its folder."""
    return re.sub(r"\$\{now:([^}]*)\}", lambda found: time.strftime(found[1]), word)


def _split_name(words: Sequence[str], group: str, default: str) -> tuple[str, list[str]]:
    """The experiment or study named among a command's words, bare or as `group=name`, and the overrides."""
    words = [word.removeprefix("+") if word.startswith(f"+{group}=") else word for word in words]
    words = [word.removeprefix(f"{group}=") for word in words]
    names = [word for word in words if "=" not in word and not word.startswith("~")]
    if len(names) > 1:
        raise InputError(
            f"{names[1]!r} is not an override. Write key=value, with no spaces around = or commas."
        )
    return (names[0] if names else default), [word for word in words if word not in names]
