"""Numbers and lists, as a sentence gives them."""

from collections.abc import Iterable
from typing import Any

CODE = "\x1f"  # stands on both sides of a name or a command in a sentence


def code(text: str) -> str:
    """Marks a name or a command within a sentence, so that `do` does not read as a verb."""
    return f"{CODE}{text}{CODE}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def ordinal(number: int) -> str:
    if number % 100 in (11, 12, 13):
        return f"{number:,}th"
    return f"{number:,}" + {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")


def listed(texts: list[str]) -> str:
    if len(texts) <= 12:
        return ", ".join(texts)
    return f"{', '.join(texts[:3])}, ..., {texts[-1]} ({len(texts):,} values)"


def joined(names: Iterable[str], most: int = 6) -> str:
    """Such as "a, b and c", or "a, b and 5 more"."""
    words = list(dict.fromkeys(names))
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def last_line(error: str) -> str:
    return error.strip().rpartition("\n")[2][:200]


def span(values: Any, spec: str) -> str:
    low = format(values.min(), spec)
    high = format(values.max(), spec)
    return low if low == high else f"{low} to {high}"
