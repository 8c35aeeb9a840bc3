"""The errors a caller can act on."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """A file, value or setting cannot be used. The message names the cause and the fix."""


class NoCoverError(Exception):
    """There is no plan to give.

    Attributes
    ----------
    sensors
        Those that cannot be served, if the cause lies with some.
    proven
        True if no plan exists, and False if none was found in the time allowed.
    places
        The required or forbidden ones, if the cause lies with some.
    """

    def __init__(
        self, message: str, sensors: Sequence[int] = (), proven: bool = True, places: Sequence[int] = ()
    ) -> None:
        super().__init__(message)
        self.sensors = list(sensors)
        self.proven = proven
        self.places = list(places)


class InvalidCoverError(Exception):
    """A method answered with something that is not a cover."""


def unknown(what: str, name: object, valid: Iterable[str]) -> InputError:
    """The error for a name that does not exist, pointing to the nearest one that does."""
    names = sorted(set(valid))
    if not names:
        return InputError(f"unknown {what} {name!r}: there are none.")
    nearest = get_close_matches(str(name), names, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    listing = f" Valid: {', '.join(names)}." if len(names) <= 24 or not nearest else ""
    return InputError(f"unknown {what} {name!r}.{hint}{listing}")
