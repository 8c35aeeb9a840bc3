"""How large an input may be, so that a small file cannot fill the memory."""

from hhsg.base.errors import InputError

MOST_BYTES = 1_000_000_000  # after unpacking
MOST_ROWS = 10_000_000
MOST_COLUMNS = 20_000  # more than a spreadsheet has
MOST_DEPTH = 100  # of XML elements. Real files have about ten
MOST_LAYERS = 500

# Real tables shrink to a twentieth, and padded .dbf files to a hundredth. A zip bomb shrinks a thousandfold.
_MOST_RATIO = 250
_ANY_RATIO_UP_TO = 32_000_000


def check_size(size: int, packed: int | None = None) -> None:
    """Refuses `size` bytes if they are too many, or too many to have come from `packed` bytes."""
    if size > MOST_BYTES:
        raise InputError(
            f"it is larger than the limit of {MOST_BYTES / 1e6:,.0f} MB. Keep only the id and coordinate "
            "columns, or split it by region."
        )
    if packed is not None and size > max(_ANY_RATIO_UP_TO, _MOST_RATIO * packed):
        raise InputError(
            f"it unpacks to over {_MOST_RATIO} times its size, which is the limit. If you trust it, "
            "unpack it first, or save it without compression."
        )


def check_rows(rows: int, noun: str = "rows") -> None:
    """Refuses too long a table."""
    if rows > MOST_ROWS:
        raise InputError(f"it has {rows:,} {noun}, and the limit is {MOST_ROWS:,} rows. Split it by region.")
