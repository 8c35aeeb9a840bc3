import logging

import pytest

from hhsg.io.amounts import Amounts
from hhsg.io.base.options import Options
from hhsg.io.reading import read_inputs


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


@pytest.fixture
def read(save):
    """Reads content or a path as the commands do. Keywords are options, or further files by their content."""

    def read(source=None, name="sensors.csv", **keywords):
        of_links = {"link_rule", "link_columns", "link_layout", "not_heard"}
        beside = {key: keywords.pop(key) for key in of_links & set(keywords)}
        for key in {"candidates", "existing", "links"} & set(keywords):
            given = keywords.pop(key)
            beside[key] = save(given, f"{key}.csv") if isinstance(given, str | bytes) else given
        path = save(source, name) if isinstance(source, str | bytes) else source
        return read_inputs(path, Options(**keywords), **beside)

    return read


@pytest.fixture(scope="session")
def amounts():
    """The keywords of a problem, for what `read` gave."""
    return lambda inputs, **given: Amounts(inputs, given).keywords()
