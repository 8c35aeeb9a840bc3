"""Reads one YAML config as Hydra does: its `defaults` list, and its interpolations."""

import json
import re
import tempfile
import warnings
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.core.global_hydra import GlobalHydra
from hydra.core.singleton import Singleton
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from hhsg.base.errors import InputError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WORDS = {"true": True, "false": False, "null": None}


def compose_file(group: str, option: str, folders: Sequence[Path]) -> dict[str, Any]:
    """The keys of the first ``group/option.yaml`` in `folders`, with its `defaults` list merged in."""
    try:
        text = _files(group, option, folders)[0].read_text(encoding="utf-8-sig")
        config: Any = OmegaConf.to_container(OmegaConf.create(text))
        if not isinstance(config, dict):
            raise ValueError("it must hold `key: value` lines.")
        if "defaults" in config or "@package" in text:  # otherwise Hydra has nothing to add, in 50 ms
            config = _compose(group, option, folders)
            config = config.get(group, config)
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, OSError) as error:
        raise InputError(f"{group}/{option}.yaml cannot be read: {error}") from None
    except RecursionError:
        raise InputError(
            f"{group}/{option}.yaml extends itself: its `defaults` lists form a circle."
        ) from None
    return {str(key): value for key, value in config.items()}


def resolved(group: str, values: dict[str, Any], texts: Collection[str] = ()) -> dict[str, Any]:
    """`values` with their interpolations resolved, and without those still missing (`???`).

    An environment variable that holds a number, true, false or null is that, but for the keys in `texts`.
    """
    if "${" in repr(values):
        plain = {key: value for key, value in values.items() if not callable(value)}
        try:
            tree: Any = OmegaConf.to_container(OmegaConf.create({group: plain}), resolve=True)
        except OmegaConfBaseException as error:
            cause = str(error).splitlines()[0]
            if "nvironment" in cause:
                raise InputError(f"{cause}.") from None
            raise InputError(
                f"{cause}. An interpolation in {group} can use its keys only: ${{{group}.KEY}}."
            ) from None

        filled = {}
        for key, value in tree[group].items():
            filled[key] = value if key in texts else _typed(values[key], value)
        values = values | filled
    return {key: value for key, value in values.items() if value != "???"}


def _typed(written: Any, value: Any) -> Any:
    if isinstance(written, dict):
        return {key: _typed(written[key], item) for key, item in value.items()}
    if isinstance(written, list):
        return list(map(_typed, written, value))
    if not isinstance(value, str) or "${oc.env:" not in written:
        return value
    if _NUMBER.fullmatch(value):
        return int(value) if value.lstrip("+-").isdigit() else float(value)
    return _WORDS.get(value.lower(), value)


def _files(group: str, option: str, folders: Sequence[Path]) -> list[Path]:
    return [file for folder in folders if (file := folder / group / f"{option}.yaml").is_file()]


def _compose(group: str, option: str, folders: Sequence[Path]) -> Any:
    """Hydra searches its primary folder first, so that is a temporary one and `folders` follow in order."""
    state = Singleton.get_state()  # the caller may be a Hydra application itself
    try:
        # The warnings are about the place of `_self_`, which comes last.
        with tempfile.TemporaryDirectory() as primary, warnings.catch_warnings(action="ignore"):
            _unhide(group, folders, Path(primary, group))
            search = {"searchpath": [f"file://{folder}" for folder in folders]}
            config = {"defaults": [f"{group}/{option}", "_self_"], "hydra": search}
            Path(primary, "hhsg-primary.yaml").write_text(json.dumps(config, ensure_ascii=False), "utf-8")
            GlobalHydra.instance().clear()
            with hydra.initialize_config_dir(primary, version_base=None):
                return OmegaConf.to_container(hydra.compose("hhsg-primary"))
    finally:
        Singleton.set_state(state)


def _unhide(group: str, folders: Sequence[Path], into: Path) -> None:
    """Lets a file extend the one that it hides, as `defaults: [ga, _self_]` in ga.yaml, by renaming that."""
    into.mkdir()
    for name in {file.stem for folder in folders for file in (folder / group).glob("*.yaml")}:
        files = _files(group, name, folders)
        if len(files) < 2:
            continue
        own = re.compile(rf"(/{group}/)?{re.escape(name)}(\.yaml)?")
        for depth, file in enumerate(files):
            text = file.read_text(encoding="utf-8-sig")
            config = OmegaConf.create(text)
            if "defaults" in config:
                hidden = f"{name}-hidden{depth + 1}"
                config.defaults = [hidden if own.fullmatch(str(item)) else item for item in config.defaults]
                text = "".join(re.findall(r"(?m)^#\s*@package.*\n", text)) + OmegaConf.to_yaml(config)
            renamed = f"{name}-hidden{depth}.yaml" if depth else file.name
            (into / renamed).write_text(text, "utf-8")
