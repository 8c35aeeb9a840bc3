"""The planner's commands. Each is a module with `add_arguments(parser)` and `run(args) -> status`."""

import re

COMMANDS = {
    "solve": "plan the sites for a file of positions",
    "verify": "check a plan against a file of positions",
    "inspect": "show what would be read from a file, and solve nothing",
}


def attach_negative_values(words: list[str]) -> list[str]:
    """Joins `--sink -33.9,151.2` with "=". Before Python 3.14 argparse takes such a value for a flag."""
    joined: list[str] = []
    for word in words:
        follows_flag = bool(joined) and re.fullmatch(r"--[a-z-]+", joined[-1])
        if follows_flag and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
