"""Bytes to text."""

import codecs
import re

from hhsg.base.errors import InputError
from hhsg.io.base.names import FOREIGN_WORDS
from hhsg.io.base.options import option

EXPORT = "Export the positions as CSV, Excel, GeoJSON or GeoPackage."

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874")
_CODE_PAGES_MORE = ("gb18030", "cp932", "cp949", "cp950", "euc_jp", "koi8_r", "cp866", "cp850", "mac_roman")
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1b]")
_STRAY = re.compile("[\udc80-\udcff]")


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with \\n line ends, and the name of the code page if that had to be guessed."""
    guessed = None
    if data.startswith(codecs.BOM_UTF8):  # it speaks for itself, as our own plans do
        encoding = None
    known = next((name for mark, name in _MARKS if data.startswith(mark)), None) or encoding or _wide(data)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise _no_encoding(encoding) from None
    except UnicodeError as error:
        if known:
            raise InputError(f"it is cut off, or not {known} text ({error}).") from None
        _refuse_binary(data[:4096].decode("latin-1"))
        text, guessed = _legacy(data)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\0" in text:
        text = re.sub(r'(?<!\0)\0{1,255}(?=[,;|"\t\r\n])', "", text)  # the padding of fixed-width fields
    _refuse_binary(text[:4096])
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\n\ufeff", "\n"), guessed


def decode_fields(fields: list[bytes], encoding: str | None) -> tuple[list[str], str | None]:
    """As `decode`, for fields of a fixed length, which may end in half a letter."""
    guessed = None
    if encoding is None:
        encoding = "utf-8"
        cut_short = [field.decode(errors="replace").removesuffix("\ufffd") for field in fields]
        if any("\ufffd" in text for text in cut_short) or all(map(str.isascii, cut_short)):
            encoding = guessed = _code_page(b"\n".join(fields))
    try:
        return [field.decode(encoding, errors="replace") for field in fields], guessed
    except LookupError:
        raise _no_encoding(encoding) from None


def guess_note(code_page: str) -> str:
    """What to tell of a guessed code page."""
    return f"not valid UTF-8, so read as {code_page}. If names look wrong, give {option('encoding')}."


def _no_encoding(name: str | None) -> InputError:
    return InputError(f"{name!r} is no encoding. Give one such as utf-8 or cp1252.")


def _refuse_binary(start: str) -> None:
    if len(_CONTROLS.findall(start)) > len(start) / 100:
        raise InputError(f"it holds binary data, not a table. {EXPORT}")


def _wide(data: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark, told by where the zero bytes of its digits stand."""
    start = data[:4096]
    zeros = tuple(start[i::4].count(0) > len(start) / 10 for i in range(4))
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get(zeros)  # type: ignore[arg-type]


def _legacy(data: bytes) -> tuple[str, str]:
    mixed = data.decode("utf-8", errors="surrogateescape")
    stray = len(mixed) - len(valid := data.decode("utf-8", errors="ignore"))
    if (
        len(valid) - len(valid.encode("ascii", errors="ignore")) >= 2 * stray
    ):  # UTF-8 with a few letters pasted in from elsewhere
        return _STRAY.sub(
            lambda m: bytes([ord(m[0]) & 255]).decode("cp1252", "replace"), mixed
        ), "utf-8 with cp1252"
    name = _code_page(data)
    return data.removeprefix(codecs.BOM_UTF8).decode(name, errors="replace"), name


def _code_page(data: bytes) -> str:
    lines = re.findall(rb"(?m)^[^\n\x80-\xff]*[\x80-\xff].*", data[:2_000_000].replace(b"\r", b"\n"))
    sample = b"\n".join(line[:2000] for line in lines[:200])
    # A header is too short for statistics, but only the right code page makes "широта" of it.
    for name in _CODE_PAGES + _CODE_PAGES_MORE:
        start = sample[:1000].decode(name, errors="replace").casefold()
        if any(word in start for word in FOREIGN_WORDS):
            return name
    # Western text has its accents one by one, among ASCII letters; other scripts fill whole words.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if not re.search(rb"[\x81\x8d\x8f\x90\x9d]", sample) and sum(map(len, runs)) <= 1.5 * len(runs):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_CODE_PAGES, *_CODE_PAGES_MORE]).best()
    return "cp1252" if best is None else best.encoding
