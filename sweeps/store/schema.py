"""The columns of a result folder. They are public: add to them, and never rename, retype or drop one."""

import pyarrow as pa

FORMAT_VERSION = 1

_TEXT, _INT, _REAL = pa.string(), pa.int64(), pa.float64()

# What a run was asked to do. All of it but the labels `method` and `network` follows from `config`.
CONFIG_FIELDS = [
    ("config_id", _TEXT),  # shared by the runs that differ in `seed` alone
    ("method", _TEXT),
    ("network", _TEXT),  # uniform, clustered, grid, or the name of a position file
    ("network_id", _TEXT),  # the row of networks/
    ("nodes", _INT),
    ("radius", _REAL),
    ("field_seed", _INT),  # null where the positions are not random
    ("alpha", _REAL),
    ("beta", _REAL),
    ("gamma", _REAL),
    ("config", _TEXT),  # JSON: every setting by its dotted key
]

# Known once per network.
NETWORK_FACT_FIELDS = [
    ("lower_bound", _INT),
    ("optimum", _INT),  # null unless proven
    ("two_tier_energy_per_round", _REAL),
    ("two_tier_first_death", _REAL),
    ("two_tier_half_lost", _REAL),
]

RUNS = pa.schema(
    [
        ("run_id", _TEXT),
        ("status", _TEXT),  # ok, failed or timeout
        ("error", _TEXT),
        *CONFIG_FIELDS,
        ("seed", _INT),
        ("n_sites", _INT),
        ("sites", pa.list_(pa.int32())),
        ("fitness", _REAL),
        ("dct", _INT),
        ("seconds", _REAL),
        # The values in force, with `auto` and a DCT budget named after a method resolved.
        ("hilbert_order", _INT),
        ("sudoku_size", _INT),
        ("sudoku_order", _INT),
        ("dct_limit", _INT),
        # The best cover so far: one point where it improved, and one at the end.
        ("curve_generation", pa.list_(_INT)),
        ("curve_dct", pa.list_(_INT)),
        ("curve_n_sites", pa.list_(pa.int32())),
        ("curve_fitness", pa.list_(_REAL)),
        ("energy_per_round", _REAL),
        ("first_death", _REAL),
        ("half_lost", _REAL),
        ("max_load", _INT),
        ("load_sd", _REAL),
        *NETWORK_FACT_FIELDS,
        ("node", _TEXT),  # the machine that ran it
        ("hhsg_version", _TEXT),
    ]
)

NETWORKS = pa.schema(
    [
        ("network_id", _TEXT),
        ("nodes", _INT),
        ("radius", _REAL),
        ("geographic", pa.bool_()),  # x is then the longitude and y the latitude
        ("x", pa.list_(_REAL)),
        ("y", pa.list_(_REAL)),
        ("sink", pa.list_(_REAL)),
        ("field", pa.list_(_REAL)),  # x0, y0, x1, y1; null where it is the bounding box
        ("links", pa.list_(_INT)),  # for a graph with no coordinates: its node pairs, flattened
    ]
)

PLAN = pa.schema([*CONFIG_FIELDS, ("seeds", pa.list_(_INT)), ("source", _TEXT)])

FACTS = pa.schema([("fact_id", _TEXT), ("network_id", _TEXT), ("kind", _TEXT), ("values", _TEXT)])
