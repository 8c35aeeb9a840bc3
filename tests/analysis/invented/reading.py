"""Reads a table as a user does: finds a row by its keys, a method by its label, and a star in the print."""

import re

import pandas as pd
from pytest import approx

from analysis import render

REMARKS = ("metric failed", "failed", "value unknown", "over budget", "budget not counted", "incomplete")
LABEL = r"[a-z][a-z-]*(?:,? [\w.]+=[\w.]+)*"
STAR, BRACKETS, PLAIN = "star", "brackets", "plain"


class Row(dict):
    """Its cells, with None for an empty one. `marks` is None for CSV, which has none."""

    def __init__(self, cells, marks):
        super().__init__(
            {name: None if pd.isna(cell) or cell == "" else cell for name, cell in cells.items()}
        )
        self.marks = marks

    @property
    def remark(self):
        return self.get("remark") or ""

    def has_keys(self, keys):
        return all(is_same_key(self[name], value) for name, value in keys.items() if name in self)

    def check(self, **numbers):
        for name, number in numbers.items():
            self.check_number(name, number)

    def check_number(self, name, number):
        """A column with nothing to show may be left out."""
        expected = None if number is None else approx(float(number), rel=1e-7, abs=1e-9)
        assert self.get(name) == expected, f"{name} of {self}"

    def check_mark(self, name, mark):
        if self.marks is not None and self.get(name) is not None:
            assert self.marks[name] == mark, f"the mark on {name} of {self}"


def rows_of(table, marked=True):
    print(table.to_csv(index=False))  # pytest shows this if the test fails
    records = table.to_dict("records")
    if not marked or "across" in table.attrs:  # that one is printed in another shape
        return [Row(cells, None) for cells in records]

    lines = [line for line in render(table, "markdown").splitlines() if line.startswith("|")][2:]
    rows = []
    for cells, line in zip(records, lines, strict=True):
        marks = [_mark(text.strip()) for text in line.split("|")[1:-1]]
        rows.append(Row(cells, dict(zip(table.columns, marks, strict=True))))
    return rows


def _mark(text):
    if text.startswith("**"):
        return STAR
    return BRACKETS if text.startswith("(") else PLAIN


def is_same_key(cell, value):
    if cell is None or value is None:
        return cell is None and value is None
    try:
        return float(cell) == float(value)
    except ValueError:
        return str(cell) == str(value)


def only(items, what):
    assert len(items) == 1, f"{len(items)} matches for {what}"
    return items[0]


def matched(rows, expected, keys_of):
    """Pairs the rows with what is expected, one to one. Keys that tell two things apart must be shown."""
    keys = [keys_of(item) for item in expected]
    numbers = [only([number for number, own in enumerate(keys) if row.has_keys(own)], row) for row in rows]
    absent = [own for number, own in enumerate(keys) if number not in numbers]
    assert not absent, "these have no row"
    assert len(numbers) == len(keys), "a row is repeated"
    return [(row, expected[number]) for row, number in zip(rows, numbers, strict=True)]


def by_setting(rows, settings):
    """Each setting's rows, in a table that has several for one."""
    found = {setting: [] for setting in settings}
    for row in rows:
        found[only([setting for setting in settings if row.has_keys(setting.keys)], row)].append(row)
    return found


def keys_in(text):
    return dict(re.findall(r"([\w.]+)=([\w.]+)", text))


def methods_fitting(label, methods):
    keys = Row({"method": label.split()[0]} | keys_in(label), None)
    return [method for method in methods if keys.has_keys(method.keys)]


def method_named(label, methods):
    return only(methods_fitting(label, methods), label)


def entry_named(label, entries):
    method = method_named(label, [entry.method for entry in entries])
    return only([entry for entry in entries if entry.method == method], label)


def methods_listed(text, methods):
    """The methods of a list, and how many more it says that there are."""
    more = re.search(r"(?:,| and) (\d+) more$", text)
    names = text[: more.start()] if more else text
    labels = re.findall(LABEL, names.replace(" and ", "; "))
    return [method_named(label, methods) for label in labels], int(more[1]) if more else 0


def check_list(text, expected, methods):
    named, more = methods_listed(text, methods)
    assert set(named) <= set(expected), text
    assert len(named) + more == len(expected), text


def remarks_in(text):
    return set(re.findall("|".join(REMARKS), text))


def check_remarks(text, expected, methods):
    """`text` is as in "a and b: failed (1 of 3 runs); c: over budget". `expected` is by method."""
    said = {}
    unnamed = 0
    for part in text.split("; "):
        who, _, what = part.partition(": ")
        if remarks_in(what):
            named, more = methods_listed(who, methods)
            said |= dict.fromkeys(named, remarks_in(what))
            unnamed += more

    expected = {method: remarks for method, remarks in expected.items() if remarks}
    assert said == {method: expected.get(method) for method in said}, text
    assert len(said) + unnamed == len(expected), f"{text!r}, for {expected}"
