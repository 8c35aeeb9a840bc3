"""The former place of `sweeps.config.groups.networks`."""

from sweeps.config.groups.networks import with_field_seed

__all__ = ["with_field_seed"]
