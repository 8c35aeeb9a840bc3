"""A booktabs table that pdflatex compiles with that package alone, whatever text it holds."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from analysis.formats.cells import Printed

WIDTH = 90  # characters that fit across a page in the smallest size
_HEADER_LINES = 5  # what a further block takes beside its rows, with a share of a long caption
_LINES_PER_FLOAT = 40  # a float cannot break across pages
_LONG_TEXT = 44  # characters past which a column wraps
_WRAP_AT = 30
_SIZES = ((72, r"\small"), (82, r"\footnotesize"))  # characters that fit across a page
_SPECIAL = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*`"},  # these mean something after \\, ! or ?
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': "''",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "±": r"$\pm$",
    "−": "$-$",
    "–": "--",
    "—": "---",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "α": r"$\alpha$",
    "β": r"$\beta$",
    "γ": r"$\gamma$",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0307\u0308\u030a\u030c\u0327", "`'^~.\"rvc", strict=True))


class _Tabular(NamedTuple):
    source: list[str]
    lines: int  # of its rows


def table(caption: str, blocks: Sequence[Printed]) -> str:
    """The blocks stand below each other, in as few floats as hold them."""
    size = next((name for most, name in _SIZES if max(map(_width, blocks)) <= most), r"\scriptsize")
    floats: list[list[_Tabular]] = [[]]
    for tabular in (tabular for block in blocks for tabular in _tabulars(block)):
        lines = sum(_HEADER_LINES + earlier.lines for earlier in floats[-1]) + tabular.lines
        if floats[-1] and lines > _LINES_PER_FLOAT:
            floats.append([])
        floats[-1].append(tabular)

    source = [r"% Needs \usepackage{booktabs}"]
    for number, tabulars in enumerate(floats):
        source += [r"\begin{table}[htbp]", r"\centering"]
        if caption:
            source.append(rf"\caption{{{'Continued.' if number else escape(caption)}}}\smallskip")
        source.append(rf"{size}\setlength{{\tabcolsep}}{{4pt}}")
        for place, tabular in enumerate(tabulars):
            source += [r"\par\medskip", *tabular.source] if place else tabular.source
        source.append(r"\end{table}")
        if len(floats) > 1:
            source.append(r"\clearpage")  # LaTeX can hold back only a few floats
    return "\n".join(source) + "\n"


def _tabulars(block: Printed) -> list[_Tabular]:
    """Several, if its rows are too many for a page."""
    wrapped = _wrapped(block)
    parts: list[list[str]] = [[]]
    heights = [0]
    for number, (row, marks) in enumerate(zip(block.rows, block.best, strict=True)):
        lines = max(1 + len(text) // _WRAP_AT if wrap else 1 for text, wrap in zip(row, wrapped, strict=True))
        if heights[-1] + lines > _LINES_PER_FLOAT and parts[-1]:
            parts.append([])
            heights.append(0)
        if number == len(block.rows) - block.footer and parts[-1]:
            parts[-1].append(r"\midrule")
        parts[-1].append(" & ".join(map(_dressed, row, marks, wrapped)) + r" \\")
        heights[-1] += lines

    opening = [
        r"\makebox[\linewidth]{%",  # a table that is still too wide stays centred, over both margins
        rf"\begin{{tabular}}{{{''.join('l' if words else 'r' for words in block.left)}}}",
        r"\toprule",
        " & ".join(map(escape, block.header)) + r" \\",
        r"\midrule",
    ]
    closing = [r"\bottomrule", r"\end{tabular}}"]
    return [_Tabular([*opening, *part, *closing], lines) for part, lines in zip(parts, heights, strict=True)]


def _wrapped(block: Printed) -> list[bool]:
    return [words and width > _LONG_TEXT for words, width in zip(block.left, block.widths, strict=True)]


def _width(block: Printed) -> int:
    columns = zip(_wrapped(block), block.widths, strict=True)
    return sum(2 + (_WRAP_AT if wrap else size) for wrap, size in columns)


def _dressed(text: str, bold: bool, wrap: bool) -> str:
    cell = rf"\textbf{{{_cell(text)}}}" if bold else _cell(text)
    return rf"\parbox[t]{{{_WRAP_AT // 2}em}}{{\raggedright {cell}\strut}}" if wrap else cell


def escape(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9 .,=()+/:;-]|-(?=-)", _character, unicodedata.normalize("NFC", text))


def _cell(text: str) -> str:
    if re.fullmatch(r"\(-?(inf|[\d.,]+)\)", text):
        return f"({_cell(text[1:-1])})"
    if text in ("-", "inf", "-inf", "+inf"):
        return "--" if text == "-" else "$" + text.replace("inf", r"\infty") + "$"
    return "$-$" + text[1:] if re.fullmatch(r"-[\d.,]+", text) else escape(text)


def _character(match: re.Match[str]) -> str:
    character = match[0]
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isascii():
        return "-{}" if character == "-" else character
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(character):04X})"  # pdflatex stops at a character that its fonts lack
