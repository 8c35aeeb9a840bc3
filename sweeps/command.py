"""A command of `hhsg sweep` or `hhsg tune`: its real words, and the text that may be shown and stored."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from hhsg.base.errors import InputError
from sweeps.redaction import is_masked, masked, without_secrets

IN_JOB = "executor.submit=false"
_REMARK = "  # "
_SECRETS_HIDDEN = "put the secrets back first"


@dataclass(frozen=True)
class Command:
    """`--redo` is no part of it, since a command that goes on must not start again.

    Attributes
    ----------
    name
        "sweep" or "tune".
    overrides, config_dirs
        As they were typed.
    out
        The result folder, also where none was typed.
    remark
        What else it takes to give the command again.
    source
        The folder of `--from`.
    """

    name: str
    overrides: Sequence[str]
    config_dirs: Sequence[str]
    out: str
    remark: str = ""
    source: str | None = None

    def __post_init__(self) -> None:
        for word in filter(is_masked, self.words):
            raise InputError(f"{word} has ... where a secret was hidden. Put the real value back.")

    @property
    def words(self) -> list[str]:
        """Those after `hhsg`, as they are typed outside a SLURM job. They may hold secrets."""
        words = [self.name, *(word for word in self.overrides if not word.startswith("executor.submit="))]
        for folder in self.config_dirs:
            words += ["--config-dir", folder]
        if self.source:
            words += ["--from", self.source]
        return [*words, "--out", self.out]

    def __str__(self) -> str:
        """A line that can be pasted, once any secrets are put back."""
        shown = [_shown(word) for word in self.words]
        remarks = [self.remark] if self.remark else []
        if shown != self.words:
            remarks.append(_SECRETS_HIDDEN)
        line = shlex.join(["hhsg", *shown])
        return line + _REMARK + "; ".join(remarks) if remarks else line


def for_folder(stored: str, folder: str) -> str:
    """A manifest's command, for a folder that may have been merged or moved since."""
    line, mark, remark = stored.rpartition(_REMARK)
    if not remark.startswith(("from Python", _SECRETS_HIDDEN)):
        line, mark, remark = stored, "", ""
    words = [word for word in shlex.split(line) if word != IN_JOB]  # earlier releases stored it
    if "--out" in words:
        place = words.index("--out")
        if words[place - 2 : place] == ["--from", words[place + 1]]:
            words[place - 1] = without_secrets(folder)
        del words[place : place + 2]
    return shlex.join([*words, "--out", without_secrets(folder)]) + mark + remark


def _shown(word: str) -> str:
    """Without its login, a result folder is still the same one. Any other address may give other results."""
    is_folder = word.startswith(("s3://", "hydra."))
    return without_secrets(word) if is_folder else masked(word)
