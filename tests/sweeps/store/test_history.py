"""Whatever a folder has been through, one more sweep leaves it with the rows of a fresh one."""

import itertools

import pandas as pd
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from sweeps.config.catalog import Catalog
from sweeps.sweep import Sweep

METHOD = """
import os

import numpy as np
from helper import SHIFT


def run(network, rng, budget):
    start = {} + SHIFT + int(open("start.txt").read()) + int(os.environ["UNSEEN"])
    sites, covered = [], np.zeros(network.nodes, bool)
    for node in np.roll(np.random.permutation(network.nodes), start):
        if not covered[node]:
            sites.append(node)
            covered[network.neighbours(node)] = True
    return sites
"""
# Each file's text, given its number of edits.
FILES = {
    "mine.py": METHOD.format,
    "helper.py": "SHIFT = {}\n".format,
    "start.txt": str,
    "total.py": "def value(network, sites):\n    return {} + sum(sites)\n".format,
    "field.csv": lambda edits: "x,y\n" + "".join(f"{x * (3 + edits)},{x % 3}\n" for x in range(12)),
}
OPTIONS = {
    "method/mine.yaml": "_target_: mine.run\ndepends: [start.txt]\n",
    "metric/total.yaml": "_target_: total.value\nbetter: lower\n",
}


def test_any_history_ends_with_the_rows_of_a_fresh_sweep(
    tmp_path, monkeypatch, killed_at, small_files, assert_same_rows
):
    homes = (tmp_path / str(number) for number in itertools.count())

    class History(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.home, self.edits = next(homes), dict.fromkeys(FILES, 0)
            self.seeds, self.methods, self.must_redo = 2, ["mine"], False
            for name, text in {**OPTIONS, **{name: text(0) for name, text in FILES.items()}}.items():
                (self.home / name).parent.mkdir(parents=True, exist_ok=True)
                (self.home / name).write_text(text)
            monkeypatch.setenv("UNSEEN", "0")

        def run(self, out="out", seeds=None, metrics="total", redo=False):
            words = [f"network.path={self.home}/field.csv", "network=file", "network.radius=8"]
            words += [f"method={','.join(self.methods)}", f"seed=range({seeds or self.seeds})"]
            words += [f"metrics=[{metrics}]", "executor=inline"]
            Sweep("smoke", words, Catalog([self.home]), self.home / out, ["method=mine"] * redo).run("sweep")
            self.must_redo &= not redo

        @initialize()
        def begin(self):
            self.run()

        @rule(seeds=st.sampled_from([None, 1]), metrics=st.sampled_from(["total", ""]))
        def sweep(self, seeds, metrics):
            self.run(seeds=seeds, metrics=metrics)

        @rule(name=st.sampled_from(list(FILES)), step=st.sampled_from([1, -1]))
        def edit(self, name, step):
            self.edits[name] = abs(self.edits[name] + step)
            (self.home / name).write_text(FILES[name](self.edits[name]))

        @rule(at=st.integers(1, 20), redo=st.booleans())
        def kill(self, at, redo):
            with killed_at(at):
                self.run(redo=redo)
            runs = pd.read_parquet(self.home / "out/runs")
            assert runs.run_id.is_unique
            assert (runs.total - runs.sites.map(sum)).nunique() <= 1  # never two versions of the metric

        @rule(method=st.sampled_from([None, "ff", "greedy"]))
        def extend(self, method):
            self.seeds += method is None
            self.methods = list(dict.fromkeys([*self.methods, method or "mine"]))

        @rule(unseen=st.integers(1, 3), seeds=st.sampled_from([0, 1, None]))
        def change_what_no_hash_sees_and_perhaps_redo(self, unseen, seeds):
            monkeypatch.setenv("UNSEEN", str(unseen))
            self.must_redo = True
            if seeds != 0:
                self.run(seeds=seeds, redo=True)

        def teardown(self):
            self.run(redo=self.must_redo)
            self.run("fresh")
            assert_same_rows(self.home / "out", self.home / "fresh")

    run_state_machine_as_test(History, settings=settings(max_examples=6, stateful_step_count=12))
