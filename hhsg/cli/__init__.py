"""The planner's commands. Each is a module with `add_arguments(parser)` and `run(args) -> status`."""

COMMANDS = {
    "solve": "plan the sites for a file of positions",
    "verify": "check a plan against a file of positions",
}
