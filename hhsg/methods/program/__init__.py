"""Any program as a method, by the protocol of the PACE 2025 challenge.

The program reads an instance on standard input and prints a solution. At the time limit it gets SIGTERM,
and after a grace period SIGKILL. Its arguments never pass through a shell.
"""

import json
import os
import re
import shutil
import stat
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hhsg.account import account_of
from hhsg.base.errors import InputError, InvalidCoverError, unknown
from hhsg.base.settings import NonNegative
from hhsg.methods import MethodFunction
from hhsg.methods.program.process import run_child
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.run.budget import Budget

_PLACEHOLDERS = ("seed", "time_limit", "nodes", "radius", "graph", "positions", "candidates", "answer")
_FILES = ("graph.gr", "positions.csv", "candidates.csv", "answer.sol")
_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([A-Za-z_]\w*)\}")
_COMMENT_BYTES = 32 << 20  # of an answer, beyond its sites: room for a log, against the memory of a flood


class ProgramError(InvalidCoverError):
    """A program crashed, hung or gave no solution. The message ends with the end of its standard error."""


def in_folder(folder: Path) -> MethodFunction:
    """The method that runs a command in `folder`.

    Parameters
    ----------
    folder
        The program's working folder, to which the paths in its command are relative.

    Returns
    -------
    callable
        A method whose settings are `command`, `grace` (seconds from SIGTERM to SIGKILL) and the
        command's own placeholders.
    """

    def program(
        network: Network,
        rng: np.random.Generator,
        budget: Budget,
        *,
        problem: Problem,
        command: Any,
        grace: NonNegative = 5.0,
        **settings: Any,
    ) -> list[int]:
        check(command, settings, folder, budget.time_limit, network.has_positions)
        used = _placeholders(command)
        with tempfile.TemporaryDirectory(prefix="hhsg-program-") as scratch:
            paths = graph, positions, candidates, answer = [Path(scratch, name) for name in _FILES]
            graph.write_text(_instance(network))
            if "positions" in used:
                np.savetxt(positions, network.positions, "%.17g", ",")
            if "candidates" in used:
                np.savetxt(candidates, network.site_positions, "%.17g", ",")
            given = (_seed(rng), budget.time_limit, network.nodes, network.radius, *paths)
            values = {**settings, **dict(zip(_PLACEHOLDERS, given, strict=True))}
            words = [_filled(word, values) for word in command]
            words[0] = _executable(words[0], folder)
            most = _COMMENT_BYTES + 12 * network.n_candidates
            ended = run_child(
                words, folder, graph, budget.seconds_left, grace, None if "answer" in used else most
            )
            try:
                if ended.fault:
                    raise ValueError(ended.fault)
                solution = _read(answer, most) if "answer" in used else ended.output
                sites = _sites(solution, network.n_candidates)
                with budget.off_clock():  # the harness checks too, but has no standard error to show
                    if broken := account_of(problem, np.array(sorted(sites), np.int64)).violations:
                        raise ValueError("; and ".join(broken.values()))
                return sites
            except ValueError as error:
                when = " after SIGTERM at the time limit" if ended.terminated and not ended.fault else ""
                log = f" Its standard error ends: {ended.log}" if ended.log else ""
                raise ProgramError(f"{command[0]} {error}{when}.{log}") from None

    return program


def files(command: Sequence[Any], folder: Path) -> list[str]:
    """The files that a command names, as it spells them: alone, or as in ``--model=FILE``.

    Parameters
    ----------
    command
        The program and its arguments.
    folder
        The folder to which they are relative. A program that is found on the PATH is no such file.

    Returns
    -------
    list of str
        Normalised paths, which are absolute or lead out of `folder` if the command's do.
    """
    names = (name for word in map(_text, command) for name in (word, word.partition("=")[2]))
    return sorted({os.path.normpath(name) for name in names if os.path.isfile(folder / name)})


