"""Columns of costs, weights, loads, capacities and redundancies."""

import pytest

from hhsg import InputError
from hhsg.io import read_problem
from hhsg.io.base.amounts import decimal_mark, parse_amounts


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.200,50 €", "2.000 €", "0 €"], [1200.5, 2000, 0]),
        (["$1,200", "$950"], [1200, 950]),
        (["$1,200.50", "$1,300"], [1200.5, 1300]),
        (["1 200,5", "1\u202f300", "12'000.25", "1,20,000"], [1200.5, 1300, 12000.25, 120000]),
        (["CHF 1'200.-", "CHF 80"], [1200, 80]),
        (["EUR 12,5", "€3", "4 euros"], [12.5, 3, 4]),
        (["R$ 1.234.567", "R$ 1.200"], [1234567, 1200]),
        (["1.125", "2", "1e3", ".5"], [1.125, 2, 1000, 0.5]),
        (["1.125", "2.375"], [1.125, 2.375]),
        ([0, 2.5, "3"], [0, 2.5, 3]),
    ],
)
def test_prices_as_people_type_them(cells, values):
    assert parse_amounts(cells, decimal_mark(cells)).tolist() == values


@pytest.mark.parametrize(
    "cells", [["1,200"], ["1.200", "950"], ["1.200 €"], ["$1.200"], ["1,200", "1,5", "2.5"]]
)
def test_a_doubt_is_named_and_can_be_settled(cells):
    with pytest.raises(InputError, match=r"1.200.*--decimal"):
        parse_amounts(cells, decimal_mark(cells))
    assert {parse_amounts(cells, mark)[0] for mark in ".,"} == {1.2, 1200}


def test_the_coordinates_tell_the_decimal_mark(amounts, read):
    assert amounts(read('lat,lon,c\n1.5,2.5,"1,200"\n'), cost="c")["cost"].tolist() == [1200]
    assert amounts(read("lat;lon;c\n1,5;2,5;1.200\n"), cost="c")["cost"].tolist() == [1200]


def test_the_decimal_flag_leaves_plain_coordinates_alone(amounts, read):
    inputs = read("x;y;c\n12.5;123.456;1.200 €\n", decimal="comma")
    assert (inputs.sensors.positions.tolist(), amounts(inputs, cost="c")["cost"]) == ([[12.5, 123.456]], 1200)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("", "missing"), ("-$5", "negative"), ("($5)", "negative"), ("5 €", "currencies differ")]
    + [
        (cell, "not a number")
        for cell in ("tbd", "nan", "inf", "1e999", "1.2k", "10-20", "1 2", "1.2.3", "5%")
    ],
)
def test_bad_values_are_refused_with_their_row(amounts, read, cell, cause):
    with pytest.raises(InputError, match=rf"sensors.csv: column 'Price' of b \(line 4\): .*{cause}"):
        amounts(read(f"id,x,y,Price\na,1,2,$5\ngap,,,\nb,3,4,{cell}\n"), cost="price")


def test_each_column_comes_from_its_own_file(save):
    problem = read_problem(
        save("x,y,2020,k\n1,1,30,1\n,,,\n2,2,40,2\n"),
        5,
        candidates={"x": [1, 2, 3], "y": [0, 0, 0], "price": [0, 0.5, 7], "ports": [8, 8, 16]},
        existing={"x": [0], "y": [1], "ports": [4]},
        cost="price",
        capacity="ports",
        weight="2020",
        redundancy="k",
        load="2",
        max_cost=7,
    )
    found = [getattr(problem, name).tolist() for name in ("cost", "capacity", "weight", "redundancy", "load")]
    assert found == [[0, 0.5, 7], [8, 8, 16, 4], [30, 40], [1, 2], [2, 2]]


def test_what_cannot_be_a_column(amounts, read):
    with pytest.raises(InputError, match=r"line 2.*not a whole number"):
        amounts(read("x,y,k\n1,2,1.5\n"), redundancy="k")
    with pytest.raises(InputError, match="has no columns"):
        amounts(read("p ds 2 0\n"), cost="price")
    with pytest.raises(TypeError, match="costs"):
        read_problem("never read.csv", 1, costs="price")
