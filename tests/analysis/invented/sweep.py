"""What an invented sweep consists of."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

HIGHER_IS_BETTER = ("covered", "fitness", "first_death", "half_lost")


@dataclass(frozen=True)
class Method:
    name: str
    target: str
    version: str = "1"
    population: int | None = None
    hilbert_order: int | None = None
    sudoku_size: int | None = None

    @property
    def keys(self):
        """By their names in tables. None stands for a key that the method lacks."""
        return {"method" if name == "name" else name: value for name, value in vars(self).items()}


@dataclass(frozen=True)
class Setting:
    objective: str
    network: str = "uniform"
    digest: str | None = None  # of a file
    nodes: int = 200
    radius: int = 30
    alpha: float = 0.8
    dct_limit: int | None = None

    @property
    def keys(self):
        return {
            "network": self.network,
            "digest": self.digest,
            "nodes": self.nodes,
            "radius": self.radius,
            "alpha": self.alpha,
            "budget.dct": self.dct_limit or "none",
        }


@dataclass(frozen=True)
class Instance:
    objective: str
    network: str
    digest: str | None
    nodes: int
    field: int | None


@dataclass
class Run:
    setting: Setting
    method: Method
    field: int | None  # None on a file
    seed: int
    score: int  # lower is better, and every figure of the run follows from it
    status: str = "ok"
    over_budget: bool = False
    counts: bool = True  # whether the method calls budget.spend
    own_metric: str = "measured"  # or "raised", or "unknown"
    proves: bool = False  # whether it proved its instance's `proved` bound
    rounding: int = 0  # the error of its fractional figures, in units of the last place

    @property
    def keys(self):
        return self.setting.keys | self.method.keys

    @property
    def instance(self):
        setting = self.setting
        return Instance(setting.objective, setting.network, setting.digest, setting.nodes, self.field)


@dataclass(frozen=True)
class Facts:
    """What is known of an instance, as scores."""

    bound: int | None = None
    proved: int | None = None  # a better bound, which only some runs found
    best_known: int | None = None


@dataclass
class Case:
    runs: list[Run]
    facts: dict[Instance, Facts]
    own_name: str = "span"
    own_better: str = "lower"
    twists: tuple = ()

    @property
    def objective(self):
        return self.runs[0].setting.objective

    @property
    def methods(self):
        return distinct(run.method for run in self.runs)

    @property
    def settings(self):
        return distinct(run.setting for run in self.runs)

    @cached_property
    def runs_on(self):
        return grouped(self.runs, lambda run: run.instance)

    @cached_property
    def runs_of(self):
        return grouped(self.runs, lambda run: (run.setting, run.method))

    def sign(self, metric):
        """1 if lower is better, else -1. The metric None is the objective's value."""
        if metric == self.own_name:
            return 1 if self.own_better == "lower" else -1
        return -1 if (metric or self.objective) in HIGHER_IS_BETTER else 1

    def figures(self, run):
        """What a run with a result stores, by column."""
        score = run.score
        own = Fraction(score if self.own_better == "lower" else 500 - score, 10)
        return {
            "value": value_of(run.setting.objective, score),
            "n_sites": score,
            "fitness": 1 - Fraction(score, 1000),
            "dct": 900 + score % 7 if run.counts else None,
            "first_death": 400 - score,
            "half_lost": 500 + score % 3,
            "energy_per_round": Fraction(score, 100),
            "max_load": 5 + score % 4,
            "load_sd": Fraction(score % 5, 10),
            self.own_name: own if run.own_metric == "measured" else None,
        }

    def __str__(self):
        lines = [f"twists: {self.twists}; {self.own_name}: {self.own_better} is better"]
        for setting, runs in grouped(self.runs, lambda run: run.setting).items():
            lines.append(str(setting))
            for method, own in grouped(runs, lambda run: run.method).items():
                fields = grouped(own, lambda run: run.field).items()
                cells = (f"{field}: {' '.join(map(_brief, seeds))}" for field, seeds in fields)
                lines.append(f"  {[key for key in method.keys.values() if key]}  {' | '.join(cells)}")
        return "\n".join(lines)


def _brief(run):
    if run.status != "ok":
        return run.status
    flags = {
        "over": run.over_budget,
        "uncounted": not run.counts,
        run.own_metric: run.own_metric != "measured",
    }
    return "/".join([str(run.score), *(word for word, is_set in flags.items() if is_set)])


def value_of(objective, score):
    if score is None:
        return None
    if objective == "sites":
        return Fraction(score)
    if objective == "cost":
        return Fraction(score * 11, 10)
    return Fraction(3000 - score * 7, 10)


def baseline_of(instance):
    """The first death under direct transmission, which comes before that of any run."""
    return instance.nodes // 10 + (instance.field or 0) % 7


def longest_bound_of(instance):
    return 1000 + instance.nodes + 37 * (instance.field or 0)


def distinct(items):
    return list(dict.fromkeys(items))


def grouped(items, key):
    groups = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
