"""Runs `hhsg solve` and `hhsg verify` on a case whose files are in the working folder."""

import contextlib
import io
import json
import shlex
from dataclasses import dataclass

from sweeps.cli import main

from . import files


@dataclass(frozen=True)
class Reply:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status in (0, 1), self.err
        return json.loads(self.out)

    @property
    def asks(self):
        return self.status == 2 and ("--decimal" in self.err or " or several" in self.err)


def run(*words):
    out = io.StringIO()
    err = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(list(words))

    print("$ hhsg", shlex.join(words))  # pytest shows this if the test fails
    print(err.getvalue() + out.getvalue())
    return Reply(status, out.getvalue(), err.getvalue())


def run_on(case, *words, **spellings):
    """A German file may leave its decimal mark in doubt. The command may then ask, and is told."""
    words = [*words, *files.flags(case, **spellings), "--json"]
    reply = run(*words)

    if case.german and reply.asks:
        return run(*words, "--decimal", "comma")
    return reply


def solve(case, *words, **spellings):
    files.write_case(case)
    return run_on(case, "solve", "sensors.csv", *words, **spellings)


def verify(case, plan_file):
    return run_on(case, "verify", "sensors.csv", plan_file)
