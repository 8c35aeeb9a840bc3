"""Calls a user's fitness or genetic operator, which may be plain Python or a numba function."""

import inspect
from collections.abc import Callable, Container, Mapping, Sequence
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


def asked_for(
    function: Callable[..., Any], names: Sequence[str], settings: Container[str] = (), leading: int = 2
) -> list[str]:
    """Those of `names` that a function declares after its `leading` parameters, for the harness to fill.

    With a default other than None, or a value among `settings`, such a parameter is a setting like any other.
    """
    parameters = list(inspect.signature(getattr(function, "py_func", function)).parameters.values())
    unset = {
        parameter.name
        for index, parameter in enumerate(parameters)
        if parameter.kind is parameter.KEYWORD_ONLY
        or (index >= leading and parameter.kind is parameter.POSITIONAL_OR_KEYWORD)
        if parameter.default is parameter.empty or parameter.default is None
    }
    return [name for name in names if name in unset and name not in settings]


def check_signature(
    role: str, function: Callable[..., Any], names: Sequence[str], settings: Mapping[str, Any] | None = None
) -> None:
    """Refuses a function that cannot be called with arguments of these names, and these settings."""
    settings = settings or {}
    signature = inspect.signature(getattr(function, "py_func", function))
    try:
        signature.bind(*names, **settings)
    except TypeError as error:
        expected = ", ".join([*names, *settings])
        raise InputError(
            f"the {role} {name_of(function)} must take ({expected}), not {signature}: {error}."
        ) from None


def call(function: Callable[..., Any], network: Network, /, *arguments: Any, **settings: Any) -> Any:
    """`function(network, ...)`, with the network in the form that the function can take."""
    if not is_compiled(function):
        return function(network, *arguments, **settings)

    arrays = _arrays_of(network)
    typing_error = _prepare_numba()
    try:
        return function(arrays, *arguments, **settings)
    except typing_error as error:
        raise InputError(
            f"numba cannot compile {name_of(function)}: {_cause_of(error)}. "
            f"Its network has only {', '.join(NetworkArrays._fields)} and neighbours(site)."
        ) from error


def _arrays_of(network: Network) -> NetworkArrays:
    if network not in _ARRAYS:
        coverage = CoverageArrays(network.coverage.site_ptr, network.coverage.site_sensors)
        _ARRAYS[network] = NetworkArrays(
            nodes=network.nodes,
            radius=network.radius,
            positions=network.positions,
            sink=network.sink,
            sink_distances=network.sink_distances,
            link_lengths=network.link_lengths,
            coverage=coverage,
        )
    return _ARRAYS[network]


def _cause_of(error: Exception) -> str:
    """The line of numba's long message that says what is wrong, without the network's type."""
    lines = str(error).splitlines()
    first = next(line for line in lines if line.strip() and "pipeline" not in line)
    cause, _, _ = first.partition(" of type NetworkArrays")
    return cause[:300]


@cache
def _prepare_numba() -> type[Exception]:
    """Gives `NetworkArrays` its method. Returns the error that numba raises for code it cannot compile."""
    from numba import TypingError, extending, types

    # On the base class, so that another named tuple's field `neighbours` is found before this method.
    @extending.overload_method(types.BaseNamedTuple, "neighbours")
    def _(network: Any, site: Any) -> Any:
        def neighbours(network: Any, site: Any) -> Any:
            links = network.coverage
            return links.site_sensors[links.site_ptr[site] : links.site_ptr[site + 1]]

        if network.instance_class is not NetworkArrays:
            return None
        return neighbours

    return TypingError
