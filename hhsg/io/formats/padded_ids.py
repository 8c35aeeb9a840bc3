"""Excel shows the number 7 as the id 0007 through a cell format, which calamine does not pass on."""

import io
import re
import zipfile
import zlib
from typing import Any
from xml.etree import ElementTree


def restore(data: bytes, title: str, rows: list[list[Any]]) -> None:
    """Turns the whole numbers in `rows` that the sheet pads with zeros into the text that it shows."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as book:
            widths = _padded_styles(book)
            sheet = book.read(_sheet_path(book, title)).decode(errors="replace") if widths else ""
    except (zipfile.BadZipFile, zlib.error, KeyError, ElementTree.ParseError):
        return  # .xls, .xlsb and .ods keep their formats elsewhere
    for letters, number, style in re.findall(r'<c r="([A-Z]+)(\d+)"[^>]*? s="(\d+)"', sheet):
        if style not in widths:
            continue
        row = int(number) - 1
        column = sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1
        value = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
        if isinstance(value, int | float) and value >= 0 and value % 1 == 0:
            rows[row][column] = str(int(value)).zfill(widths[style])


def _padded_styles(book: zipfile.ZipFile) -> dict[str, int]:
    styles = ElementTree.fromstring(book.read("xl/styles.xml"))
    codes = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in styles.iterfind("{*}numFmts/*")}
    used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {str(i): len(code) for i, code in enumerate(used) if re.fullmatch("00+", code)}


def _sheet_path(book: zipfile.ZipFile, title: str) -> str:
    sheets = ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind("{*}sheets/*")
    keys = {s.get("name"): value for s in sheets for name, value in s.items() if name.endswith("}id")}
    links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    target = {link.get("Id"): link.get("Target", "") for link in links}[keys[title]]
    return target[1:] if target.startswith("/") else f"xl/{target}"
