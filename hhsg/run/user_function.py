"""Calls a user's fitness or genetic operator, which may be plain Python or a numba function."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.model.network import Network


class CoverageArrays(NamedTuple):
    """`Network.coverage` for numba."""

    site_ptr: Ints
    site_sensors: Ints


class NetworkArrays(NamedTuple):
    """What a numba function gets in place of a `Network`: these attributes of it, and `neighbours`."""

    nodes: int
    radius: float
    positions: Floats
    sink: Floats
    sink_distances: Floats
    link_lengths: Floats
    coverage: CoverageArrays


_ARRAYS: WeakKeyDictionary[Network, NetworkArrays] = WeakKeyDictionary()


def is_compiled(function: object) -> bool:
    """Whether this is a numba function."""
    return hasattr(function, "py_func")


def name_of(function: object) -> str:
    """A function's name, for messages."""
    return getattr(function, "__name__", type(function).__name__)


def check_signature(
    role: str, function: Callable[..., Any], names: Sequence[str], settings: Mapping[str, Any] | None = None
) -> None:
    """Refuses a function that cannot be called with arguments of these names, and these settings."""
    signature = inspect.signature(getattr(function, "py_func", function))
    try:
        signature.bind(*names, **settings or {})
    except TypeError as error:
        raise InputError(
            f"the {role} {name_of(function)} must take ({', '.join([*names, *(settings or ())])}), "
            f"not {signature}: {error}."
        ) from None


def call(function: Callable[..., Any], network: Network, /, *arguments: Any, **settings: Any) -> Any:
    """`function(network, ...)`, with the network in the form that the function can take."""
    if not is_compiled(function):
        return function(network, *arguments, **settings)
    if network not in _ARRAYS:
        links = CoverageArrays(network.coverage.site_ptr, network.coverage.site_sensors)
        _ARRAYS[network] = NetworkArrays._make(
            [*(getattr(network, n) for n in NetworkArrays._fields[:-1]), links]
        )
    refusal = _prepare_numba()
    try:
        return function(_ARRAYS[network], *arguments, **settings)
    except refusal as error:
        cause = next(line for line in str(error).splitlines() if line.strip() and "pipeline" not in line)
        raise InputError(
            f"numba cannot compile {name_of(function)}: {cause.partition(' of type NetworkArrays')[0]:.300}. "
            f"Its network has only {', '.join(NetworkArrays._fields)} and neighbours(site)."
        ) from error


@cache
def _prepare_numba() -> type[Exception]:
    """Gives `NetworkArrays` its method. Returns the error that numba raises for code it cannot compile."""
    from numba import TypingError, extending, types

    @extending.overload_method(types.NamedTuple, "neighbours")
    def _(network: Any, site: Any) -> Any:
        def neighbours(network: Any, site: Any) -> Any:
            links = network.coverage
            return links.site_sensors[links.site_ptr[site] : links.site_ptr[site + 1]]

        return neighbours if network.instance_class is NetworkArrays else None

    return TypingError
