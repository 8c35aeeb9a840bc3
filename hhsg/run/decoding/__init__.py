"""Turns one number per candidate into a plan: the decoder of a random-key method (Bean, 1994).

Candidates are taken from the highest key down, each if it helps a sensor that still needs a site. Then they
are dropped from the lowest key up, each if the plan can do without it. So any plan with no spare site is the
decoding of some keys: 1 for its sites, and 0 for the rest.
"""

from hhsg.run.decoding.decoder import Decoded, Decoder

__all__ = ["Decoded", "Decoder"]
