"""Writes the git commit into each wheel and source archive, where `hhsg.base.commit` finds it."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CommitHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        if version == "editable":  # that runs from the checkout, whose commit moves on
            return
        root = Path(self.root)
        module = runpy.run_path(str(root / "hhsg/base/commit.py"))  # the dependencies are not installed yet
        record = Path(self._scratch.name, "commit.txt")
        record.write_text(f"{module['commit_of'](root) or 'unknown'}\n")
        build_data["force_include"][str(record)] = module["RECORD"]

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
