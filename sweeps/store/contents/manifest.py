"""manifest.json: the folder's format version, and each command that wrote to it with its package versions."""

import json
import platform
from functools import cache
from importlib import metadata
from typing import Any

from hhsg import __version__
from hhsg.base.commit import current_commit
from hhsg.base.errors import InputError
from sweeps.redaction import without_secrets
from sweeps.store.folder import Folder, json_or_none
from sweeps.store.parts import holds_our_tables, set_aside
from sweeps.store.schema import FORMAT_VERSION

_NAME = "manifest.json"
_KEYS = {"format_version", "commands"}
_PACKAGES = (
    "numpy",
    "scipy",
    "numba",
    "highspy",
    "pyproj",
    "pyarrow",
    "pandas",
    "ray",
    "hydra-core",
    "optuna",
)


def read_manifest(folder: Folder, allow_damaged: bool = False) -> dict[str, Any] | None:
    """None if there is none. Refuses someone else's file, and the format of a later release."""
    if folder.local and (folder.local / _NAME).is_dir():
        raise _foreign(folder, _NAME)
    data = folder.read(_NAME)
    if data is None:
        runs = folder.files("runs")
        if runs and not holds_our_tables(folder):
            raise _foreign(folder, f"runs/{runs[0]}")
        return None

    content = json_or_none(data)
    keys = set(content) if isinstance(content, dict) else set()
    if keys >= _KEYS and type(content["format_version"]) is int:
        if content["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder.address()} has format {content['format_version']}, and hhsg {__version__} reads up "
                f"to {FORMAT_VERSION}. Upgrade hhsg."
            )
        if _are_entries(content["commands"]) and (content["commands"] or keys == _KEYS):
            return content

    # Damage does not turn our manifest into well-formed JSON about something else.
    about_something_else = content and keys.isdisjoint(_KEYS)
    if about_something_else or not holds_our_tables(folder):
        raise _foreign(folder, _NAME)
    if not allow_damaged:
        raise InputError(f"{folder.address(_NAME)} is damaged. Run the sweep again to mend it.")
    return None


def _are_entries(commands: Any) -> bool:
    return isinstance(commands, list) and all(
        isinstance(entry, dict)
        and isinstance(entry.get("command"), str)
        and isinstance(entry.get("versions"), dict)
        for entry in commands
    )


def _foreign(folder: Folder, name: str) -> InputError:
    return InputError(f"{folder.address(name)} is not a result of hhsg. Move it, or choose another folder.")


def entry_for(command: str) -> dict[str, Any]:
    """A command of this process, as the manifest lists it."""
    return {"command": without_secrets(command), "versions": _versions()}


@cache
def _versions() -> dict[str, str]:
    own = {"hhsg": __version__}
    if commit := current_commit():
        own["commit"] = commit
    own["python"] = platform.python_version()
    return own | {name: metadata.version(name) for name in _PACKAGES}


def note_commands(folder: Folder, entries: list[dict[str, Any]]) -> None:
    """Adds commands, and raises the version before any file of the newer format is written."""
    manifest = read_manifest(folder, allow_damaged=True)
    if manifest is None:
        manifest = {"commands": []}
        if (damaged := folder.read(_NAME)) is not None:
            set_aside(folder, _NAME, damaged, "it is not this format's JSON")
    commands = manifest["commands"] + [entry for entry in entries if entry not in manifest["commands"]]
    if (noted := {**manifest, "format_version": FORMAT_VERSION, "commands": commands}) != manifest:
        folder.write(_NAME, json.dumps(noted, indent=2).encode())
