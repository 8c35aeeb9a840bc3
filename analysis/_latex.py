"""A booktabs table that pdflatex compiles with that package alone, whatever text it holds."""

import re
import unicodedata

_ROWS_PER_FLOAT = 36  # a float cannot break across pages
_LONG_TEXT = 44  # characters past which a column wraps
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
    paragraph = rf"p{{{0.66 / max(sum(wrapped), 1):.2f}\linewidth}}"
    columns = "".join(paragraph if wrap else "rl"[words] for wrap, words in zip(wrapped, left, strict=True))
    width = sum(2 + (0 if wrap else size) for wrap, size in zip(wrapped, widest, strict=True))
    size = r"\small" if width <= 76 else r"\scriptsize\setlength{\tabcolsep}{3pt}"
    lines = [
        " & ".join(
            rf"\textbf{{{_cell(c)}}}" if bold else _cell(c) for c, bold in zip(row, marks, strict=True)
        )
        for row, marks in zip(rows, best, strict=True)
    ]
    floats = [
        [
            r"\begin{table}[htbp]",
            r"\centering" + size,
            *[rf"\caption{{{escape(caption) if start == 0 else 'Continued.'}}}"] * bool(caption),
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            " & ".join(map(escape, header)) + r" \\",
            r"\midrule",
            *(line + r" \\" for line in lines[start : start + _ROWS_PER_FLOAT]),
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
            *[r"\clearpage"] * (len(lines) > _ROWS_PER_FLOAT),  # LaTeX can hold back only a few floats
        ]
        for start in range(0, max(len(lines), 1), _ROWS_PER_FLOAT)
    ]
    return "% Needs \\usepackage{booktabs}\n" + "".join(line + "\n" for part in floats for line in part)


def escape(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9 .,=()+/:;-]|-(?=-)", _character, unicodedata.normalize("NFC", text))


def _cell(text: str) -> str:
    if text in ("-", "inf", "-inf", "+inf"):
        return "--" if text == "-" else "$" + text.replace("inf", r"\infty") + "$"
    return "$-$" + text[1:] if re.fullmatch(r"-[\d.,]+", text) else escape(text)


def _character(match: re.Match[str]) -> str:
    character = match[0]
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isascii():
        return "-{}" if character == "-" else character
    base, *marks = unicodedata.normalize("NFD", character)
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(character):04X})"  # pdflatex stops at a character that its fonts lack
