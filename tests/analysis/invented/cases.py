"""Draws a small, clean sweep, and then twists it in a few of the ways that real ones go wrong."""

from dataclasses import replace

from . import model
from .sweep import Case, Facts, Method, Run, Setting, distinct, grouped

HHSG = Method("hhsg", "hhsg.methods.hhsg.run", population=50, hilbert_order=5, sudoku_size=16)
GA = Method("ga", "hhsg.methods.ga.run", population=50)
SPARSE = Method("ga-sparse", "hhsg.methods.ga_sparse.run", population=50)
FF = Method("ff", "hhsg.methods.ff.run")
DO = Method("do", "hhsg.methods.do.run")
MINE = Method("mine", "algo.first", version="a1")
VARIANTS = [
    replace(HHSG, hilbert_order=3),
    replace(HHSG, hilbert_order=3),
    replace(HHSG, sudoku_size=4),
    replace(HHSG, population=20),
    replace(GA, population=20),
]
WORST_SCORE = 200  # no drawn run reaches it


def draw_case(rng, *conditions, objective=None, twists=None, files=None):
    """The first case drawn that meets the conditions, and whose fields the manual decides."""
    for _ in range(10_000):
        case = _draw(rng, objective, twists, files)
        if all(condition(case) for condition in (has_a_result, *conditions, model.is_decided)):
            print(case)  # pytest shows this if the test fails
            return case
    raise AssertionError("no case meets the conditions")


def draw_crowd(rng):
    """About as many variants as are still tested in all pairs, of which one is the best."""
    methods = [replace(GA, population=10 + number) for number in range(rng.choice([12, 13, 15]))]
    fields, seeds = rng.choice([(12, 1), (1, 12)])
    runs = [
        Run(Setting("sites"), method, field, seed, rng.randint(20, 24) + (3 if number else 0))
        for number, method in enumerate(methods)
        for field in range(fields)
        for seed in range(seeds)
    ]
    return Case(runs, facts_of(rng, runs))


def has_a_result(case):
    return model.is_measured(case, None)


def draw_metric(rng, case):
    """A metric that some run has. None is the objective's value."""
    names = [None, None, None, case.own_name, case.own_name, "fitness", "dct", "gap"]
    metric = rng.choice([name for name in names if model.is_measured(case, name)])
    print("metric:", metric)
    return metric


def _draw(rng, objective, twists, files):
    objective = objective or rng.choice(["sites", "sites", "cost", "covered"])
    files = rng.random() < 0.2 if files is None else files
    if twists is None:
        twists = rng.sample(list(TWISTS), rng.choice([0, 1, 2, 3, 4, 6]))

    runs = _clean_runs(rng, _settings(rng, objective, files), _methods(rng))
    for name in twists:
        runs = TWISTS[name](rng, runs)

    own_name = rng.choice(["span", "cost"])
    return Case(runs, facts_of(rng, runs), own_name, rng.choice(["lower", "higher"]), tuple(twists))


def _methods(rng):
    methods = rng.sample([HHSG, GA, SPARSE, FF, DO, MINE], rng.choice([1, 2, 2, 3, 4]))
    if rng.random() < 0.5:
        methods = [HHSG, GA, *methods[:2]]
    if rng.random() < 0.4:
        methods += rng.sample(VARIANTS, 2)
    return distinct(methods)


def _settings(rng, objective, files):
    if files:
        count = rng.choice([1, 2, 3, 7])
        settings = [Setting(objective, f"net{number}.csv", f"d{number}") for number in range(count)]
    else:
        settings = [Setting(objective)]
        if rng.random() < 0.3:
            settings.append(Setting(objective, nodes=100, radius=40))

    change = rng.choice([None, None, None, {"alpha": 0.5}, {"dct_limit": 1000}])
    if change:
        settings += [replace(setting, **change) for setting in settings]
    return settings


def _clean_runs(rng, settings, methods):
    fields = rng.choice([1, 1, 1, 2, 3, 5, 6, 8, 8, 12, 20, 56])
    seeds = rng.choice([1, 2, 3] if fields > 1 else [1, 2, 4, 9, 16])
    noise = rng.choice([0, 1, 3, 8])
    if fields > 20:
        settings, methods, seeds = settings[:1], methods[:3], 1

    runs = []
    for setting in settings:
        skill = {method: rng.randint(0, 4) for method in methods}
        for field in [None] if setting.digest else range(fields):
            level = rng.randint(20, 40)
            for method in methods:
                for seed in range(seeds):
                    runs.append(
                        Run(setting, method, field, seed, level + skill[method] + rng.randint(0, noise))
                    )
    return runs


def facts_of(rng, runs):
    has_bounds = rng.random() < 0.8
    has_best_known = rng.random() < 0.3
    slacks = rng.choice([[0], [2, 3], [0, 0, 1, 3]])

    facts = {}
    for instance, own in grouped(runs, lambda run: run.instance).items():
        least = min(run.score for run in own)
        bound = least - rng.choice(slacks)
        known = least + rng.choice([-1, 0, 0, 2]) if has_best_known else None
        if any(run.proves for run in own):
            facts[instance] = Facts(bound - 2 if has_bounds else None, bound, known)
        else:
            facts[instance] = Facts(bound if has_bounds else None, None, known)
    return facts


