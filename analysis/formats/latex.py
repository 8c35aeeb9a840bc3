"""A booktabs table that pdflatex compiles with that package alone, whatever text it holds."""

import re
import unicodedata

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


def table(
    caption: str, header: list[str], rows: list[list[str]], best: list[list[bool]], left: list[bool]
) -> str:
    widest = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    wrapped = [words and width > _LONG_TEXT for words, width in zip(left, widest, strict=True)]
    width = sum(2 + (_WRAP_AT if wrap else size) for wrap, size in zip(wrapped, widest, strict=True))
    size = next((name for most, name in _SIZES if width <= most), r"\scriptsize")
    parts: list[list[str]] = [[]]
    height = 0
    for row, marks in zip(rows, best, strict=True):
        lines = max(1 + len(text) // _WRAP_AT if wrap else 1 for text, wrap in zip(row, wrapped, strict=True))
        if (height := height + lines) > _LINES_PER_FLOAT and parts[-1]:
            parts.append([])
            height = lines
        parts[-1].append(" & ".join(map(_dressed, row, marks, wrapped)) + r" \\")
    source = [r"% Needs \usepackage{booktabs}"]
    for number, part in enumerate(parts):
        source += [r"\begin{table}[htbp]", r"\centering"]
        if caption:
            source.append(rf"\caption{{{'Continued.' if number else escape(caption)}}}\smallskip")
        source += [
            rf"{size}\setlength{{\tabcolsep}}{{4pt}}",
            r"\makebox[\linewidth]{%",  # a table that is still too wide stays centred, over both margins
            rf"\begin{{tabular}}{{{''.join('l' if words else 'r' for words in left)}}}",
            r"\toprule",
            " & ".join(map(escape, header)) + r" \\",
            r"\midrule",
            *part,
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table}",
        ]
        if len(parts) > 1:
            source.append(r"\clearpage")  # LaTeX can hold back only a few floats
    return "\n".join(source) + "\n"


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
