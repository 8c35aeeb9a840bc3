import os
import random

import pytest

pytest.register_assert_rewrite(
    *(
        f"{__package__}.{name}"
        for name in ("reading", "of_means", "of_tests", "of_suites", "of_words", "of_sentences")
    )
)

CASES = int(os.environ.get("HHSG_TABLES", 4))


@pytest.fixture(params=range(CASES))
def rng(request):
    """Repeats a test, each time with a generator that its name and number seed."""
    return random.Random(request.node.name)
