import io

import pandas as pd
import pytest

from analysis.kinds import KINDS

SWEEP = ["sweep", "smoke", "executor=inline", "--out", "out"]


def test_csv_matches_the_stored_rows(cli):
    cli(*SWEEP, "method=ff,hhsg", "method.hilbert_order=3,4")
    table = pd.read_csv(io.StringIO(cli("table", "out", "--format", "csv").out))
    assert list(table)[:9] == [
        "method",
        "nodes",
        "radius",
        "hilbert_order",
        "runs",
        "sd",
        "best",
        "avg",
        "worst",
    ]
    stored = pd.read_parquet("out/runs").groupby(["method", "hilbert_order"], dropna=False)["n_sites"]
    expected = stored.agg(["size", "std", "min", "mean", "max"]).to_numpy()
    assert table.loc[:, "runs":"worst"].to_numpy() == pytest.approx(expected)


def test_every_kind_prints_and_the_default_is_the_papers_set(cli):
    cli(*SWEEP, "method=ff,ga,hhsg")
    text = cli("table", "out").out
    assert all(
        words in text for words in ("Stability: sites", "Mean sites", "Mean fitness", "(DCT)", "optimum")
    )
    assert cli("table", "out", "--metric", "fitness").out.startswith("Stability: fitness (higher is better)")
    assert "60 nodes" in cli("table", "out", "--by", "nodes", "--format", "markdown").out
    for kind in KINDS:
        assert cli("table", "out", "--kind", kind, "--format", "latex").out.count(r"\toprule") >= 1


def test_several_folders_are_one_sweep_and_where_chooses_from_it(cli):
    cli(*SWEEP, "method=ff,hl")
    cli(*SWEEP[:-1], "other", "method=hl,do")
    table = pd.read_csv(
        io.StringIO(cli("table", "out", "other", "--where", "method!=ff", "--format", "csv").out)
    )
    assert table[["method", "runs"]].to_numpy().tolist() == [["hl", 4], ["do", 4]]
    assert "no run meets" in cli("table", "out", "--where", "seed>9", status=2).err


def test_lost_runs_are_told_without_spoiling_the_csv(cli, unruly):
    cli(*SWEEP, *unruly, "method.fault=raise", "seed=4,5", status=1)
    assert cli("table", "out").out.endswith("1 of 2 runs have a result: 1 failed.\n")
    done = cli("table", "out", "--format", "csv")
    assert len(done.out.splitlines()) == 2 and "1 failed" in done.err
    assert "Did you mean 'fitness'" in cli("table", "out", "--metric", "fitnes", status=2).err
    assert "boom" in cli("table", "out", "--kind", "failures").out
    assert "Use one of: n_sites" in cli("table", "out", "--metric", "first_death", status=2).err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "holds no results"),
        (["--by", "nodes", "--kind", "claims"], "does not go with"),
    ],
)
def test_bad_input(cli, words, message):
    assert message in cli("table", "nowhere", *words, status=2).err
