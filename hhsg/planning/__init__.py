"""A planner's questions, each answered with a checked plan and a proven bound."""
