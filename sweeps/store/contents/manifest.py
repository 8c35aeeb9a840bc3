"""manifest.json: the folder's format version, and each command that wrote to it with its package versions."""

import json
import platform
from functools import cache
from importlib import metadata
from typing import Any

from hhsg import __version__
from hhsg.base.errors import InputError
from sweeps.store.folder import Folder, without_secrets
from sweeps.store.parts import set_aside
from sweeps.store.schema import FORMAT_VERSION

_NAME = "manifest.json"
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


def read_manifest(folder: Folder, repair: bool = False) -> dict[str, Any] | None:
    """None if there is none. Refuses the format of a later release."""
    data = folder.read(_NAME)
    if data is None:
        return None
    try:
        manifest = json.loads(data)
        version, _ = int(manifest["format_version"]), list(manifest["commands"])
    except (ValueError, KeyError, TypeError):
        if not repair:
            raise InputError(f"{folder.address(_NAME)} is damaged. Run the sweep again to mend it.") from None
        set_aside(folder, _NAME, data, "it is not this format's JSON")
        return None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder.address()} has format {version}, and hhsg {__version__} reads up to {FORMAT_VERSION}. "
            "Upgrade hhsg."
        )
    return manifest


def entry_for(command: str) -> dict[str, Any]:
    """A command of this process, as the manifest lists it."""
    return {"command": without_secrets(command), "versions": _versions()}


@cache
def _versions() -> dict[str, str]:
    own = {"hhsg": __version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _PACKAGES}


def note_commands(folder: Folder, entries: list[dict[str, Any]]) -> None:
    """Adds commands, and raises the version before any file of the newer format is written."""
    manifest = read_manifest(folder, repair=True) or {"commands": []}
    commands = manifest["commands"] + [entry for entry in entries if entry not in manifest["commands"]]
    if (noted := {**manifest, "format_version": FORMAT_VERSION, "commands": commands}) != manifest:
        folder.write(_NAME, json.dumps(noted, indent=2).encode())
