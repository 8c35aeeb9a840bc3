"""The `hhsg` command. Each subcommand is a module with `add_arguments(parser)` and `run(args) -> status`."""

import argparse
import gc
import logging
import os
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from hhsg import InputError, InvalidCoverError, NoCoverError, __version__
from hhsg.base.errors import unknown
from hhsg.cli import COMMANDS as _PLANNING
from hhsg.cli import attach_negative_values
from sweeps.execution.signals import Stopped
from sweeps.namesakes import claim_analysis
from sweeps.redaction import without_secrets

claim_analysis()  # on import, since the processes that draw a report import this module and no more

_COMMANDS = {
    "sweep": "run a grid of experiments and print its tables",
    "tune": "tune the fitness coefficients, or any other setting, with Optuna",
    "status": "show a folder's runs and failures, and how far its job is",
    "table": "print a folder's tables",
    "report": "write a folder's report: one HTML page, with its tables and figures",
    "rerun": "repeat one stored run, or all of them, and compare",
    "merge": "join result folders into a new one",
    "drop": "set a folder's rows aside, deleting nothing",
    **_PLANNING,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 for success, 1 if runs failed or no cover exists, 2 for bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        gc.set_threshold(100_000)  # at the default, collections take a sixth of the imports' time
    _log_to_stderr()
    try:
        return _dispatch(words)
    except InputError as error:
        return _fail(error, 2)
    except (NoCoverError, InvalidCoverError) as error:
        return _fail(error, 1)
    except BrokenPipeError:  # as in `hhsg table DIR | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _fail(error, 1)
    except MemoryError:
        return _fail("out of memory.", 1)
    except Stopped as stop:
        return stop.exit_status
    except KeyboardInterrupt:
        return _fail("interrupted.", 130)
    finally:
        if argv is None:  # the process is about to end, and a last collection would take half a second
            gc.freeze()


def _dispatch(words: list[str]) -> int:
    if not words or words[0].startswith("-"):
        parser = _Parser(
            prog="hhsg",
            usage="hhsg COMMAND [-h] ...",
            description="Place the fewest gateways that cover a sensor network, and compare the methods.",
            epilog="commands:\n" + "\n".join(f"  {name:8}{text}" for name, text in _COMMANDS.items()),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        parser.add_argument("--version", action="store_true", help="show the version and the commit")
        if parser.parse_known_args(words)[0].version:
            from hhsg.base.commit import current_commit  # it loads subprocess, which most commands can spare

            print(f"hhsg {__version__}", flush=True)
            if commit := current_commit():  # apart, since scripts read the line above
                print(f"commit {commit}", file=sys.stderr)
            return 0
        parser.parse_args(words)
        parser.print_help(sys.stderr)
        return 2
    name = words[0]
    started = time.monotonic()
    if name not in _COMMANDS:
        raise unknown("command", name, _COMMANDS)
    package = "hhsg.cli" if name in _PLANNING else __name__
    command = import_module(f"{package}.{name}")  # only this one: the others' imports take seconds
    parser = _Parser(prog=f"hhsg {name}", description=_COMMANDS[name], allow_abbrev=False)
    command.add_arguments(parser)
    parser.set_defaults(started=started)
    return command.run(parser.parse_intermixed_args(attach_negative_values(words[1:])))


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(without_secrets(message))


class _Prefixed(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        return prefix + without_secrets(record.getMessage())  # any message may quote a word of the command


def _log_to_stderr() -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Prefixed())
    for package in ("hhsg", "analysis", "sweeps"):
        logger = logging.getLogger(package)
        logger.handlers, logger.propagate = [handler], False
        logger.setLevel(logging.INFO)


def _fail(error: object, status: int) -> int:
    print(without_secrets(f"error: {error}"), file=sys.stderr)
    return status
