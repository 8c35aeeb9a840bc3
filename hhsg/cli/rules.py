"""The flags with which `solve` and `verify` state a plan's rules."""

import argparse
import logging
from typing import TYPE_CHECKING, Any, NamedTuple

from hhsg.base.errors import InputError

if TYPE_CHECKING:
    from hhsg.io.amounts import Amounts
    from hhsg.io.inputs import Inputs

logger = logging.getLogger(__name__)

_MOST_SITES = 10**9


class Rules(NamedTuple):
    """The keywords of a `Problem`. `limits` has the values of `max_sites` and `max_cost`, ascending."""

    keywords: dict[str, Any]
    limits: dict[str, list[Any]]


def add_rule_arguments(parser: argparse.ArgumentParser) -> None:
    rules = parser.add_argument_group("rules; COLUMN is a column's name, or one number for all")
    rules.add_argument("--cost", metavar="COLUMN", help="of each candidate; the plan is then the cheapest")
    rules.add_argument("--redundancy", metavar="COLUMN", help="the distinct sites that a sensor needs")
    rules.add_argument("--capacity", metavar="COLUMN", help="the load that a site can carry")
    rules.add_argument("--load", metavar="COLUMN", help="what a sensor puts on its site (default: 1)")
    rules.add_argument("--weight", metavar="COLUMN", help="the worth of covering a sensor (default: 1)")
    rules.add_argument("--required", metavar="COLUMN", help="yes for the candidates that must be built")
    rules.add_argument("--forbidden", metavar="COLUMN", help="yes for those that may not be")
    rules.add_argument(
        "--min-cover", metavar="SHARE", help="cover only this much of the weight, such as 95%%"
    )
    rules.add_argument("--max-cost", metavar="C", help="cover the most for this cost; several: 500,1000")
    rules.add_argument(
        "--sites",
        metavar="K",
        help="cover the most with K sites; several: 10,20. With no --radius, find the smallest radius",
    )


def rules_of(args: argparse.Namespace, inputs: "Inputs") -> Rules:
    """The rules that the flags state, with their columns and numbers read beside `inputs`."""
    from hhsg.io.amounts import Amounts
    from hhsg.io.base.amounts import parse_share
    from hhsg.model.amounts import AMOUNTS, MARKS
    from hhsg.model.gateways import have_capacities

    types = inputs.catalogue.types if inputs.catalogue else ()
    if args.load and not args.capacity and not have_capacities(types):
        logger.warning("without --capacity, loads are reported and limit nothing.")
    if args.weight and not (args.min_cover or args.max_cost or args.sites):
        logger.warning("every sensor is covered, so --weight changes nothing. See --min-cover and --sites.")

    amounts = Amounts(inputs, {name: getattr(args, name) for name in (*AMOUNTS, *MARKS)})
    keywords = amounts.keywords()
    if args.min_cover is not None:
        keywords["min_cover"] = parse_share(args.min_cover, "--min-cover")

    limits: dict[str, list[Any]] = {}
    if args.sites is not None:
        limits["max_sites"] = _site_counts(args.sites)
    if args.max_cost is not None:
        limits["max_cost"] = _costs(args.max_cost, amounts)
    return Rules(keywords, limits)


def _site_counts(text: str) -> list[int]:
    from hhsg.io.base.decimal_mark import POINT
    from hhsg.io.base.lists import split_list

    entries = split_list(text, "--sites", POINT)  # a count has no decimals
    if not all(entry.isdecimal() and 0 < int(entry) <= _MOST_SITES for entry in entries):
        raise InputError(f"--sites must be a whole number from 1 up, or several, not {text!r}.")
    return sorted({int(entry) for entry in entries})


def _costs(text: str, amounts: "Amounts") -> list[float]:
    from hhsg.io.base.lists import split_list

    entries = split_list(text, "--max-cost", amounts.decimal_mark("cost"), prices=True)
    return sorted({amounts.typed(entry, "cost", "--max-cost") for entry in entries})
