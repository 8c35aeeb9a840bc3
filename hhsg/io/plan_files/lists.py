"""Plans that hold only numbers or ids: a list in text or JSON, a PACE solution, or the output of `--json`."""

import logging
import re
from typing import Any, NamedTuple

import numpy as np
import orjson

from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError
from hhsg.io.formats import sources
from hhsg.io.formats.instances import pace
from hhsg.io.formats.text import decoding
from hhsg.io.inference.identity import KnownSites
from hhsg.io.inference.keys import id_text
from hhsg.io.inputs import Inputs
from hhsg.model.network import Network

logger = logging.getLogger(__name__)

_HEADING = re.compile(r"[a-z_ ]*(id|name|site|node|sensor|gateway|index|row)s?", re.IGNORECASE)
_OTHER_CANDIDATES = "Give the --candidates that it was made with."


class Listed(NamedTuple):
    """Site numbers, and words for how the file was understood."""

    numbers: list[int]
    meaning: str
    assignment: Ints | None = None
    types: list[str | None] | None = None


def read_list(data: bytes, path: str, inputs: Inputs, network: Network) -> Listed | None:
    """None if the file is no such list."""
    if not sources.is_plain_text(data):
        return None
    content = decoding.decode(data, inputs.options.encoding)[0].strip()
    if not content:
        raise InputError("it is empty.")
    if content.startswith(("[", "{")):
        return _from_json(content, inputs, network)

    lines = [line.strip() for line in content.split("\n") if line.strip() and not re.match("c |# ", line)]
    says_pace = path.lower().endswith(".sol") or (content.startswith("c ") and _starts_with_a_count(lines))
    if inputs.site_nodes is None or says_pace or _is_pace(lines, path, inputs, network):
        numbers = pace.read_solution(content, network.n_candidates).tolist()
        return Listed(numbers, "a PACE solution: a count, then numbers from 1")
    return _from_words(lines, inputs, network)


def _starts_with_a_count(lines: list[str]) -> bool:
    return len(lines) > 1 and all(map(str.isdecimal, lines)) and lines[0] == str(len(lines) - 1)


def _is_pace(lines: list[str], path: str, inputs: Inputs, network: Network) -> bool:
    """For a file that does not say so. The first entry of a plain list may happen to count the others."""
    if not _starts_with_a_count(lines):
        return False
    if len(set(lines)) < len(lines):  # a list would name no site twice
        return True

    advice = "Name a PACE solution .sol, and give a list a heading such as `site`."
    if set(lines) <= inputs.known_sites.by_id.keys():
        raise InputError(f"it could be {len(lines)} ids, or a PACE solution with {lines[0]} sites. {advice}")
    numbers = [int(line) for line in lines]
    if min(numbers) == 0:  # PACE counts from 1
        return False
    if max(numbers) < network.n_candidates:
        logger.warning(
            "%s is taken for a PACE solution, as its first number counts the rest. %s", path, advice
        )
    return True


def _from_words(lines: list[str], inputs: Inputs, network: Network) -> Listed | None:
    known = inputs.known_sites
    ids = known.by_id.keys()
    if len(lines) == 1:
        lines = _spread(lines[0], known)
    words = [line.strip('"') for line in lines]
    if words and words[0] not in ids and _HEADING.fullmatch(words[0]):
        words = words[1:]

    # The existing sites may be numbered, while the candidates go by their rows.
    names_a_candidate = any(known.by_id[word][0] < network.n_candidates for word in words if word in ids)
    if all(map(str.isdecimal, words)) and not names_a_candidate:
        numbers = _checked_numbers([int(word) for word in words], inputs, network)
        return Listed(numbers, f"row numbers from 0 among the positions of {known.label}")

    single_words = not any(re.search(r"[,;|\s]", word) for word in words)
    if not ids.isdisjoint(words) or (ids and single_words):
        return Listed(known.named(words), f"ids of {known.label}")
    return None


def _spread(line: str, known: KnownSites) -> list[str]:
    """The entries of a list that is all on one line."""
    words = re.split(r"[,;\s]+", line)
    if all(map(str.isdecimal, words)):
        is_list = len(words) > 2  # two numbers alone are a position
    else:
        is_list = set(words) <= known.by_id.keys()
    return words if is_list else [line]


def _from_json(content: str, inputs: Inputs, network: Network) -> Listed | None:
    try:
        document = orjson.loads(content)
    except orjson.JSONDecodeError:
        return None
    if not isinstance(document, dict):
        document = {"sites": document}
    sites = document.get("sites")
    if not isinstance(sites, list):
        return None

    if all(type(site) is int for site in sites):
        _refuse_other_rows(document, inputs)
        numbers = _checked_numbers(sites, inputs, network)
        return Listed(numbers, "row numbers from 0", _assignment(document, network), _types(document))
    if all(type(site) is str for site in sites) and inputs.site_nodes and inputs.site_nodes.ids:
        known = inputs.known_sites
        return Listed(
            known.named(sites), f"ids of {known.label}", _assignment(document, network), _types(document)
        )
    return None


def _refuse_other_rows(document: dict[str, Any], inputs: Inputs) -> None:
    """The output of `--json` says what its numbers stood for."""
    nodes = inputs.site_nodes
    if nodes is None:
        return
    sites = [site for site in document["sites"] if 0 <= site < len(nodes.rows)]
    refusal = InputError(f"its sites are not rows of {nodes.label}. {_OTHER_CANDIDATES}")

    places = inputs.candidates or inputs.sensors
    if (
        places
        and document.get("site_positions")
        and places.positions[sites].tolist() != document["site_positions"]
    ):
        raise refusal

    stated_ids = document.get("site_ids")
    if nodes.ids and isinstance(stated_ids, list):
        for site, stated in zip(sites, stated_ids, strict=False):
            if stated is not None and id_text(stated) not in (id_text(nodes.ids[site]), str(nodes.ids[site])):
                raise refusal


def _checked_numbers(numbers: list[int], inputs: Inputs, network: Network) -> list[int]:
    for number in numbers:
        if not 0 <= number < network.n_candidates:
            noun = "candidates" if inputs.candidates else "nodes"
            raise InputError(
                f"it names site {number}, but the {noun} are numbered from 0 to "
                f"{network.n_candidates - 1:,}. Was it made with other --candidates?"
            )
    return numbers


def _types(document: dict[str, Any]) -> list[str | None] | None:
    stated = document.get("site_types")
    if stated is None:
        return None
    is_list = isinstance(stated, list) and len(stated) == len(document["sites"])
    if not is_list or not all(isinstance(name, str | None) for name in stated):
        raise InputError("its site_types must name a type for each of its sites.")
    return stated


def _assignment(document: dict[str, Any], network: Network) -> Ints | None:
    """A plan of ours that was made without capacity has only the nearest sites, which is no claim."""
    stated = document.get("assignment")
    rules = document.get("rules")
    if stated is None or (isinstance(rules, list) and "capacity" not in rules):
        return None

    refusal = InputError(f"its assignment must give each of the {network.nodes:,} sensors a site, or -1.")
    if not isinstance(stated, list) or len(stated) != network.nodes:
        raise refusal
    try:
        return np.array(stated).astype(np.int64, casting="safe").reshape(network.nodes, -1)
    except (TypeError, ValueError):
        raise refusal from None
