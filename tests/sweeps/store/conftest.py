import contextlib
import itertools

import pandas as pd
import pytest

import sweeps
from sweeps.store import lock, parts, writer
from sweeps.store.backends.disk import Disk

METRIC = """
import os


def value(network, sites, *, scale=1.0):
    with open("measured", "a") as calls:
        print(len(sites), file=calls)
    if os.path.exists("broken") and sites[0] % 2:
        raise ValueError("odd")
    return scale * float(network.positions[sites, 0].sum())
"""


class Killed(BaseException):
    pass


@pytest.fixture
def killed_at(monkeypatch):
    """As `kill -9` just before the n-th change to a folder: that one and all later ones never happen.

    The block's list is empty afterwards if the command made fewer changes.
    """

    @contextlib.contextmanager
    def kill(n):
        count, kills = itertools.count(), []

        def mortal(change):
            def call(*args):
                if next(count) >= n:
                    kills.append(args[1])
                    raise Killed
                return change(*args)

            return call

        with monkeypatch.context() as patch, contextlib.suppress(Killed):
            patch.setattr(lock, "_BEAT", 600)  # a renewal of the lease would shift the count
            patch.setattr(Disk, "put", mortal(Disk.put))
            patch.setattr(Disk, "delete", mortal(Disk.delete))
            yield kills

    return kill


@pytest.fixture
def small_files(monkeypatch):
    """A few rows then fill several files, and each is saved by itself."""
    monkeypatch.setattr(parts, "_MAX_ROWS", 3)
    monkeypatch.setattr(writer, "_SAVE_EVERY", 0)
    monkeypatch.setattr("os.fsync", lambda _: None)


@pytest.fixture
def east(tmp_path):
    """The words that add a metric: the sum of the sites' x. It notes its calls in the file `measured`."""
    (tmp_path / "mine/metric").mkdir(parents=True)
    (tmp_path / "mine/east.py").write_text(METRIC)
    (tmp_path / "mine/metric/east.yaml").write_text("_target_: east.value\nbetter: higher\nunit: m\n")
    return ["--config-dir", tmp_path / "mine", "metrics=[east]"]


@pytest.fixture
def assert_same_rows(tmp_path):
    """Two folders have the same rows and `attrs`, both for pandas and for `sweeps.load`."""

    def check(one, other):
        for read in (
            lambda folder: pd.read_parquet(folder / "runs"),
            lambda folder: sweeps.load(folder).runs,
        ):
            both = [read(tmp_path / name).sort_values("run_id", ignore_index=True) for name in (one, other)]
            assert both[0].attrs == both[1].attrs
            pd.testing.assert_frame_equal(*(runs.drop(columns=["seconds", "curve_seconds"]) for runs in both))

    return check