def some_runs(rng, runs, method=None):
    """Runs of one method: a single one, those of some seeds, those of some fields, or all."""
    method = method or rng.choice(runs).method
    own = [run for run in runs if run.method == method]
    one = rng.choice(own)
    extent = rng.choice(["run", "seeds", "fields", "field", "setting", "all"])
    if extent == "run":
        return [one]
    if extent == "seeds":
        return [run for run in own if run.seed % 2 == one.seed % 2]
    if extent == "fields":
        return [run for run in own if (run.field or 0) >= (one.field or 0)]
    if extent == "field":
        return [run for run in own if run.instance == one.instance]
    if extent == "setting":
        return [run for run in own if run.setting == one.setting]
    return own


def _setting_on_some_runs(**changes):
    def twist(rng, runs):
        for run in some_runs(rng, runs):
            vars(run).update(changes)
        return runs

    return twist


def lucky_survivors(rng, runs):
    """A method fails in some runs, and is the best in the others."""
    failing = some_runs(rng, runs)
    for run in runs:
        if run.method == failing[0].method:
            run.score = rng.randint(10, 12)
    for run in failing:
        run.status = "failed"
    return runs


def a_field_that_all_fail_on(rng, runs):
    instance = rng.choice(runs).instance
    return [replace(run, status="failed") if run.instance == instance else run for run in runs]


def not_counting(rng, runs):
    method = rng.choice(runs).method
    return [replace(run, counts=False) if run.method == method else run for run in runs]


def a_budget_not_counted(rng, runs):
    limited = [replace(run, setting=replace(run.setting, dct_limit=2000)) for run in runs]
    if any(run.setting.dct_limit for run in runs):
        limited = runs
    return not_counting(rng, limited)


def a_pilot(rng, runs):
    method = rng.choice(runs).method
    fields = rng.choice([1, 1, 2, 3])
    return [run for run in runs if run.method != method or (run.field or 0) < fields]


def extra_fields(rng, runs):
    methods = [rng.choice(runs).method for _ in range(rng.choice([1, 1, 2]))]
    first = [run for run in runs if run.method in methods and run.field == 0]
    extra = range(100, 100 + rng.randint(1, 3))
    return runs + [replace(run, field=field, score=rng.randint(10, 60)) for field in extra for run in first]


def a_method_left_out_of_a_setting(rng, runs):
    one = rng.choice(runs)
    return [run for run in runs if (run.method, run.setting) != (one.method, one.setting)] or runs


def a_tie(rng, runs):
    """The best method's scores are copied to another, sometimes to other seeds or fields."""
    by_method = grouped(runs, lambda run: run.method)
    best = min(by_method.values(), key=lambda own: sum(run.score for run in own) / len(own))
    scores = [run.score for run in best]
    if rng.random() < 0.5:
        scores.reverse()
    for run, score in zip(by_method[rng.choice(runs).method], scores, strict=False):
        run.score = score
    return runs


def rounding_errors(rng, runs):
    return [replace(run, rounding=rng.randint(-2, 2)) for run in a_tie(rng, runs)]


def an_outlier(rng, runs):
    """One method is the best by a little everywhere, but for one very bad field or seed."""
    method = rng.choice(runs).method
    has_fields = any(run.field for run in runs)
    least = {
        key: min(run.score for run in own) for key, own in grouped(runs, lambda run: run.instance).items()
    }
    for run in runs:
        if run.method == method:
            is_first = (run.field if has_fields else run.seed) == 0
            run.score = WORST_SCORE - 20 if is_first else max(least[run.instance] - 1, 8)
    return runs


def a_method_namesake(rng, runs):
    """One name for two functions, which ran on the same fields or on different ones."""
    other = rng.choice([replace(MINE, target="algo.second"), replace(MINE, version="b2")])
    runs = [run for run in runs if run.method.name != "mine"] or [replace(run, method=FF) for run in runs[:1]]
    pattern = [run for run in runs if run.method == runs[0].method]
    shift = rng.choice([0, 200])

    for run in pattern:
        field = None if run.field is None else run.field + shift
        runs.append(replace(run, method=MINE, score=rng.randint(18, 30)))
        runs.append(replace(run, method=other, field=field, score=rng.randint(25, 45)))
    return runs


def a_file_namesake(rng, runs):
    """Two files with one name, on which the same methods ran or different ones."""
    setting = rng.choice(runs).setting
    if not setting.digest:
        return runs

    methods = distinct(run.method for run in runs)
    moved = rng.sample(methods, rng.randint(1, len(methods)))
    chosen = [run for run in runs if run.setting.digest == setting.digest and run.method in moved]
    copies = [
        replace(run, setting=replace(run.setting, digest="other"), score=rng.randint(50, 55))
        for run in chosen
    ]
    if rng.random() < 0.5:
        runs = [run for run in runs if run not in chosen]
    return runs + copies


TWISTS = {
    "failed": _setting_on_some_runs(status="failed"),
    "timed out": _setting_on_some_runs(status="timeout"),
    "missing": _setting_on_some_runs(status="missing"),
    "over budget": _setting_on_some_runs(over_budget=True),
    "metric raised": _setting_on_some_runs(own_metric="raised"),
    "metric unknown": _setting_on_some_runs(own_metric="unknown"),
    "bounds proved by some runs": _setting_on_some_runs(proves=True),
    "lucky survivors": lucky_survivors,
    "all fail on a field": a_field_that_all_fail_on,
    "not counting": not_counting,
    "budget not counted": a_budget_not_counted,
    "pilot": a_pilot,
    "extra fields": extra_fields,
    "left out of a setting": a_method_left_out_of_a_setting,
    "tie": a_tie,
    "rounding": rounding_errors,
    "outlier": an_outlier,
    "method namesake": a_method_namesake,
    "file namesake": a_file_namesake,
}
