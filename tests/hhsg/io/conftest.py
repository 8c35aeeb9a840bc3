import logging

import pytest


@pytest.fixture
def save(tmp_path):
    def save(content, name="sensors.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def log(caplog, monkeypatch):
    """The command turns propagation off for its own handler, and may have run in this process."""
    logger = logging.getLogger("hhsg")
    monkeypatch.setattr(logger, "propagate", True)
    monkeypatch.setattr(logger, "handlers", [])
    caplog.set_level(logging.INFO, "hhsg")
    return caplog
