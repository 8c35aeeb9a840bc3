"""Until model/network.py has switched."""

from hhsg.io.base.options import Options as Options
