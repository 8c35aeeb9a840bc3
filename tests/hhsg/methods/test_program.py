import json
import sys
import time

import numpy as np
import psutil
import pytest

import hhsg
from hhsg.methods import program

PATH = hhsg.Network([(0, 0), (1, 0), (2, 0)], 1)  # vertex 2 covers it


@pytest.fixture
def run(tmp_path):
    """Runs a shell script as the program."""

    def call(script, *words, network=PATH, time_limit=None, **settings):
        (tmp_path / "solver").write_text(f"#!/bin/sh\n{script}\n")
        method = program.in_folder(tmp_path)
        budget = hhsg.Budget(time_limit)
        settings |= {"problem": hhsg.Problem(network), "command": ["./solver", *words]}
        return method(network, np.random.default_rng(7), budget, **settings)

    return call


def test_a_graph_goes_in_and_a_solution_comes_out(run, tmp_path):
    assert run(r"cat > seen; printf 'c a comment\r\n1\r\n\r\n2\r\n'") == [1]
    assert (tmp_path / "seen").read_text() == "p ds 3 2\n1 2\n2 3\n"


def test_candidates_make_a_hitting_set_of_the_sensors_in_need(run, tmp_path):
    network = hhsg.Network([(0, 0), (2, 0), (9, 0)], 1, candidates=[(1, 0), (3, 0)], existing=[(9, 0)])
    assert run('cat - "$1" > seen; echo 1; echo 1', "{candidates}", network=network) == [0]
    assert (tmp_path / "seen").read_text() == "p hs 2 2\n1\n1 2\n1,0\n3,0\n"


def test_placeholders_are_filled_and_no_shell_reads_them(run, tmp_path):
    show = f'{sys.executable} -Sc "import json, sys; print(json.dumps(sys.argv[1:]))" "$@" > seen'
    words = ["{seed}", "-t{time_limit}", "{text}", "{fast}", "{{seed}}", 3, "{nodes}/{radius}"]
    run(f"{show}; echo 1 2", *words, time_limit=60.0, text="a b; $(touch x) {seed}", fast=True)
    expected = ["7", "-t60", "a b; $(touch x) {seed}", "true", "{seed}", "3", "3/1"]
    assert json.loads((tmp_path / "seen").read_text()) == expected


def test_files_in_place_of_pipes(run, tmp_path):
    script = 'echo a banner; cat "$1" "$2" > seen; echo 1 2 > "$3"'
    assert run(script, "{graph}", "{positions}", "{answer}") == [1]
    assert (tmp_path / "seen").read_text() == "p ds 3 2\n1 2\n2 3\n0,0\n1,0\n2,0\n"
    with pytest.raises(program.ProgramError, match=r"wrote no .answer. file.*no licence"):
        run("echo no licence", "{answer}")


def test_sigterm_reaches_the_solver_behind_a_wrapper(run):
    solver = """sh -c 'trap "sleep 0.1; echo 1 2; exit 143" TERM; sleep 600 & wait'; true"""
    assert run(solver, time_limit=1, grace=60) == [1]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo 1 2; exit 3", "exited with status 3"),
        ("kill -SEGV $$", "crashed: Segmentation fault"),
        ("true", "gave no solution"),
        ("echo Best: 1", "'Best: 1', which is no vertex number"),
        ("echo 2 1", "announced 2 sites in its first line and listed 1"),
        ("echo 1 0", "vertices count from 1 to 3"),
        ("echo 2 2 2", "named a vertex twice"),
        ("echo 1 1", "left 1 of 3 sensors uncovered"),
        ("yes 1", "flooded its output"),
    ],
)
def test_a_fault_is_named_with_the_end_of_standard_error(run, script, message):
    with pytest.raises(program.ProgramError, match=f"{message}.*last words$") as caught:
        run(f"seq 100000 >&2; echo last words >&2; {script}")
    assert len(str(caught.value)) < 1000


def test_a_program_that_ignores_sigterm_is_killed(run):
    with pytest.raises(program.ProgramError, match=r"still running 0\.1 s after SIGTERM"):
        run("trap '' TERM; sleep 600", time_limit=1, grace=0.1)


def test_no_child_outlives_the_run(run, tmp_path):
    escape = "import os, time; os.setsid(); print(os.getpid(), flush=True); time.sleep(600)"
    script = f'sleep 600 & echo $! > a; {sys.executable} -Sc "{escape}" > b & until [ -s b ]; do :; done'
    assert run(f"{script}; echo 1 2") == [1]

    def alive(name):
        try:
            return psutil.Process(int((tmp_path / name).read_text())).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while alive("a") or alive("b"):
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("command", "settings", "message"),
    [
        ("sh solver", {}, "must be a list"),
        (["sh", {"seed": None}], {}, "in quotes"),
        (["sh", "{sed}"], {}, "Did you mean 'seed'"),
        (["sh"], {"depth": 2}, "never reaches the program"),
        (["sh", "{seed}"], {"seed": 2}, "Rename the setting"),
        (["sh", "{time_limit}"], {}, "Set budget.time_limit"),
        (["sh", "{positions}"], {}, "a graph has no coordinates"),
        (["./solver"], {}, "is not in"),
    ],
)
def test_a_command_that_cannot_run_is_refused(command, settings, message, tmp_path):
    with pytest.raises(hhsg.InputError, match=message):
        program.check(command, settings, tmp_path, None, positions=False)


def test_the_files_that_a_command_names(tmp_path):
    for name in ("a.jar", "weights"):
        (tmp_path / name).touch()
    command = ["java", "-jar", "./a.jar", "--model=weights", ".", 3, "x" * 5000]
    assert program.files(command, tmp_path) == ["a.jar", "weights"]
