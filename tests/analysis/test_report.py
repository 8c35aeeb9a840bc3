import html
import math
import re

import pytest

from analysis import report
from analysis.report import _page
from analysis.report._rendering import processes


@pytest.fixture
def build(monkeypatch):
    """Builds every figure but saves none, which is most of the time. The command's test saves them."""
    monkeypatch.setattr(_page, "rendered", lambda figure: (b"", b""))

    def pages(*args, **kwargs):
        files = report.build(*args, **kwargs)
        page = files["index.html"].decode()
        text = " ".join(html.unescape(re.sub(r"(?s)<style.*?</style>|</?code>", "", page)).split())
        return files, re.findall(r"<h2>(.*?)</h2>", html.unescape(page)), re.sub(r"<[^>]*>", " ", text)

    return pages


def test_the_page_opens_with_the_answer(build, frame, rows):
    cells = [(100, 10, {"do": 11, "hhsg": 15}), (200, 20, {"do": 25, "hhsg": 30})]
    runs = frame(
        *(rows(m, [n] * 8, nodes=size, optimum=best) for size, best, found in cells for m, n in found.items())
    )
    files, sections, text = build(runs)
    answer = text[text.index("The answer") : text.index("Stability: sites")]
    assert sections[0] == "The answer"
    assert " ".join(answer.split()).startswith(
        "The answer do needs the fewest sites on both networks, and the next best needs 4.00 to 5.00 more"
    )
    assert "10 to 25% above the optimum" in answer and "significant on both networks" in answer
    assert "hhsg needs 15.0 to 30.0 sites, 50% above the optimum, and comes 2nd of 2" in answer
    assert "one field per setting, with 8 seeds" in text

    page = files["index.html"].decode()
    assert re.findall(r"<img|id=\"table-[a-z]+", page)[:2] == ["<img", 'id="table-stability']
    assert "<th>SD</th><th>best</th><th>avg</th><th>worst</th>" in page


def test_undecided_claims_get_one_line_with_their_command(build, frame, rows):
    files, _, text = build(frame(rows("hhsg", [14, 16] * 8), rows("ga", [30] * 16)))
    claims = re.search(r'(?s)id="table-claims".*?</table>', html.unescape(files["index.html"].decode()))[0]
    assert claims.count("<tr>") == 2 and "fewer sites than GA" in claims  # with the head
    assert "This sweep tests 1 of 14 claims about the paper's methods: 1 holds." in text
    assert re.search(r"To test “.*“HHSG's SD stays below 1”.*, run hhsg sweep readings\.", text)
    assert "No sweep can refute “HL has the lowest DCT" in text
    assert files["table-claims.csv"].count(b"\n") == 15


def test_the_footer_counts_the_runs_of_each_release(build, frame, rows):
    runs = frame(rows("ff", [5, 5, 6, "missing"]))
    runs["hhsg_version"] = ["0.1.0", "0.1.0", "0.2.0", None]
    assert "2 runs by hhsg 0.1.0 and 1 run by hhsg 0.2.0." in build(runs)[2]
    runs["hhsg_commit"] = [None, None, "abc", None]
    assert "2 runs by hhsg 0.1.0 and 1 run by hhsg 0.2.0 (commit abc)." in build(runs)[2]


def test_sections_need_data_and_each_table_has_its_files(build, frame, rows):
    files, sections, text = build(frame(*(rows(m, [5, 6], field=f) for m in ("ff", "do") for f in range(3))))
    assert not {"Lifetime", "Networks", "GA against HHSG", "Hilbert and Sudoku", "By setting"} & set(sections)
    assert "3 independent fields" in text and "ff and do need the fewest sites." in text
    assert set(re.findall(r'<a href="([^#"]+)"', files["index.html"].decode())) == files.keys() - {
        "index.html"
    }
    assert {f"table-mean-ranks.{kind}" for kind in ("csv", "md", "tex")} <= files.keys()
    assert list(files)[-1] == "index.html"


def test_the_opening_names_who_does_not_compete(build, frame, rows):
    complete = [rows(m, [n], field=f) for m, n in (("ff", 6), ("do", 5)) for f in range(3)]
    over = [rows("spender", [2], field=f, over_budget=True) for f in range(3)]
    files, _, text = build(frame(*complete, *over, rows("pilot", [1])), subfolders=True)
    answer = text[: text.index("The best method by")]
    assert "do needs the fewest sites, and" in answer and "3 independent fields" in answer
    assert "Over budget: spender." in answer and "Incomplete: pilot." in answer
    page = files["index.html"].decode()
    assert page.index("<img") < page.index("<table") and ">p_holm<" not in page
    assert {name.partition("/")[0] for name in files} == {"tables", "figures", "index.html"}


