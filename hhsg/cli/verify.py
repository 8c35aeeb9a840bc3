"""`hhsg verify`: checks a plan from the raw coordinates, and trusts none of its distances."""

import argparse

from hhsg import InputError
from hhsg.cli.inputs import add_input_arguments, inputs_of, options_of, radii_of
from hhsg.cli.rules import add_rule_arguments, limits_of, rules_of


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
    from hhsg.cli.verdict import give_verdict
    from hhsg.io.site_lists import read_sites
    from hhsg.model.problem import Problem

    radii = radii_of(args.radius)
    if len(radii) > 1:
        raise InputError("a plan is checked at one radius. Give --radius a single length.")
    limits = limits_of(args)
    if any(len(values) > 1 for values in limits.values()):
        raise InputError("a plan is checked against one limit. Give --sites and --max-cost a single number.")
    inputs = inputs_of(args)
    if not radii and inputs.graph is None:
        raise InputError("give the range with --radius, such as --radius 150m.")
    network = inputs.network(radii[0] if radii else None)
    problem = Problem(network, **rules_of(args, inputs), **{name: only for name, (only,) in limits.items()})
    return give_verdict(args, inputs, problem, read_sites(args.plan, inputs, options_of(args)))
