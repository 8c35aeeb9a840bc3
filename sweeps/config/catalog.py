"""Finds and composes the YAML configs: the user's folders first, then the shipped ones."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from hhsg.base.errors import InputError, unknown

_PACKAGE = Path(__file__).parents[1]
SHIPPED = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"  # wheel or checkout


class Catalog:
    """Each option is composed once, by itself: composing each combination would cost more than its runs."""

    def __init__(self, config_dirs: Sequence[str | Path] = ()) -> None:
        self.user_dirs = [Path(folder).expanduser().absolute() for folder in config_dirs]
        for folder in self.user_dirs:
            if not folder.is_dir():
                raise InputError(f"--config-dir {folder} is not a folder.")
        # The public `compose()` keeps global state, and ranks extra folders below the shipped one.
        search_path = create_config_search_path(None)
        for folder in reversed([*self.user_dirs, SHIPPED]):
            search_path.prepend("hhsg", f"file://{folder}")
        self._loader = ConfigLoaderImpl(search_path)
        self._loaded: dict[tuple[str, str], dict[str, Any]] = {}

    def options(self, group: str) -> list[str]:
        folders = [*self.user_dirs, SHIPPED]
        return sorted({file.stem for folder in folders for file in (folder / group).glob("*.yaml")})

    def load(self, group: str, option: object) -> dict[str, Any]:
        """An option's keys, with its `defaults` list merged in and its interpolations unresolved."""
        key = (group, str(option))
        if key not in self._loaded:
            if key[1] not in self.options(group):
                raise unknown(group, option, self.options(group))
            try:
                self._loaded[key] = self._compose(*key)
            except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, OSError) as error:
                raise InputError(f"{group}/{option}.yaml cannot be read: {error}") from None
        return dict(self._loaded[key])

    def _compose(self, group: str, option: str) -> dict[str, Any]:
        file = next(f for d in [*self.user_dirs, SHIPPED] if (f := d / group / f"{option}.yaml").is_file())
        text = file.read_text(encoding="utf-8-sig")
        config: Any = OmegaConf.to_container(OmegaConf.create(text))
        if not isinstance(config, dict):
            raise ValueError("it must hold `key: value` lines.")
        if "defaults" in config or "@package" in text:  # otherwise Hydra has nothing to add, in 50 ms
            with warnings.catch_warnings(action="ignore"):  # about the place of `_self_`; it comes last
                composed = self._loader.load_configuration(f"{group}/{option}", [], RunMode.RUN, False)
            config = OmegaConf.to_container(composed)
            del config["hydra"]
            config = config.get(group, config)
        return {str(key): value for key, value in config.items()}


def resolved(group: str, values: dict[str, Any]) -> dict[str, Any]:
    """`values` with their interpolations resolved, and without those still missing (`???`)."""
    if "${" in repr(values):
        try:
            tree: Any = OmegaConf.to_container(OmegaConf.create({group: values}), resolve=True)
        except OmegaConfBaseException as error:
            cause = str(error).splitlines()[0]
            raise InputError(f"{cause}. An interpolation in {group} can use {group}'s keys only.") from None
        values = tree[group]
    return {key: value for key, value in values.items() if value != "???"}