def test_each_objective_gets_its_own_answer(build, frame, rows):
    problems = {"cost": {"problem.cost": "uniform"}, "covered": {"problem.max_sites": 3}}
    runs = frame(
        *(
            rows(m, [3], settings=keys, objective=name, value=value, bound=bound, network_id=name)
            for (name, keys), bound in zip(problems.items(), (40, 100), strict=True)
            for m, value in (("greedy", 80), ("search", 50))
        )
    )
    files, _, text = build(runs)
    assert "search has the lowest cost, and the next best costs 30.00 more on average." in text
    assert "The best costs 50.0 on average, 25% above" in text
    assert "greedy covers the most, and the next best covers 30.00 less on average." in text
    assert "The best covers 80.0 on average, 20% below" in text
    assert {"table-winners-cost.csv", "table-winners-covered.csv"} <= files.keys()


def test_a_swept_setting_gets_a_table_and_a_figure(build, frame, rows):
    runs = frame(*(rows("ff", [n], settings={"fitness.alpha": a}) for n, a in ((6, 0.6), (5, 0.9))))
    files, _, text = build(runs)
    assert {"table-sites-by-alpha.csv", "figure-sites-by-alpha.pdf"} <= files.keys()
    assert "fewest sites come from ff, alpha=0.9" in text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "cells",
    [
        [("hhsg", [5], {})],
        [("ff", ["failed", "missing"], {})],
        [("ga", [5, "timeout"], {}), ("hhsg", ["failed"], {}), ("ff", ["missing"], {"nodes": 7})],
        [("ga", [5, 6], {"optimum": 4}), ("hhsg", [5], {"field": 1})],
        [("do", [5], {"field": None, "fitness": None, "curve_fitness": [math.nan], "dct": 0})],
        [
            ("ga", [99], {"first_death": math.inf, "half_lost": math.inf}),
            ("ff", [99], {"first_death": math.nan}),
        ],
    ],
    ids=["one run", "no result", "holes", "no shared field", "graph", "endless"],
)
def test_thin_sweeps_give_a_page_with_no_nan(build, frame, rows, networks, cells):
    runs = frame(*(rows(method, sites, **more) for method, sites, more in cells))
    files, _, text = build(runs, networks)
    assert not re.search(r"\b(nan|NaN|None)\b(?! of)", text)
    lost = (runs["status"] != "ok").any()
    assert ("runs have a result" in text[:600]) == ("table-failures.csv" in files) == lost


def test_a_users_text_stays_text(build, frame, rows):
    odd = '<script>alert("x")</script>'
    runs = frame(*(rows(odd, [5, "failed"], settings={f"method.../{odd}": v}) for v in (odd, "é", "è")))
    files, _, _ = build(runs.assign(error=odd), name=odd, versions={odd: odd})
    assert b"<script" not in files["index.html"] and b"&lt;script&gt;" in files["index.html"]
    assert all(re.fullmatch(r"[a-z0-9-]+\.[a-z]+", name) for name in files)


def test_a_large_sweep_says_what_it_left_out(build, frame, rows):
    runs = frame(*(rows("mine", [5 + (k != 777)], settings={"method.k": k}) for k in range(1000)))
    files, _, text = build(runs)
    assert "mine k=777 needs the fewest" in text and "This sweep is large" in text
    assert "first 200 of 1,000 rows. The CSV has all." in text
    assert files["table-stability.csv"].count(b"\n") == 1001


def test_a_studys_page_is_about_the_study(build, trials, held_out):
    runs, summary = held_out
    files, sections, text = build(runs, trials=trials, summary=summary)
    assert sections == ["The answer", "Held-out comparison", "Trials", "Importances", "Parameters"]
    assert "Tuning did not help." in text and "38 complete, 1 pruned, 1 failed" in text
    assert {
        f"figure-{n}.png" for n in ("history", "triangle", "importances", "pareto", "holdout")
    } <= files.keys()


def test_an_unfinished_study_says_so(build, trials, held_out):
    _, sections, text = build(held_out[0][:0], trials=trials.assign(state="failed"))
    assert sections == ["The answer"] and "no held-out comparison yet" in text


def test_figures_rendered_in_other_processes_are_the_same(trials, held_out):
    few = trials[:4].drop(columns=["alpha", "beta", "gamma", "value_lifetime"])  # one figure: the history
    with processes() as pool:
        files = report.build(held_out[0][:0], trials=few, executor=pool)
    assert files["figure-history.pdf"] and files == report.build(held_out[0][:0], trials=few)
