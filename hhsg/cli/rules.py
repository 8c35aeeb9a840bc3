"""The flags with which `solve` and `verify` state a plan's rules."""

import argparse
import logging
import re
from typing import TYPE_CHECKING, Any

from hhsg.base.errors import InputError

if TYPE_CHECKING:
    from hhsg.io.inputs import Inputs

logger = logging.getLogger(__name__)

_AMOUNTS = ("cost", "redundancy", "capacity", "load", "weight")


def add_rule_arguments(parser: argparse.ArgumentParser) -> None:
    rules = parser.add_argument_group("rules; COLUMN is a column's name, or one number for all")
    rules.add_argument("--cost", metavar="COLUMN", help="of each candidate; the plan is then the cheapest")
    rules.add_argument("--redundancy", metavar="COLUMN", help="the distinct sites that a sensor needs")
    rules.add_argument("--capacity", metavar="COLUMN", help="the load that a site can carry")
    rules.add_argument("--load", metavar="COLUMN", help="what a sensor puts on its site (default: 1)")
    rules.add_argument("--weight", metavar="COLUMN", help="the worth of covering a sensor (default: 1)")
    rules.add_argument(
        "--min-cover", metavar="SHARE", help="cover only this much of the weight, such as 95%%"
    )
    rules.add_argument("--max-cost", metavar="C", help="cover the most for this cost; several: 500,1000")
    rules.add_argument(
        "--sites",
        metavar="K",
        help="cover the most with K sites; several: 10,20. With no --radius, find the smallest radius",
    )


def rules_of(args: argparse.Namespace, inputs: "Inputs") -> dict[str, Any]:
    """The keywords of a `Problem`, but for its limits."""
    if args.load and not args.capacity:
        logger.warning("without --capacity, loads are reported and limit nothing.")
    if args.weight and not (args.min_cover or args.max_cost or args.sites):
        logger.warning("every sensor is covered, so --weight changes nothing. See --min-cover and --sites.")
    rules = inputs.amounts(**{name: getattr(args, name) for name in _AMOUNTS})
    return rules | ({} if args.min_cover is None else {"min_cover": _share(args.min_cover)})


def limits_of(args: argparse.Namespace) -> dict[str, list[Any]]:
    """The values given for `max_sites` and for `max_cost`, ascending."""
    limits: dict[str, list[Any]] = {}
    if args.sites is not None:
        counts = _split(args.sites, "--sites")
        if not all(count.isdecimal() and 0 < int(count) <= 10**9 for count in counts):
            raise InputError(f"--sites must be a whole number from 1 up, or several, not {args.sites!r}.")
        limits["max_sites"] = sorted(set(map(int, counts)))
    if args.max_cost is not None:
        from hhsg.io.base.amounts import is_amount, parse_amount

        # One price with a currency, or with both marks as in 1.200,50, is no list.
        priced = re.search(r"[^\d.,\s]|^\d{1,3}(\.\d{3})+,\d\d$|^\d{1,3},\d{3}\.\d\d$", args.max_cost)
        single = priced and is_amount(args.max_cost)
        costs = [args.max_cost] if single else _split(args.max_cost, "--max-cost")
        limits["max_cost"] = sorted({parse_amount(cost, "--max-cost", args.decimal) for cost in costs})
    return limits


def _split(text: str, flag: str) -> list[str]:
    parts = [part.strip() for part in text.split(",")]
    if any(re.match(r"0\d", part) for part in parts[1:]) or re.fullmatch(r"\D*\d,\d{3}\D*", text):
        raise InputError(
            f"{flag} {text} could be one number or several. Write one number with no comma (1200), "
            "and several with commas between them (500,1200)."
        )
    if (
        len(parts) == 2
        and parts[0].isdecimal()
        and parts[1].isdecimal()
        and len(parts[0]) < len(parts[1]) == 3
    ):
        logger.info("%s %s is taken as two limits.", flag, text)
    return parts


def _share(text: str) -> float:
    try:
        share = float(text.strip().removesuffix("%").replace(",", ".")) / (100 if "%" in text else 1)
    except ValueError:
        share = 0
    if not 0 < share <= 1:
        raise InputError(f"--min-cover must be a share such as 95% or 0.95, not {text!r}.")
    return share
