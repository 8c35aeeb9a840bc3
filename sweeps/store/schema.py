"""The columns of a result folder. They are public: add to them, and never rename, retype or drop one."""

import pyarrow as pa

from hhsg.run.metrics import METRICS

FORMAT_VERSION = 2

_TEXT, _INT, _REAL = pa.string(), pa.int64(), pa.float64()
_REALS, _INTS, _SITES = pa.list_(_REAL), pa.list_(_INT), pa.list_(pa.int32())

# What a run was asked to do. All of it but the labels `method` and `network` follows from `config`.
CONFIG_FIELDS = [
    ("config_id", _TEXT),  # shared by the runs that differ in `seed` alone
    ("method", _TEXT),
    ("network", _TEXT),  # the name of a generator or of a file
    ("network_id", _TEXT),  # the row of networks/, which holds the problem too
    ("nodes", _INT),
    ("radius", _REAL),
    ("field_seed", _INT),  # null where the positions are not random
    ("alpha", _REAL),
    ("beta", _REAL),
    ("gamma", _REAL),
    ("config", _TEXT),  # JSON: every setting by its dotted key
]

BOUND_FIELDS = [
    ("bound", _REAL),  # no plan has a better `value`
    ("optimal_value", _REAL),  # null unless proven
    ("lower_bound", _INT),  # the same two, where the objective is the number of sites
    ("optimum", _INT),
]


def _metric_fields(scope: str) -> list[tuple[str, pa.DataType]]:
    computed = (metric for metric in METRICS.values() if metric.function and metric.scope == scope)
    return [(metric.name, _INT if metric.whole else _REAL) for metric in computed]


def shared_fields() -> pa.Schema:
    """The columns of runs/ that are copied from the plan and from facts/."""
    limits = [("time_limit", _REAL), ("evaluation_limit", _INT)]
    return pa.schema(
        [*CONFIG_FIELDS, *limits, *BOUND_FIELDS, ("best_known", _REAL), *_metric_fields("network")]
    )


def runs() -> pa.Schema:
    """The columns of runs/, but for users' metrics."""
    return pa.schema(
        [
            ("run_id", _TEXT),
            ("status", _TEXT),  # ok, failed or timeout
            ("error", _TEXT),
            ("seed", _INT),
            *shared_fields(),
            ("objective", _TEXT),
            ("value", _REAL),
            ("run_bound", _REAL),  # what this run proved itself
            ("n_sites", _INT),
            ("sites", _SITES),
            ("assignment", _SITES),  # under capacity: each sensor's sites, flattened
            ("fitness", _REAL),
            ("dct", _INT),
            ("evaluations", _INT),
            ("seconds", _REAL),
            ("over_budget", pa.bool_()),
            ("stopped", _TEXT),
            # The values in force, with `auto` and a DCT budget named after a method resolved.
            ("hilbert_order", _INT),
            ("sudoku_size", _INT),
            ("sudoku_order", _INT),
            ("dct_limit", _INT),
            # The best plan so far: one point where it improved, and one at the end.
            ("curve_generation", _INTS),
            ("curve_dct", _INTS),
            ("curve_evaluations", _INTS),
            ("curve_seconds", _REALS),
            ("curve_n_sites", _SITES),
            ("curve_value", _REALS),
            ("curve_fitness", _REALS),
            *_metric_fields("run"),
            ("revisions", _TEXT),  # JSON: by metric, the revision that gave its value
            ("metric_errors", _TEXT),  # JSON: by metric, why it has no value
            ("node", _TEXT),  # the machine that ran it
            ("hhsg_version", _TEXT),
            ("hhsg_commit", _TEXT),  # null where it is not known
        ]
    )


RUNS = runs()

NETWORKS = pa.schema(
    [
        ("network_id", _TEXT),
        ("nodes", _INT),
        ("radius", _REAL),
        ("geographic", pa.bool_()),  # x is then the longitude and y the latitude
        ("x", _REALS),
        ("y", _REALS),
        ("sink", _REALS),
        ("field", _REALS),  # x0, y0, x1, y1; null where it is the bounding box
        ("links", _INTS),  # for a graph with no coordinates: its node pairs, flattened
        ("candidates", _REALS),  # x and y, flattened
        ("existing", _REALS),
        ("n_candidates", _INT),
        ("cover_ptr", _INTS),  # for a coverage matrix: its compressed rows
        ("cover_sites", _INTS),
        *((name, _REALS) for name in ("cost", "redundancy", "capacity", "load", "weight")),
        ("unit", _TEXT),  # of the lengths; empty if it is not known, and null from earlier releases
        ("built_as", _INTS),  # for each candidate, the existing site that it is, or -1; null if none is one
        (
            "types",
            _TEXT,
        ),  # JSON: the gateway types, and each existing site's; `candidates` are then the places
        ("required", _REALS),  # 1 or 0 for each place
        ("forbidden", _REALS),
    ]
)

PLAN = pa.schema([*CONFIG_FIELDS, ("seeds", _INTS), ("source", _TEXT)])

# `values` and `revisions` are JSON, by column of runs/.
FACTS = pa.schema([(name, _TEXT) for name in ("fact_id", "network_id", "kind", "values", "revisions")])