def check(
    command: Any,
    settings: Mapping[str, Any],
    folder: Path,
    time_limit: float | None = 1.0,
    positions: bool = True,
) -> None:
    """Refuses a command that cannot run, before any run starts.

    Parameters
    ----------
    command
        The program and its arguments, with placeholders.
    settings
        The values of the command's own placeholders. `command` and `grace` may be among them.
    folder
        The folder to which the command's paths are relative.
    time_limit
        The runs' limit in seconds, or None if they have none. Leave it out while it is not known.
    positions
        Whether every network has coordinates.

    Raises
    ------
    InputError
        Naming the cause and the fix.
    """
    if not isinstance(command, list | tuple) or not command:
        raise InputError(
            'command must be a list of words, as in [./solver, --seed, "{seed}"]. No shell splits it.'
        )
    for word in command:
        if isinstance(word, Mapping | list):
            raise InputError(f'command holds {word!r}. Put each placeholder in quotes, as in "{{seed}}".')
    own, used = settings.keys() - {"command", "grace"}, _placeholders(command)
    if taken := own & set(_PLACEHOLDERS):
        raise InputError(f"{{{min(taken)}}} is filled in for each run. Rename the setting {min(taken)!r}.")
    if strange := used - own - set(_PLACEHOLDERS):
        error = unknown("placeholder", min(strange), [*_PLACEHOLDERS, *own])
        raise InputError(f"{error} Add it to the YAML as a setting, or double the braces to pass them on.")
    if unused := own - used:
        name = min(unused)
        raise InputError(f'the setting {name!r} never reaches the program. Add "{{{name}}}" to its command.')
    if "time_limit" in used and time_limit is None:
        raise InputError(f"{command[0]} is given {{time_limit}}, and there is none. Set budget.time_limit.")
    if not positions and (asked := used & {"positions", "candidates"}):
        raise InputError(f"{command[0]} is given {{{min(asked)}}}, and a graph has no coordinates.")
    if not _placeholders(command[:1]):
        _executable(_text(command[0]), folder)


def _seed(rng: np.random.Generator) -> int:
    """The run's own seed, so that a row's command can be typed again."""
    sequence: Any = rng.bit_generator.seed_seq
    return sequence.entropy


def _placeholders(command: Sequence[Any]) -> set[str]:
    return {name for word in command for name in _PLACEHOLDER.findall(_text(word)) if name}


def _filled(word: Any, values: Mapping[str, Any]) -> str:
    return _PLACEHOLDER.sub(lambda found: _text(values[found[1]]) if found[1] else found[0][0], _text(word))


def _text(value: Any) -> str:
    """10.0 is written 10, which a program can read as either type."""
    if isinstance(value, str | Path):
        return str(value)
    return json.dumps(int(value) if isinstance(value, float) and value.is_integer() else value)


def _executable(name: str, folder: Path) -> str:
    if (file := folder / name).is_file():
        if not os.access(file, os.X_OK):  # a shipped copy, or one from a zip file, has lost its mode
            try:
                file.chmod(file.stat().st_mode | stat.S_IXUSR)
            except OSError:
                raise InputError(f"{file} is not executable. Run: chmod +x {file}") from None
        return str(file.absolute())
    if "/" not in name and (found := shutil.which(name)):
        return found
    raise InputError(f"the program {name} is not in {folder}" + ("." if "/" in name else " or on the PATH."))


def _instance(network: Network) -> str:
    """A dominating-set instance where the network is a graph, and a hitting-set instance otherwise."""
    relation = network.demand
    sensors = np.repeat(np.arange(relation.n_sensors), np.diff(relation.sensor_ptr))
    sites = relation.sensor_sites
    mutual = np.array_equal(relation.sensor_ptr, relation.site_ptr) and np.array_equal(
        sites, relation.site_sensors
    )
    if mutual and np.count_nonzero(sensors == sites) == network.nodes:
        ends = np.column_stack([sensors, sites])[sensors < sites] + 1
        return f"p ds {network.nodes} {len(ends)}\n" + "%d %d\n" * len(ends) % tuple(ends.ravel().tolist())
    sets = (" ".join(map(str, (relation.sites_of(i) + 1).tolist())) for i in range(relation.n_sensors))
    return "\n".join([f"p hs {relation.n_candidates} {relation.n_sensors}", *sets, ""])


def _read(answer: Path, most: int) -> bytes:
    if not answer.is_file():
        raise ValueError("wrote no {answer} file")
    if answer.stat().st_size > most:
        raise ValueError(f"wrote an answer of over {most >> 20} MB")
    return answer.read_bytes()


def _sites(solution: bytes, candidates: int) -> list[int]:
    """The 0-based sites of a PACE solution. Raises ValueError with what the program did wrong."""
    numbers: list[int] = []
    for line in solution.decode("utf-8-sig", "replace").splitlines():
        if not line.lstrip().startswith("c"):
            if not re.fullmatch(r"[0-9\s]*", line):
                raise ValueError(f"gave {line[:60]!r}, which is no vertex number and no comment ('c ...')")
            numbers += map(int, line.split())
    if not numbers:
        raise ValueError("gave no solution")
    count, *vertices = numbers
    if count != len(vertices):
        raise ValueError(f"announced {count} sites in its first line and listed {len(vertices)}")
    if outside := [vertex for vertex in vertices if not 1 <= vertex <= candidates]:
        raise ValueError(f"named vertex {outside[0]}, but vertices count from 1 to {candidates}")
    if len(set(vertices)) < count:
        raise ValueError("named a vertex twice")
    return [vertex - 1 for vertex in vertices]
