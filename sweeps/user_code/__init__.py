"""A user's functions and programs: gathered and hashed by the driver, and imported wherever they run."""

from sweeps.user_code.bundle import export
from sweeps.user_code.loading import arguments, fitness, function, is_users, load

__all__ = ["arguments", "export", "fitness", "function", "is_users", "load"]
