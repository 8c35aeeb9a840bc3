"""Chooses the fields on which rivals are compared, where they have not all run on the same ones."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from analysis.data.ties import tied

Costs = Mapping[int, float]  # an entry's mean on each of its fields, with lower better


def fields_to_compare(entries: Sequence[Costs]) -> frozenset[int]:
    """Entries that lack one of these do not compete.

    Neither a pilot on a few fields, nor extra fields of one method, nor a method that comes last changes the
    others' comparison.
    """
    while True:
        fields = _largest_shared([frozenset(entry) for entry in entries])
        complete = [entry for entry in entries if fields <= entry.keys()]
        others = [entry for entry in entries if not fields <= entry.keys()]
        ahead = [entry for entry in others if all(_beats(entry, rival) for rival in complete)]
        if len(complete) > 1:  # pilots on one field do not end a comparison on several
            ahead = [entry for entry in ahead if len(entry) > 1]
        if len(ahead) < 2:
            return fields
        entries = others


def _largest_shared(field_sets: Sequence[frozenset[int]]) -> frozenset[int]:
    """The largest set of several fields that two entries have, or else the fields of the fullest entry."""
    entries_with = Counter(field_sets)
    shared = [fields for fields, entries in entries_with.items() if entries > 1 and len(fields) > 1]
    return max(shared or field_sets, key=lambda fields: (len(fields), entries_with[fields]))


def _beats(entry: Costs, rival: Costs) -> bool:
    """By the mean over the fields that both have."""
    common = sorted(entry.keys() & rival.keys())
    if not common:
        return False
    own = float(np.mean([entry[field] for field in common]))
    theirs = float(np.mean([rival[field] for field in common]))
    return own < theirs and not tied(own, theirs)
