"""The account of a plan: who serves whom, at what price, and which rules are broken.

Everything that reports on a plan reads it. It measures again from the input, and does not use the methods'
neighbour lists.
"""

from hhsg.account.account import Account
from hhsg.account.assigning import account_of, site_numbers

__all__ = ["Account", "account_of", "site_numbers"]
