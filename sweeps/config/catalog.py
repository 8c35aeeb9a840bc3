"""Finds the YAML configs, and the files that they name: the user's folders first, then the shipped ones."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hhsg.base.errors import InputError, unknown
from sweeps.config.composing import compose_file
from sweeps.specs import CodeSpec
from sweeps.user_code.gathering import SearchPath

_PACKAGE = Path(__file__).parents[1]
SHIPPED = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"  # wheel or checkout


class Catalog:
    """The options of every config group, for one sweep or study.

    Each option is composed once, by itself: composing each combination would cost more than its runs.

    Parameters
    ----------
    config_dirs
        The user's folders. An earlier one hides a later one.

    Attributes
    ----------
    gathered : dict
        The code and files read so far, so that an edit during a study does not reach its later trials.
    stored_operators : dict
        By target, the operators of the folder that a sweep extends. Any method may name them.
    """

    def __init__(self, config_dirs: Sequence[str | Path] = ()) -> None:
        self.user_dirs = [Path(folder).expanduser().absolute() for folder in config_dirs]
        for folder in self.user_dirs:
            if not folder.is_dir():
                raise InputError(f"--config-dir {folder} is not a folder.")
        self.gathered: dict[Any, Any] = {}
        self.stored_operators: dict[str, CodeSpec] = {}
        self._version_for: Callable[[CodeSpec], str] = lambda spec: spec.version
        self._folders = [*self.user_dirs, SHIPPED]
        self._loaded: dict[tuple[str, str], dict[str, Any]] = {}

    def define(self, group: str, name: str, keys: Mapping[str, Any]) -> None:
        """Adds an option as if `keys` stood in ``group/name.yaml``. Its `_target_` may be a function."""
        self._loaded[group, name] = dict(keys)

    def keep_code(self, key: Any, spec: CodeSpec) -> None:
        """Adds code to `gathered`, under the version that the result folder has for it."""
        self.gathered[key] = replace(spec, version=self._version_for(spec))

    def use_versions(self, version_for: Callable[[CodeSpec], str]) -> bool:
        """Takes the versions of code from a result folder. True if what was built so far has other ones."""
        self._version_for = version_for
        specs = {key: spec for key, spec in self.gathered.items() if isinstance(spec, CodeSpec)}
        for key, spec in specs.items():
            self.keep_code(key, spec)
        return any(self.gathered[key].version != spec.version for key, spec in specs.items())

    def options(self, group: str) -> list[str]:
        """The names that a group offers."""
        files = {file.stem for folder in self._folders for file in (folder / group).glob("*.yaml")}
        return sorted(files | {name for own, name in self._loaded if own == group})

    def load(self, group: str, option: object) -> dict[str, Any]:
        """An option's keys, with its `defaults` list merged in and its interpolations unresolved."""
        key = (group, str(option))
        if key not in self._loaded:
            if key[1] not in self.options(group):
                raise InputError(f"{unknown(group, option, self.options(group))}{self._misplaced(*key)}")
            self._loaded[key] = compose_file(*key, self._folders)
        return dict(self._loaded[key])

    def home(self, group: str, option: object) -> Path | None:
        """The user's folder that holds an option's file."""
        return next((top for top in self.user_dirs if (top / group / f"{option}.yaml").is_file()), None)

    def search_path(self, group: str, option: str, origins: Sequence[str] = ()) -> SearchPath:
        """Where an option's code and data are. `origins` are the folders that a study copied them from."""
        studies = [top for top in self.user_dirs if (top.parent / "trials.parquet").is_file()]
        live = [top for top in self.user_dirs if top not in studies]
        earlier = list(map(Path, origins))
        home = self.home(group, option)
        if home and home in live:
            own = _places([home], group)
        else:
            own = [place for place in _places(live, group) if place in earlier]
        places = [*own, *_places(live, group)]
        copies = [place for place in _places(studies, group) if place not in (*places, *earlier)]
        with_options = [top for top in live if (top / group).is_dir()]
        of_others = [place for place in _places(with_options, group) if own and place not in own]
        here = [] if Path.cwd() in copies else [Path.cwd()]
        data = [*sorted(live, key=lambda top: top != home), *earlier, *(top / group for top in live), *here]
        return SearchPath(
            tuple(dict.fromkeys([*places, *earlier, *here, *copies])),
            tuple(dict.fromkeys([*data, *studies])),
            tuple(copies),
            tuple(of_others),
        )

    def _misplaced(self, group: str, option: str) -> str:
        """The fix, if a file of this name lies where it is not looked for."""
        for top in (*self.user_dirs, Path.cwd()):
            for pattern in (
                f"{option}.yaml",
                f"{group}/{option}.y*ml",
                f"*/{option}.yaml",
                f"*/{group}/{option}.yaml",
            ):
                if option.replace("-", "_").isidentifier() and (file := next(top.glob(pattern), None)):
                    if file.parent.name == group and file.suffix == ".yaml":
                        return f" To use {file}, add --config-dir {file.parents[1]}."
                    return f" To use {file}, make it {group}/{option}.yaml in a --config-dir folder."
        return ""


def _places(tops: Sequence[Path], group: str) -> list[Path]:
    return [place for top in tops for place in (top / group, top, top.parent)]
