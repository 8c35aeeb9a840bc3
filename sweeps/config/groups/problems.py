"""The `problem` group: the keywords of `hhsg.Problem` as numbers, a file's columns or random values."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from analysis.data.defaults import ONE_BY_DEFAULT
from hhsg.base.errors import InputError
from hhsg.base.settings import Between, Count, NonNegative
from hhsg.base.values import COVERS_SHORT, dotted
from hhsg.model.amounts import AMOUNTS, MARKS
from sweeps.config.catalog import Catalog
from sweeps.specs import NetworkSpec, Values, digest, networks
from sweeps.specs.hashes import depends_on_built

_Share = Annotated[float, Between(0, 1, above=True)]


@dataclass(frozen=True)
class ProblemConfig:
    """The keywords of `hhsg.Problem`. Text names a column, or is `integers(A,B)` or `uniform(A,B)`."""

    cost: NonNegative | str | None = None
    redundancy: Count | str | None = None
    capacity: NonNegative | str | None = None
    load: NonNegative | str | None = None
    weight: NonNegative | str | None = None
    min_cover: _Share | str | None = None
    max_cost: NonNegative | None = None
    max_sites: Annotated[int, Between(0, 10**9)] | None = None
    required: str | None = None
    forbidden: str | None = None
    allow_uncovered: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.min_cover, str):
            from hhsg.io.base.amounts import parse_share

            object.__setattr__(self, "min_cover", parse_share(self.min_cover, "problem.min_cover"))
        for name in AMOUNTS:
            if isinstance(text := getattr(self, name), str) and text.startswith(("integers(", "uniform(")):
                object.__setattr__(self, name, _random_amount(name, text))


def posed(spec: NetworkSpec, keys: Values, catalog: Catalog) -> NetworkSpec:
    """`spec` with the problem that `keys` describe. A key that changes nothing is left out of its id."""
    inputs = catalog.gathered.get(spec.source)
    problem = _without_ones(keys)
    if spec.from_folder:
        if problem != _without_ones(typed_keys(spec)):
            raise InputError(
                f"the folder has {spec.label} with its own problem only. To pose another, give the file: "
                "network=file network.path=... network.radius=..."
            )
        return spec

    columns = {name: value for name, value in problem.items() if _names_a_column(name, value)}
    may_be_short = "redundancy" in problem and "allow_uncovered" in problem
    if inputs is None:
        for name, column in columns.items():
            remedy = "Give a number, integers(LOW,HIGH) or uniform(LOW,HIGH), or use network=file."
            if name in MARKS:
                remedy = "Use network=file."
            raise InputError(
                f"problem.{name}={column} names a column, and network {spec.label} has none. {remedy}"
            )
        if may_be_short:  # on every field, so that they stay fields of one problem
            problem[COVERS_SHORT] = "covered"
        return replace(spec, problem=problem) if problem else spec

    from hhsg.io.amounts import Amounts  # the reader is slow to import, and most sweeps read no file

    amounts = Amounts(inputs, columns).keywords()
    if "cost" in keys and "cost" not in columns:
        amounts.pop("cost", None)
    arrays = {name: np.asarray(value, np.float64) for name, value in amounts.items() if np.ndim(value)}
    problem = {
        **dict.fromkeys(arrays, "file"),
        **problem,
        **{k: v for k, v in amounts.items() if k not in arrays},
    }
    if arrays:
        problem["digest"] = networks.content_digest(arrays)

    built_as = (spec.stored or {}).get("built_as")
    if built_as is not None and depends_on_built(
        {**dotted("network", spec.values), **dotted("problem", problem)}
    ):
        problem["built.digest"] = digest(built_as.tolist())[:12]

    spec = replace(spec, problem=problem, stored={**(spec.stored or {}), **arrays})
    return _marked_if_short(spec) if may_be_short else spec


def _marked_if_short(spec: NetworkSpec) -> NetworkSpec:
    """Any other keeps its id, and so its stored runs."""
    marked = replace(spec, problem={**spec.problem, COVERS_SHORT: "covered"})
    problem = networks.problem(marked, networks.build(marked))
    return marked if (problem.servable & (problem.need < problem.redundancy)).any() else spec


def _names_a_column(name: str, value: Any) -> bool:
    return isinstance(value, str) and (name in MARKS or not networks.RANDOM_AMOUNT.fullmatch(value))


def typed_keys(spec: NetworkSpec) -> dict[str, Any]:
    """The keys that pose the spec's problem, without those that its file added."""
    return {
        key: value for key, value in spec.problem.items() if not key.endswith("digest") and value != "file"
    }


def _without_ones(keys: Values) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key not in ONE_BY_DEFAULT or value != 1}


def _random_amount(name: str, text: str) -> str:
    """`text` checked, and in one spelling."""
    try:
        kind, *ends, seed = networks.RANDOM_AMOUNT.findall(text)[0]
        numbers: list[Any] = list(map(int if kind == "integers" else float, ends))
    except (IndexError, ValueError):
        raise _bad_amount(name, text) from None

    low, high = numbers
    if not 0 <= low <= high < 1e15:
        raise _bad_amount(name, text)
    if name == "redundancy" and (kind != "integers" or low < 1):
        raise _bad_amount(name, text)

    arguments = [f"{low:.15g}", f"{high:.15g}"]
    if seed:
        arguments.append(seed)
    return f"{kind}({','.join(arguments)})"


def _bad_amount(name: str, text: str) -> InputError:
    if name == "redundancy":
        forms = "integers(LOW,HIGH) with 1 ≤ LOW ≤ HIGH"
    else:
        forms = "integers(LOW,HIGH) or uniform(LOW,HIGH) with 0 ≤ LOW ≤ HIGH"
    return InputError(f"problem.{name} must be {forms}, not {text}.")
