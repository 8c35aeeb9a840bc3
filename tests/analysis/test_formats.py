import csv
import io
import math
import shutil
import subprocess

import pandas as pd
import pytest

from analysis import claims, render, statistics, tables
from analysis.formats.printing import described

ODD = ["=1+1", "[a]_b & 5% $x$ #1 {^~}", r"\input{x}", "*a|b<i>\nc", "é ü ß α 中文 🙂", "optimum"]


@pytest.fixture
def odd(frame, rows):
    return frame(*(rows(name, [3, 4], optimum=2) for name in ODD))


def test_text_and_markdown_mark_the_best():
    table = described(
        pd.DataFrame({"n": [1], "a": [2.001 + 1e-15], "b": [2.001], "c": [math.nan]}), "T", "Note."
    )
    table.attrs |= {"specs": dict.fromkeys("abc", ".2f"), "higher": dict.fromkeys("abc", False)}
    assert render(table).splitlines() == [
        "T",
        "n     a      b   c",
        "-  -----  -----  -",
        "1  2.00*  2.00*  -",
        "* marks the best. Note.",
    ]
    assert "| 1 | **2.00** | **2.00** | - |" in render(table, "markdown")
    assert render(table, "csv") == "n,a,b,c\n1,2.001,2.001,\n"

    table.loc[0, "a"] = 2.004
    assert "1  2.00  2.00*  -" in render(table) and "worse in later digits" in render(table)


def test_cutting_a_table_does_not_crown_another_entry(frame, rows):
    table = tables.stability(frame(rows("ff", [9, 5]), rows("hl", [9, 4]), rows("do", [1, 1])))
    assert "*" not in render(table, max_rows=2)


def test_csv_keeps_text_as_text(odd):
    found = [row["method"] for row in csv.DictReader(io.StringIO(render(tables.stability(odd), "csv")))]
    assert sorted(found) == sorted(["'=1+1", *ODD[1:]])


def test_markdown_keeps_text_as_text(odd):
    lines = [line for line in render(tables.stability(odd), "markdown").splitlines() if line.startswith("|")]
    assert len(lines) == 2 + len(ODD)
    assert len({line.replace(r"\|", "").count("|") for line in lines}) == 1
    assert r"\*a\|b&lt;i&gt; c" in "".join(lines)


def test_a_method_named_like_a_column_keeps_its_own(odd):
    assert tables.comparison(odd).loc[0, ["method=optimum", "optimum"]].tolist() == [3.5, 2]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
def test_latex_compiles_with_booktabs_alone_and_fits_the_page(odd, paper, frame, rows, tmp_path):
    long = frame(*(rows("ff", [3], field=field, first_death=math.inf) for field in range(800)))
    ordinary = [tables.stability(paper), tables.parameters(paper), claims.check(paper), tables.lifetime(long)]
    ordinary += [statistics.rank_tests(paper), statistics.head_to_head(paper), tables.stability(long)]
    ordinary += [tables.stability(odd), tables.comparison(odd), tables.failures(paper)]
    ordinary += [statistics.versus(paper), statistics.versus(odd)]
    body = "".join(render(table, "latex") for table in ordinary)
    assert r"\textbf{" in body and r"\toprule" in body and r"\input{x}" not in body
    document = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "tables.tex").write_text(document, "ascii")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "tables.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout and "Float too large" not in done.stdout
