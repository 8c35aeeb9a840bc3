"""A stored run as the account of its plan, for the figures that draw or simulate it."""

import json
from typing import Any

import numpy as np
import pandas as pd

from hhsg.account import Account, account_of
from hhsg.base.values import COVERS_SHORT
from hhsg.lifetime.radio import Radio
from hhsg.model import stored
from hhsg.model.problem import Problem


def stored_problem(networks: pd.DataFrame, run: pd.Series) -> Problem | None:
    """None for a network that is not stored, and for one whose coverage does not follow from distances."""
    found = networks[networks["network_id"] == run["network_id"]]
    if found.empty:
        return None
    row = {name: value for name, value in found.iloc[0].items() if _is_given(value)}
    if "x" not in row or "cover_ptr" in row:
        return None

    config = json.loads(run["config"])
    rules: dict[str, Any] = {"cover_short": f"problem.{COVERS_SHORT}" in config}
    for key, value in config.items():
        group, _, name = key.partition(".")
        if group == "problem" and not name.endswith("digest"):
            rules[name] = row[name] if isinstance(value, str) else value  # text names a column, or a draw
    return Problem(stored.from_row(row), **rules)


def stored_account(problem: Problem, run: pd.Series) -> Account:
    """`problem` is the run's own."""
    assignment = run.get("assignment")
    return account_of(
        problem, np.asarray(run["sites"], np.int64), assignment if _is_given(assignment) else None
    )


def stored_radio(run: pd.Series) -> Radio:
    settings = {key: value for key, value in json.loads(run["config"]).items() if key.startswith("energy.")}
    settings.pop("energy.enabled", None)
    return Radio(**{key.removeprefix("energy."): value for key, value in settings.items()})


def _is_given(value: Any) -> bool:
    return len(value) > 0 if np.ndim(value) else pd.notna(value)
