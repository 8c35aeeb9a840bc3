"""Until model/network.py has switched."""

from hhsg.io.base.names import names_both_axes as names_both_axes
