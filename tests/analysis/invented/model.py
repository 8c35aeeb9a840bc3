"""Who competes in a setting, on which fields, and who is best."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations

from . import inference
from .inference import LEVEL, mean
from .sweep import Case, Method, Run, Setting, grouped, value_of


class UndecidedError(Exception):
    """Two sets of fields are equally large, and the manual does not say which is taken."""


def bound_of(case, instance):
    facts = case.facts[instance]
    is_proved = any(run.proves and run.status == "ok" for run in case.runs_on[instance])
    return value_of(instance.objective, facts.proved if is_proved else facts.bound)


def is_proven(case, instance):
    values = [value_of(instance.objective, run.score) for run in case.runs_on[instance] if run.status == "ok"]
    return bound_of(case, instance) in values


def measure(case, run, metric):
    if run.status != "ok":
        return None
    if metric is None:
        return value_of(run.setting.objective, run.score)
    if metric == "gap":
        bound = bound_of(case, run.instance)
        return None if bound is None else 100 * abs(measure(case, run, None) - bound) / bound

    figure = case.figures(run)[metric]
    return None if figure is None else Fraction(figure)


def is_measured(case, metric):
    return any(measure(case, run, metric) is not None for run in case.runs)


def values_of(case, runs, metric):
    values = [measure(case, run, metric) for run in runs]
    return [value for value in values if value is not None]


def flaws_of(case, runs, metric):
    """Every remark but `incomplete`."""
    done = [run for run in runs if run.status == "ok"]
    flaws = set()
    if any(run.status in ("failed", "timeout") for run in runs):
        flaws.add("failed")
    if any(run.over_budget for run in done):
        flaws.add("over budget")
    if any(run.setting.dct_limit and not run.counts and not run.over_budget for run in done):
        flaws.add("budget not counted")

    if metric == case.own_name and any(run.own_metric == "raised" for run in done):
        flaws.add("metric failed")
    else:
        for seeds in grouped(done, lambda run: run.field).values():
            if 0 < len(values_of(case, seeds, metric)) < len(seeds):
                flaws.add("value unknown")
    return flaws


@dataclass(eq=False)
class Entry:
    """One method in one setting."""

    case: Case
    metric: str | None
    setting: Setting
    method: Method
    runs: list[Run]  # those behind its number
    remarks: set[str]

    @property
    def keys(self):
        return self.setting.keys | self.method.keys

    @cached_property
    def by_field(self):
        fields = grouped(self.runs, lambda run: run.field)
        values = {field: values_of(self.case, fields[field], self.metric) for field in sorted(fields)}
        return {field: own for field, own in values.items() if own}

    @cached_property
    def field_means(self):
        return [mean(values) for values in self.by_field.values()]

    @cached_property
    def mean(self):
        return mean(self.field_means)

    @property
    def cost(self):
        """The mean, turned so that lower is better."""
        return self.case.sign(self.metric) * self.mean

    @property
    def competes(self):
        return self.mean is not None and not self.remarks

    @property
    def sample(self):
        if len(self.by_field) == 1:
            return next(iter(self.by_field.values()))
        return self.field_means

    @property
    def instances(self):
        return {run.instance for run in self.runs if run.field in self.by_field}

    def measuring(self, metric):
        """The same runs, under another metric."""
        return Entry(self.case, metric, self.setting, self.method, self.runs, self.remarks)


def compared(costs, flawed):
    """The manual's three rules. `costs` gives each method's mean by field or instance, with lower better."""
    costs = {method: own for method, own in costs.items() if own}
    voters = [own for method, own in costs.items() if method not in flawed] or list(costs.values())
    return _chosen_by(voters) if voters else frozenset()


def _chosen_by(voters):
    sets = [frozenset(own) for own in voters]
    shared = [fields for fields in sets if len(fields) >= 2 and sets.count(fields) >= 2]
    candidates = set(shared or sets)
    largest = [fields for fields in candidates if len(fields) == max(map(len, candidates))]
    if len(largest) > 1:
        raise UndecidedError

    complete = [own for own in voters if largest[0] <= set(own)]
    lacking = [own for own in voters if not largest[0] <= set(own)]
    least = 1 if len(complete) == 1 else 2
    ahead = [own for own in lacking if len(own) >= least and all(_beats(own, rival) for rival in complete)]
    return _chosen_by(lacking) if len(ahead) >= 2 else largest[0]


def _beats(own, rival):
    """By the mean over the fields that both have, even if that is only one."""
    return sum(own[field] - rival[field] for field in own if field in rival) < 0


def field_costs(case, runs, metric):
    values = {
        field: values_of(case, own, metric) for field, own in grouped(runs, lambda run: run.field).items()
    }
    return {field: case.sign(metric) * mean(own) for field, own in values.items() if own}


def entries_of(case, runs, metric):
    """Takes the runs of rivals: those of one setting, or of one row of a table by a key."""
    by_method = grouped(runs, lambda run: (run.setting, run.method))
    costs = {method: field_costs(case, own, metric) for method, own in by_method.items()}
    flawed = [method for method, own in by_method.items() if flaws_of(case, own, metric)]
    fields = compared(costs, flawed)

    entries = []
    for method, own in by_method.items():
        is_complete = fields and fields <= set(costs[method])
        behind = [run for run in own if run.field in fields] if is_complete else own
        remarks = flaws_of(case, own, metric)
        if costs[method] and not is_complete:
            remarks.add("incomplete")
        entries.append(Entry(case, metric, own[0].setting, own[0].method, behind, remarks))
    return entries


def contests(case, metric, runs=None):
    """Each setting's entries."""
    by_setting = grouped(case.runs if runs is None else runs, lambda run: run.setting)
    return {setting: entries_of(case, own, metric) for setting, own in by_setting.items()}


