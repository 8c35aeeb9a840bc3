"""Keeps run ids stable: a setting added after its owner's release is left out while it is at its default."""

from collections.abc import Mapping
from typing import Any

from analysis.data.defaults import is_added
from hhsg.base.settings import Setting
from hhsg.base.values import Values


def without_added(owner: str, known: Mapping[str, Setting], values: Values) -> dict[str, Any]:
    """`values` without the added settings that are at their default. `owner` is a group or a target."""
    defaults = {name: setting.default for name, setting in known.items() if is_added(owner, name)}
    return {name: value for name, value in values.items() if name not in defaults or value != defaults[name]}
