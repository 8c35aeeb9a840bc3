"""`hhsg verify`: checks a plan from the raw coordinates, and trusts none of its distances."""

import argparse
from typing import TYPE_CHECKING

from hhsg.base.errors import InputError
from hhsg.cli.inputs import add_input_arguments, inputs_of, radii_of
from hhsg.cli.rules import add_rule_arguments, rules_of

if TYPE_CHECKING:
    from hhsg.io.inputs import Inputs
    from hhsg.model.problem import Problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?", help="the sensors")
    parser.add_argument(
        "plan", metavar="PLAN", help="a plan from `hhsg solve`, or sites by coordinates, id or number"
    )
    parser.add_argument(
        "--radius", metavar="R", help="the range, such as 150m, 2km or 20; a graph needs none"
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_rule_arguments(parser)
    add_input_arguments(parser)
    parser.epilog = "Exit status: 0 if the plan holds, 1 if it does not, 2 for bad input."


def run(args: argparse.Namespace) -> int:
    from hhsg.cli import output
    from hhsg.cli.verdict import Verdict
    from hhsg.io.plan_files import read_plan

    inputs = inputs_of(args)
    verdict = Verdict(inputs, read_plan(args.plan, inputs, _problem(args, inputs)))
    if args.json:
        output.print_json(verdict.record())
    else:
        print(verdict.text(), flush=True)
    return 1 if verdict.broken else 0


def _problem(args: argparse.Namespace, inputs: "Inputs") -> "Problem":
    """The one that `solve` has with the same files and flags."""
    from hhsg.model.problem import Problem

    radii = radii_of(args, inputs)
    if len(radii) > 1:
        raise InputError("a plan is checked at one radius. Give --radius a single length.")
    if not radii and inputs.needs_radius:
        raise InputError("give the range with --radius, such as --radius 150m.")
    network = inputs.network(radii[0] if radii else None)

    rules = rules_of(args, inputs)
    if any(len(values) > 1 for values in rules.limits.values()):
        raise InputError("a plan is checked against one limit. Give --sites and --max-cost a single number.")
    limits = {name: values[0] for name, values in rules.limits.items()}
    return Problem(network, **rules.keywords, **limits, allow_uncovered=args.allow_uncovered)
