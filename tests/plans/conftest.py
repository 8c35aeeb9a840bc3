import logging
import os
import random

import pytest

pytest.register_assert_rewrite(f"{__package__}.checks", f"{__package__}.commands")

CASES = int(os.environ.get("HHSG_PLANS", 25))


@pytest.fixture(params=range(CASES))
def rng(request):
    """Repeats a test, each time with a generator that its name and number seed."""
    return random.Random(request.node.name)


@pytest.fixture(autouse=True)
def own_folder_and_logging(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    for package in ("hhsg", "analysis", "sweeps"):  # undoes the command's own logging afterwards
        logger = logging.getLogger(package)
        monkeypatch.setattr(logger, "handlers", list(logger.handlers))
        monkeypatch.setattr(logger, "propagate", logger.propagate)