def keys_but(keys, key):
    across = ("nodes", "radius") if key == "nodes" else (key,)
    return tuple((name, value) for name, value in keys.items() if name not in across)


def contests_by(case, metric, key, runs=None):
    """The sets of rivals in a table whose columns are the values of `key`.

    Unwritten: by a key of the method or of the fitness, the rivals are the cells of one row.
    """
    runs = [run for run in runs or case.runs if run.keys[key] is not None]
    if key in runs[0].method.keys or (key == "alpha" and metric != "fitness"):
        lines = grouped(runs, lambda run: keys_but(run.keys, key))
        return [entries_of(case, own, metric) for own in lines.values()]
    return list(contests(case, metric, runs).values())


def configurations(case, metric):
    """An entry for each method on each field, as in the stability table."""
    groups = grouped(case.runs, lambda run: (run.setting, run.method, run.field))
    return [
        Entry(case, metric, setting, method, runs, flaws_of(case, runs, metric))
        for (setting, method, _), runs in groups.items()
    ]


def is_decided(case, compare=contests):
    """Whether the manual says which fields `compare` takes, under each metric."""
    try:
        for metric in (None, "fitness", case.own_name, "dct", "gap"):
            compare(case, metric)
    except UndecidedError:
        return False
    return True


def ranked(entries):
    return sorted((entry for entry in entries if entry.competes), key=lambda entry: entry.cost)


def best_of(entries):
    order = ranked(entries)
    return [entry for entry in order if entry.cost == order[0].cost]


@dataclass
class Duel:
    a: Entry
    b: Entry
    test: inference.Test
    p_holm: float | None = None

    @property
    def better_by_mean(self):
        if self.a.cost == self.b.cost:
            return None
        return self.a if self.a.cost < self.b.cost else self.b

    @property
    def better_by_rank(self):
        if not self.test.effect:
            return None
        return self.a if self.a.case.sign(self.a.metric) * self.test.effect > 0 else self.b

    @property
    def disagrees(self):
        return self.test.p < LEVEL and self.better_by_rank is not self.better_by_mean

    @property
    def winner(self):
        return self.better_by_mean if self.p_holm < LEVEL else None


def duel(a, b):
    test = inference.paired if len(a.by_field) > 1 else inference.unpaired
    return Duel(a, b, test(a.sample, b.sample))


def corrected(duels, untested=0):
    adjusted = inference.holm([one.test.p for one in duels] + [1] * untested)
    for one, p_holm in zip(duels, adjusted, strict=False):
        one.p_holm = 1 if one.disagrees else p_holm
    return duels


def all_pairs(entries):
    """The better mean comes first."""
    order = ranked(entries)
    pairs = list(combinations(order, 2))
    tested = [(a, b) for a, b in pairs if len(order) <= 12 or a is order[0]]
    return corrected([duel(a, b) for a, b in tested], untested=len(pairs) - len(tested))


def leads(entries):
    """The tests of the best against the runner-up. There are several if either place is shared."""
    best = best_of(entries)
    second = best_of([entry for entry in entries if entry not in best])
    return [one for one in all_pairs(entries) if one.a in best and one.b in second]


def head_to_head(by_setting, rivals):
    """Unwritten: where a key that both have is swept, hhsg meets only the rivals with its own value."""
    methods = {entry.method for entries in by_setting.values() for entry in entries}
    is_swept = len({(one.name, one.population) for one in methods}) > len({one.name for one in methods})

    duels = []
    for entries in by_setting.values():
        for ours in ranked(entries):
            for rival in ranked(entries):
                is_pair = ours.method.name == "hhsg" and rival.method.name in rivals
                if is_pair and (ours.method.population == rival.method.population or not is_swept):
                    duels.append(duel(ours, rival))
    return corrected(duels)
