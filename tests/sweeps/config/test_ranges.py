"""`range()` has the values that its numbers say, under every function, in sweeps and in studies."""

import random
from fractions import Fraction

import pytest

from hhsg import InputError
from hhsg.base.ranges import Range
from sweeps.config.syntax import parse


def values(text):
    return list(parse("key", text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sort(range(0,5,2),reverse=true)", [4, 2, 0]),
        ("sort(sweep=range(5,0,-2))", [1, 3, 5]),
        ("sort(range(0,0.35,0.1),reverse=true)", [0.3, 0.2, 0.1, 0.0]),
        ("sort(range(5,0),reverse=true)", []),
        ("shuffle(sort(range(0,5,2),reverse=true))", [4, 2, 0]),
        ("sort(shuffle(range(0,5,2)),reverse=true)", [4, 2, 0]),
        ("int(range(0.5,5,1.5))", [0, 2, 3]),
        ("int(value=range(0,2.5))", [0, 1, 2]),
        ("float(range(2))", [0.0, 1.0]),
        ("sort(str(range(9,12)))", ["10", "11", "9"]),
        ("bool(range(2))", [False, True]),
        ("7,range(2)", [7, 0, 1]),
        ("sort(3,1,2)", [1, 2, 3]),
        ("int(1.5,2.5)", [1, 2]),
    ],
)
def test_a_function_acts_on_the_values(text, expected):
    assert repr(values(text)) == repr(expected)


def test_random_ranges_agree_with_exact_arithmetic():
    rng = random.Random(0)
    for _ in range(100):
        scale = rng.choice([1, 10, 3])
        numbers = [rng.randint(-20, 20), rng.randint(-20, 20), rng.choice([-7, -2, -1, 1, 3, 4])]
        words = [str(number if scale == 1 else number / scale) for number in numbers]
        start, stop, step = map(Fraction, words)
        exact = [float(start + i * step) for i in range(50) if (stop - start - i * step) * step > 0]

        text = f"range({','.join(words)})"
        assert values(text) == values(f"float({text})") == exact
        assert values(f"sort({text})") == sorted(exact)
        assert values(f"sort({text},reverse=true)") == sorted(exact, reverse=True)
        assert values(f"int({text})") == [int(value) for value in exact]
        assert all(value in parse("key", text) for value in exact)
        assert float(start - step) not in parse("key", text)


def test_a_long_range_is_never_listed():
    assert parse("seed", "int(sort(range(1000000000000),reverse=true))") == Range(10**12 - 1, -1, -1)
    with pytest.raises(InputError, match="the limit is"):
        parse("seed", "str(range(1000000000000))")


@pytest.mark.parametrize("text", ["range(0,1,0)", "sort(range(0,inf))", "int(range(0,1,0))"])
def test_an_endless_range_is_refused(text):
    with pytest.raises(InputError, match="finite ends and a step other than 0"):
        parse("seed", text)


def test_seeds_run_in_the_sorted_order(load):
    assert load("smoke", "seed=sort(range(0,5,2),reverse=true)").plan[0][1] == (4, 2, 0)
