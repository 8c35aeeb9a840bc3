from collections.abc import Callable
from typing import Annotated, Any, Literal, get_args

import numpy as np
import pydantic
import pytest

from hhsg import InputError
from hhsg.base import settings
from hhsg.base.settings import Count, Positive, Share, checked

ORDER = Count | Literal["auto"]
OPERATOR = Literal["uniform"] | Callable[..., Any]


@pytest.mark.parametrize(
    ("value", "annotation", "expected"),
    [
        (8, Positive, 8.0),
        (8.0, Count, 8),
        (np.int64(8), Count, 8),
        (np.float32(0.5), Share | None, 0.5),
        (None, Share | None, None),
        (3.0, ORDER, 3),
        ("auto", ORDER, "auto"),
        (4.0, Literal[4, 9], 4),
        (8.0, int | float, 8),
        (8, float | int, 8.0),
        (len, OPERATOR, len),
        ([1, 2], tuple[int, int], [1, 2]),
        ([1, 2], tuple[int, int] | None, [1, 2]),
        (2.0, Any, 2.0),
    ],
)
def test_a_value_gets_one_type_so_that_run_ids_agree(value, annotation, expected):
    found = checked("x", value, annotation)
    assert (found, type(found)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("value", "annotation", "words"),
    [
        (True, Count, "a whole number from 1 to"),
        ("8", Positive, "a number above 0"),
        (1.5, ORDER, ", or auto"),
        (np.inf, Positive, "a number above 0"),
        (np.nan, float, "a number"),
        (10**400, float, "a number"),
        (1, bool, "true or false"),
        ("uniforn", OPERATOR, "uniform, or a function"),
        (0, Annotated[int, pydantic.Field(ge=1)], "ge=1"),
    ],
)
def test_a_refusal_says_what_is_allowed(value, annotation, words):
    with pytest.raises(InputError, match=f"x must be .*{words}"):
        checked("x", value, annotation)


@pytest.mark.parametrize(
    "annotation", [Count, Positive, Share | None, ORDER, OPERATOR, bool, float | int, str]
)
def test_pydantic_agrees_on_every_value_that_is_spared_it(annotation):
    for value in (None, True, 0, 1, 0.0, 0.5, 1.0, 2.5, 10**9 + 1, np.inf, np.nan, "auto", "uniform"):
        if settings._needs_no_check(value, annotation):
            found = settings._validator(annotation, get_args(annotation))(settings._plain(value))
            assert (found, type(found)) == (value, type(value))
