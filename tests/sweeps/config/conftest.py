import logging

import pytest

from sweeps.config.catalog import Catalog
from sweeps.config.experiment import load_experiment


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes files, by their path, below the test's folder, which is also the working folder."""
    monkeypatch.chdir(tmp_path)

    def write_files(files):
        for path, text in files.items():
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / path).write_text(text)

    (tmp_path / "mine").mkdir()
    return write_files


@pytest.fixture
def load(write, caplog):
    """Composes an experiment, with mine/ as the --config-dir."""
    caplog.set_level(logging.WARNING)

    def load_words(name, *overrides, folders=("mine",)):
        return load_experiment(name, overrides, Catalog(folders))

    return load_words


@pytest.fixture
def show(load):
    """The values of some keys in each configuration."""

    def values(keys, *words):
        return [tuple(config.values().get(key) for key in keys.split()) for config, _ in load(*words).plan]

    return values
