"""Keeps the credentials that an address may hold out of messages, scripts and stored commands."""

import re

# A secret key may hold a slash, so `KEY:SECRET@` reaches to the last @ before the options.
LOGIN = re.compile(r"(?<=://)(?!\.\.\.@)(?:[^/?:\s]*:[^?\s]*|[^/?\s]*)@")
_SECRET_NAME = r"[?&][\w.-]*(?:secret|token|key|password|signature|credential)[\w.-]*="
_SECRET_OPTION = re.compile(rf"(?i)({_SECRET_NAME})[^&\s']*")
_MASK = re.compile(rf"(?i)://\.\.\.@|://.*{_SECRET_NAME}\.\.\.(?![^&\s'])")


def without_secrets(text: str) -> str:
    """`text` without the credentials that addresses in it hold."""
    return _SECRET_OPTION.sub(r"\1...", LOGIN.sub("", text)) if "://" in text else text


def masked(word: str) -> str:
    """As `without_secrets`, with `...` for a login too. The result cannot be taken for the real word."""
    return without_secrets(LOGIN.sub("...@", word))


def is_masked(word: str) -> bool:
    """Whether `...` stands where an address had a secret."""
    return _MASK.search(word) is not None
