"""No command changes, moves or misreads a file that is not ours."""

import shutil
from pathlib import Path

import pyarrow as pa
import pytest

import sweeps
from sweeps.store.parts import encode

SMALL = ("network={nodes:30,radius:60}", "executor=inline", "bound=false", "energy.enabled=false")
SWEEP = ("sweep", "smoke", *SMALL, "method=ff", "seed=0", "--out", "out")
TUNE = ("tune", *SMALL, "method.generations=2", "trials=1", "fields=1", "seeds=1", "--out", "out")
TUNE += ("holdout_fields=2", "holdout_seeds=1")
STORED = Path(__file__).with_name("format2")
WRITERS = [SWEEP, TUNE, ("merge", STORED / "sweep", "--out", "out")]
READERS = [
    ("status", "out"),
    ("table", "out"),
    ("report", "out"),
    ("rerun", "out", "0"),
    ("drop", "out", "--where", "seed=0"),
    ("merge", "out", "--out", "joined"),
]
TABLE = encode(pa.table({"run_id": ["theirs"]}))


def put(name, content):
    file = Path("out", name)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(content)


def everything():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def assert_refused(cli, commands, name):
    before = everything()
    for words in commands:
        assert f"out/{name} is not a result of hhsg" in cli(*words, status=2).err
    assert everything() == before


@pytest.mark.parametrize(
    "content",
    [
        b'{"name": "my app"}',
        b'{"format_version": 2, "header": {}}',
        b'{"format_version": 1, "commands": ["build"]}',
        b'{"format_version": 1, "commands": {"build": 1}}',
        b'{"format_version": 1, "commands": [], "name": "my app"}',
        b'{"format_version": Infinity, "commands": []}',
        b"[1]",
        b"null",
        b"",
        b"\xff\xfe not JSON",
        pytest.param(b"[" * 100_000, id="deep"),
    ],
)
def test_someone_elses_manifest_is_refused(cli, content):
    put("manifest.json", content)
    assert_refused(cli, WRITERS + READERS, "manifest.json")


@pytest.mark.parametrize(
    ("file", "name"),
    [
        *((name, name) for name in ("plan.parquet", "summary.json", "trials.parquet", "journal.log")),
        *((name, name) for name in ("runs", "code", ".lease", "runs/part-00000.parquet", "stale/notes")),
        ("runs/first/events", "runs/first"),
        ("manifest.json/inside", "manifest.json"),
    ],
)
@pytest.mark.parametrize("content", [b"theirs", TABLE], ids=["text", "parquet"])
def test_a_folder_with_another_of_our_names_is_refused(cli, file, name, content):
    put(file, content)
    assert_refused(cli, WRITERS, name)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("runs/notes.txt", b"mine"),
        ("facts/a.parquet", b""),
        ("plan.parquet", TABLE),
        ("manifest.json", b"[1]"),
    ],
    ids=["runs", "facts", "plan", "manifest"],
)
def test_a_file_that_was_put_among_our_results_is_not_moved(cli, name, content):
    cli(*SWEEP)
    put(name, content)
    assert_refused(cli, WRITERS, name)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("summary.json", b"[1]"),
        ("summary.json", b'{"mean": 3}'),
        ("trials.parquet", TABLE),
        ("journal.log", b"day one\n"),
        ("conf/algo.py", b""),
        ("conf/fitness/tuned.yaml", b"alpha: 1"),
    ],
    ids=["list", "summary", "trials", "journal", "code", "config"],
)
def test_a_users_file_beside_a_sweep_stops_only_a_study(cli, name, content):
    cli(*SWEEP)
    put(name, content)
    assert "0 to do" in cli(*SWEEP).err
    results = sweeps.load("out")
    assert (len(results.runs), results.summary, results.trials) == (1, None, None)
    assert_refused(cli, [TUNE], name.partition("/tuned")[0])


@pytest.mark.parametrize(
    "damaged", [b"", b'{"format_version": 2, "comm', b"\0" * 40, b'{"commands": []}', b"{}"]
)
def test_our_own_damaged_manifest_is_mended(cli, damaged):
    cli(*SWEEP)
    put("manifest.json", damaged)
    assert "is damaged. Run the sweep again" in cli("status", "out", status=2).err
    assert "0 to do" in cli(*SWEEP).err
    assert [file.read_bytes() for file in Path("out/damaged").iterdir()] == [damaged]
    assert "1 done" in cli("status", "out").out


def test_someone_elses_runs_are_not_read(cli):
    put("runs/part-00000.parquet", TABLE)
    assert_refused(cli, READERS, "runs/part-00000.parquet")


def test_a_folder_that_lost_its_manifest_goes_on(cli):
    shutil.copytree(STORED / "study", "out")
    Path("out/manifest.json").unlink()
    assert "1 to do" in cli(*SWEEP).err
