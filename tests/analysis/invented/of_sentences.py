"""Checks the sentences that open a report."""

import re
from collections import Counter

from analysis.comparison import sentences
from analysis.data.sweep import Sweep

from . import model
from .reading import method_named


def opening_of(frame):
    """The headline and the sentence on the lead, with names in backticks. A whole report takes seconds."""
    sweep = Sweep.of(frame)
    texts = (f"{sentences.headline(sweep)} {sentences.best_result(sweep)}".strip(" "), sentences.leads(sweep))
    return ["".join(letter if letter.isprintable() else "`" for letter in text) for text in texts]


def winners_in(headline, case):
    return {method_named(label, case.methods) for label in re.findall("`(.+?)`", headline)}


def check_headline(headline, case):
    contests = list(model.contests(case, None).values())
    best = [entry for entries in contests for entry in model.best_of(entries)]
    if not best:
        assert headline == "No method has a result that competes."
        return

    has_rivals = any(len(model.ranked(entries)) > 1 for entries in contests)
    assert headline.startswith("No setting has two methods") != has_rivals, headline

    wins = Counter(entry.method for entry in best)
    named = winners_in(headline, case)
    assert named <= set(wins), headline
    if len(wins) <= 3:  # more are cut short
        assert named == set(wins), headline
    if has_rivals:
        first = method_named(headline.split("`")[1], case.methods)
        assert wins[first] == max(wins.values()), headline
        _check_scope(headline, wins[first], len({entry.setting for entry in best}))
        _check_margin(headline, contests)
        alone = re.search(r"(\d+) \w+ the winner had no rival", headline)
        assert int(alone[1] if alone else 0) == sum(len(model.ranked(one)) == 1 for one in contests), headline

    ends = re.search(r"([\d.]+)(?: to ([\d.]+))?(?: sites)? on average", headline)
    means = [entry.mean for entry in best]
    assert abs(float(ends[1]) - min(means)) < 0.0501, headline
    assert abs(float(ends[2] or ends[1]) - max(means)) < 0.0501, headline
    is_optimal = all(entry.measuring("gap").mean == 0 for entry in best)
    assert ("is the proven optimum" in headline) == is_optimal, headline


def _scope_in(sentence):
    """In how many settings something holds, and of how many. None if the sentence counts none."""
    found = re.search(r"(?:in|on) (?:(both)|all (\d+)|(\d+) of (\d+)) (?:settings|networks)", sentence)
    if not found:
        return None
    both, every, some, of = found.groups()
    return (2, 2) if both else (int(every or some), int(every or of))


def _check_scope(headline, wins, settings):
    assert _scope_in(headline) == ((wins, settings) if settings > 1 else None), headline


def _check_margin(headline, contests):
    margins = []
    for entries in contests:
        best = model.best_of(entries)
        if second := model.best_of([entry for entry in entries if entry not in best]):
            margins.append(abs(second[0].mean - best[0].mean))

    ends = re.search(r"next best \w+ ([\d.]+)(?: to ([\d.]+))? (?:more|less)", headline)
    assert bool(ends) == bool(margins), headline
    if margins:
        assert float(ends[1]) > 0 and abs(float(ends[1]) - min(margins)) < 0.00501, headline
        assert abs(float(ends[2] or ends[1]) - max(margins)) < 0.00501, headline


def check_lead(sentence, case):
    leads = [model.leads(entries) for entries in model.contests(case, None).values()]
    leads = [duels for duels in leads if duels]
    if not leads:
        assert not sentence
        return
    settings = sum(bool(model.best_of(entries)) for entries in model.contests(case, None).values())
    assert ("where it was tested" in sentence) == (len(leads) < settings), sentence

    if counted := _scope_in(sentence):
        significant, settings = counted
        assert settings == len(leads), sentence
    else:
        significant = int("not statistically significant" not in sentence)
        assert len(leads) == 1, sentence

    # Where a place is shared, any of its pairs may be the one that is tested.
    assert significant >= sum(all(duel.winner for duel in duels) for duels in leads), sentence
    assert significant <= sum(any(duel.winner for duel in duels) for duels in leads), sentence
    if any(all(duel.disagrees for duel in duels) for duels in leads):
        assert "disagree" in sentence
    if not any(duel.disagrees for duels in leads for duel in duels):
        assert "disagree" not in sentence
