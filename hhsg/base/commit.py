"""The git commit that this code is from. The build runs this file too, so it imports nothing of hhsg."""

import os
import re
import subprocess
from functools import cache
from pathlib import Path

RECORD = "hhsg/base/commit.txt"  # filled in by hatch_build.py, and by `git archive`
_CODE = ("hhsg", "analysis", "sweeps", "conf")
_GIT_SECONDS = 10  # a slow network file system costs the commit, and does not hold up a sweep


@cache
def current_commit() -> str | None:
    return commit_of(Path(__file__).parents[2])


def commit_of(root: Path) -> str | None:
    """The hash of the checkout or installation at `root`, with "-dirty" if its code has uncommitted edits."""
    # Only a repository at the root itself counts. One further up is the user's, around their environment.
    if (root / ".git").exists():
        try:
            head = _git(root, "rev-parse", "HEAD")
            edits = _git(root, "status", "--porcelain", "--untracked-files=normal", "--", *_CODE)
        except (OSError, subprocess.SubprocessError):
            return None
        return f"{head}-dirty" if edits else head

    try:
        recorded = (root / RECORD).read_text().strip()
    except OSError:
        return None
    return recorded if re.fullmatch(r"[0-9a-f]{40,}(-dirty)?", recorded) else None


def _git(root: Path, *words: str) -> str:
    # GIT_DIR and its like would name another repository, as they do inside a user's git hook.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    done = subprocess.run(
        ["git", "--no-optional-locks", "--git-dir=.git", *words],
        cwd=root,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=_GIT_SECONDS,
        check=True,
    )
    return done.stdout.strip()
