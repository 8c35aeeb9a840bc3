"""The sentences on a sweep's result: which method is best, by how much, and on what evidence."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from analysis.comparison.inference import LEAST_PAIRS, LEVEL
from analysis.comparison.model import Comparison, compare
from analysis.comparison.suites import Suite, suites
from analysis.data.grouping import firsts, members
from analysis.data.sweep import FIELD, Sweep
from analysis.data.ties import places
from analysis.data.words import code, counted, joined, ordinal, span
from hhsg.base.arrays import Ints

_NAMED = 3  # winners; the tables have the rest
_NAMED_SETTINGS = 4
_OUR_METHODS = ("search", "exact", "greedy", "hhsg-plus", "ga-sparse")


class _Words(NamedTuple):
    """How a sentence speaks of one objective."""

    one: str  # the verb for one best method
    several: str
    superlative: str
    verb: str  # that goes with a value
    unit: str = ""

    def value(self, number: str) -> str:
        return f"{self.verb} {number} {self.unit}".rstrip()


_WORDS = {
    "sites": _Words("needs", "need", "the fewest sites", "needs", "sites"),
    "cost": _Words("has", "have", "the lowest cost", "costs"),
    "covered": _Words("covers", "cover", "the most", "covers"),
}


def set_apart(sweep: Sweep) -> str:
    """Who does not compete, and why."""
    comparison = compare(sweep, sweep.goal)
    if not comparison.remarks:
        return ""
    by_kind: dict[str, list[int]] = defaultdict(list)
    for entry, remark in comparison.remarks.items():
        by_kind[remark.kinds].append(entry)

    settings = _settings_of(
        comparison, np.union1d(np.flatnonzero(comparison.n_runs), list(comparison.remarks))
    )
    sentences = []
    for kinds, entries in sorted(by_kind.items()):
        count = _settings_of(comparison, np.array(entries))
        scope = f", in {count:,} of {settings:,} settings" if count < settings else ""
        sentences.append(f"{kinds.capitalize()}: {_variants(comparison, np.array(entries))}{scope}.")
    return " ".join([*sentences, "These results are shown, but they are not ranked."])


def headline(sweep: Sweep) -> str:
    """Who is best, and by how much. It makes no test, so it is quick on any sweep."""
    comparison = compare(sweep, sweep.goal)
    competing = np.flatnonzero(comparison.competes)
    if not len(competing):
        return "No method has a result that competes."

    if not _has_rivals(comparison):
        keys = ["method", *(name for name in sweep.variant if name in sweep.identities)]
        configs = comparison.config_of[competing]
        configs = configs[firsts(sweep.ranks(keys)[configs])]
        names = [code(sweep.label(sweep.codes(config), keys)) for config in configs]
        who = f"Each of {joined(names)}" if len(names) > 1 else names[0]
        result = _result(comparison, competing, " on average")
        rivals = "that compete" if comparison.remarks else "to compare"
        return f"No setting has two methods {rivals}. {who} {result}."

    winners = np.flatnonzero(comparison.place == 1)
    among = "Of the methods that compete, " if comparison.remarks else ""
    text = f"{among}{_who_wins(comparison, winners)}{_margin(comparison)}."
    if alone := int((np.bincount(comparison.contest_of[competing]) == 1).sum()):
        preposition, noun = _wording(sweep)
        text += f" {preposition.capitalize()} {counted(alone, noun)} the winner had no rival."
    return text


def best_result(sweep: Sweep) -> str:
    """What the winners of `headline` reach."""
    comparison = compare(sweep, sweep.goal)
    if not _has_rivals(comparison):
        return ""
    return f"The best {_result(comparison, np.flatnonzero(comparison.place == 1), ' on average')}."


def leads(sweep: Sweep, focus: Sweep | None = None) -> str:
    """Whether the lead over the next best is beyond chance. Only `focus` is tested, if it is given."""
    contests = [contest for contest in compare(focus or sweep, sweep.goal).contests if contest.runner_up]
    if not contests:
        return ""
    tests = [contest.lead for contest in contests if contest.lead]
    significant = sum(test.winner is not None for test in tests)
    if len(contests) > 1:
        text = f"The lead is statistically significant {_scope(sweep, significant, len(contests))}"
    else:
        text = f"The lead is {'' if significant else 'not '}statistically significant"

    comparison = compare(sweep, sweep.goal)
    if len(contests) < _settings_of(comparison, np.flatnonzero(comparison.competes)):
        text += " where it was tested"  # elsewhere all methods tie, or there is only one
    text += "."
    if not significant and not any(contest.is_testable for contest in contests):
        text += " With so few runs, a test can hardly show one."

    if disputed := [test for test in tests if test.disagrees]:
        scope = f" {_scope(sweep, len(disputed), len(contests))}" if len(contests) > 1 else ""
        favoured = joined((code(test.b.label) for test in disputed), _NAMED)
        text += f" The mean and the rank test disagree{scope}: the test favours {favoured}."
    return text


def across_instances(sweep: Sweep) -> str:
    """The test of the two best methods, if there is one suite, and any new best values."""
    found = suites(sweep, sweep.goal)
    sentences = []
    if len(found) == 1 and found[0].tests:
        sentences.append(_best_mean_rank(found[0]))
    if new := sum(int(suite.beats_best_known.any(axis=0).sum()) for suite in found):
        sentences.append(f"A result is better than the best known on {counted(new, 'instance')}.")
    return " ".join(sentences)


def paper_method(sweep: Sweep) -> str:
    """Where `hhsg` stands, if other methods ran too."""
    comparison = compare(sweep, sweep.goal)
    is_hhsg = sweep.where("method", "hhsg")[comparison.config_of]
    is_papers = is_hhsg & ~sweep.runs_users_code[comparison.config_of]
    whose = "The method"
    entered = comparison.competes
    if (entered & is_papers).any():
        whose = "The paper's"
        entered = entered & (is_papers | ~is_hhsg)

    # Each method stands by its best variant.
    by_place = np.flatnonzero(entered)[np.argsort(comparison.place[entered], kind="stable")]
    best = by_place[firsts(sweep.ranks([*sweep.scenario, "method"])[comparison.config_of[by_place]])]
    methods = len(np.unique(sweep.settings["method"].codes[comparison.config_of[best]]))
    ours = is_hhsg[best]
    if methods < 2 or not ours.any():
        return ""
    place = places(comparison.place[best], comparison.contest_of[best])[ours]
    ranks = " to ".join(dict.fromkeys(ordinal(int(end)) for end in (place.min(), place.max())))
    variants = ", in its best variant each time," if (entered & is_hhsg).sum() > ours.sum() else ""
    return (
        f"{whose} {code('hhsg')}{variants} {_result(comparison, best[ours])}, "
        f"and comes {ranks} of {counted(methods, 'method')}."
    )


def our_methods(sweep: Sweep) -> str:
    """Names those of the sweep's methods that a reader of the paper might take for the paper's."""
    built_in = ~sweep.borrows_a_name
    names = [code(name) for name in _OUR_METHODS if (sweep.where("method", name) & built_in).any()]
    if not names or not (sweep.where("method", "hhsg") & built_in).any():
        return ""
    return f"{joined(names)} {'are' if len(names) > 1 else 'is'} this project's, and not in the paper."


def best_coefficients(sweep: Sweep) -> str:
    """Coefficients set scenarios apart, since they change what fitness means, but they compete on sites."""
    weights = [name for name in sweep.scenario if sweep.settings[name].group == "fitness"]
    if not weights:
        return ""
    rest = [name for name in sweep.scenario if name not in weights]
    rivals = [*sweep.variant, *weights]
    comparison = compare(sweep, sweep.goal, within=rest, rivals=rivals)
    winners = np.flatnonzero(comparison.place == 1)
    if not len(winners):
        return ""

    by_setting = [winners[part] for part in members(comparison.contest_of[winners]) if len(part)]
    cases = []
    for tied in by_setting[:_NAMED_SETTINGS]:
        codes = sweep.codes(comparison.config_of[tied[0]])
        ties = f", tied with {len(tied) - 1:,} more" if len(tied) > 1 else ""
        cases.append(
            f"{code(sweep.brief_label(codes, rivals))} at {sweep.label(codes, rest)} "
            f"({comparison.mean[tied[0]]:.2f}{ties})"
        )
    best = "the fewest sites come" if sweep.objectives == ["sites"] else "the best result comes"
    varied = "coefficients" if set(weights) <= {"alpha", "beta", "gamma"} else "settings of the fitness"
    return f"Over the {varied}, {best} from {'; '.join(cases)}."


def basis(sweep: Sweep) -> str:
    """Whether the evidence is fields or seeds."""
    comparison = compare(sweep, sweep.goal)
    if not comparison.competes.any():
        return ""
    fields = comparison.n_fields[comparison.competes]
    runs = np.bincount(sweep.config_of[comparison.used & comparison.competes[comparison.entry_of]])
    seeds = f"{span(runs[runs > 0], ',.0f')} {'seeds' if runs.max() > 1 else 'seed'}"
    if fields.max() == 1:
        text = f"The evidence is one field per setting, with {seeds} on it. Seeds on one field are not "
        text += "independent fields: intervals and tests describe that field alone."
        if sweep.settings[FIELD].values:
            text += f" For a general claim, sweep {code('field_seed=range(16)')}."
        return text

    text = f"The evidence is {span(fields, ',.0f')} independent fields per setting, with {seeds} on each. "
    text += "A field counts once, by its mean over the seeds, and methods are paired by field."
    if fields.min() == 1:
        text += " Where there is one field its seeds are the sample, and the result holds for it alone."
    if fields.max() < LEAST_PAIRS:
        text += f" With fewer than {LEAST_PAIRS} fields no rank test can reach p < {LEVEL}."
    return text


def _who_wins(comparison: Comparison, winners: Ints) -> str:
    sweep = comparison.sweep
    words = _WORDS[sweep.objectives[0]]
    settings = _settings_of(comparison, winners)
    variant = sweep.ranks(sweep.variant)[comparison.config_of[winners]]
    wins = np.bincount(variant)[variant]

    clauses: list[str] = []
    for count in np.unique(wins)[::-1][:_NAMED]:
        who = _variants(comparison, winners[wins == count])
        several = len(np.unique(variant[wins == count])) > 1
        each = " each" if several and count < settings else ""
        if clauses:
            clauses.append(f"{who} {_wording(sweep)[0]} {count:,}{each}")
        else:
            verb = words.several if several else words.one
            scope = f" {_scope(sweep, count, settings)}" if settings > 1 else ""
            clauses.append(f"{who}{each} {verb} {words.superlative}{scope}")

    first, *others = clauses
    if not others:
        return first
    tied = "tied with " if wins.max() == settings else ""
    return f"{first} ({tied}{'; '.join(others)})"


def _margin(comparison: Comparison) -> str:
    """How far the next best is behind, in the settings where not all tie."""
    by_place = np.argsort(comparison.place, kind="stable")
    behind = by_place[comparison.place[by_place] > 1]
    if not len(behind):
        return ""
    runners_up = behind[firsts(comparison.contest_of[behind])]

    winners = comparison.place == 1
    best = np.full(comparison.contest_of.max() + 1, np.nan)
    best[comparison.contest_of[winners]] = comparison.mean[winners]
    distances = np.abs(comparison.mean[runners_up] - best[comparison.contest_of[runners_up]])

    decimals = max(2, -int(np.floor(np.log10(distances.min()))))  # so that no lead prints as 0
    side = "more" if comparison.metric.better == "lower" else "less"
    verb = _WORDS[comparison.sweep.objectives[0]].verb
    return f", and the next best {verb} {span(distances, f',.{decimals}f')} {side} on average"


def _has_rivals(comparison: Comparison) -> bool:
    competing = np.flatnonzero(comparison.competes)
    return _settings_of(comparison, competing) < len(competing)


def _wording(sweep: Sweep) -> tuple[str, str]:
    """The preposition and the noun for this sweep's settings. Often each is simply one network."""
    varied = [name for name in sweep.scenario if name in sweep.swept]
    if FIELD not in sweep.swept and all(sweep.settings[name].group == "network" for name in varied):
        return "on", "network"
    return "in", "setting"


