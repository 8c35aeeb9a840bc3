"""One run of a method: what it is given, and how its answer is checked and measured."""
