"""Several values in one flag, and commas that belong to one number."""

import pytest

from hhsg import InputError
from hhsg.io.base.lists import split_list


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("150m", 1),
        ("100m,150m", 2),
        ("1m,500m", 2),
        ("5,10,15,20", 4),
        ("50,100", 2),
        ("200,100", 2),
        ("5,100,200", 3),
        ("100,150,200", 3),
        ("5000,10000", 2),
        ("0.5,1.5", 2),
        ("1e3,2e3", 2),
        ("1, 500", 2),
        ("$4000,$8000", 2),
        ("$1,200, $2,400", 2),
        ("$1,200", 1),
        ("$1,200,000", 1),
        ("₹1,20,000", 1),
        ("12,50 €", 1),
        ("1.200,50", 1),
        ("1,200.50", 1),
    ],
)
def test_what_leaves_no_doubt(text, count):
    assert len(split_list(text, "--flag")) == count


@pytest.mark.parametrize(
    "text", ["1,500", "12,500", "14,000", "1,500m", "1,5km", "$4000,8000", "$1,200,$2,400", "1,500,2,500"]
)
def test_what_could_be_one_number(text):
    with pytest.raises(InputError, match="could be one number or several"):
        split_list(text, "--flag")


@pytest.mark.parametrize(
    ("text", "prices"), [("1,5", False), ("12,5", False), ("1200,50", False), ("10,20", True)]
)
def test_beside_decimal_commas_more_is_in_doubt(text, prices):
    assert len(split_list(text, "--flag", ".")) == 2
    with pytest.raises(InputError, match="could be one number or several"):
        split_list(text, "--flag", ",", prices)


def test_an_unlikely_single_number_is_a_list_with_a_warning(caplog):
    assert split_list("10,20", "--radius", ",") == ["10", "20"]
    assert "taken as two values" in caplog.text


def test_a_falling_pair_of_prices_may_be_one_with_cents():
    with pytest.raises(InputError, match="could be one number or several"):
        split_list("1200,50", "--max-cost", prices=True)