def _scope(sweep: Sweep, count: int, settings: int) -> str:
    """Such as "on all 4 networks", or "in 2 of 6 settings"."""
    preposition, noun = _wording(sweep)
    if count < settings:
        return f"{preposition} {count:,} of {counted(settings, noun)}"
    return f"{preposition} both {noun}s" if settings == 2 else f"{preposition} all {counted(settings, noun)}"


def _best_mean_rank(suite: Suite) -> str:
    labels = [code(label) for label in np.array(suite.labels)[suite.competing]]
    first, second = suite.by_mean_rank[:2]
    test = suite.tests[0]
    ranks = suite.ranks().mean(axis=1)
    best = "shares" if ranks[first] == ranks[second] else "has"
    wins, losses = (test.wins, test.losses) if test.a == first else (test.losses, test.wins)
    text = (
        f"Across the instances, {labels[first]} {best} the best mean rank. Against {labels[second]} it wins "
        f"{wins:,}, ties {test.ties:,} and loses {losses:,}"
    )
    if not test.significant:
        return f"{text}, which is not significant."
    if test.a == first:
        return f"{text}, which is significant."
    return f"{text}. The mean rank and the sign test disagree: the test favours {labels[second]}."


def _settings_of(comparison: Comparison, entries: Ints) -> int:
    return len(np.unique(comparison.contest_of[entries]))


def _variants(comparison: Comparison, entries: Ints) -> str:
    sweep = comparison.sweep
    configs = comparison.config_of[entries]
    configs = configs[firsts(sweep.ranks(sweep.variant)[configs])]
    return joined((code(sweep.brief_label(sweep.codes(config), sweep.variant)) for config in configs), _NAMED)


def _result(comparison: Comparison, entries: Ints, qualifier: str = "") -> str:
    """Such as "needs 12.0 to 15.5 sites, 9% above the optimum"."""
    sweep = comparison.sweep
    text = _WORDS[sweep.objectives[0]].value(span(comparison.mean[entries], ",.1f")) + qualifier
    gaps = comparison.mean_of(sweep.values("gap"))[entries]
    if not np.isfinite(gaps).all():
        return text
    if gaps.max() == 0:
        return f"{text}, which is the proven optimum"
    percent = span(gaps, ".0f" if gaps.max() >= 10 else ".2g")
    side = "above" if sweep.goal.better == "lower" else "below"
    bound = "optimum" if comparison.proven[entries].all() else f"optimum or its {sweep.bound_name}"
    return f"{text}, {percent}% {side} the {bound}"
