"""The radio model, and how long a network lasts under each scheme. `hhsg.energy` has the public names."""
