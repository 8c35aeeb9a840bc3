"""Settings by dotted key, and their hashes."""

from hhsg.base.values import Values, digest, dotted, section

__all__ = ["Values", "digest", "dotted", "section"]
