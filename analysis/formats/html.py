"""A table as HTML, for the report and for notebooks, under headings that a reader knows."""

from html import escape

from analysis.formats.cells import Printed

_LABELS = {
    "avg": "mean",
    "rival_avg": "rival's mean",
    "sd": "SD",
    "ci_low": "95% CI from",
    "ci_high": "95% CI to",
    "p": "p-value",
    "p_value": "p-value",
    "p_holm": "adjusted p-value",
    "p_friedman": "Friedman's p-value",
    "gap": "gap in %",
    "effect": "effect size",
    "basis": "based on",
    "runner_up": "runner-up",
    "field_seed": "field",
    "budget.dct": "DCT budget",
    "hilbert_order": "Hilbert order",
    "sudoku_size": "Sudoku size",
    "sudoku_order": "Sudoku order",
    "alpha": "α",
    "beta": "β",
    "gamma": "γ",
} | {
    name: name.replace("_", " ")
    for name in (
        "lower_bound",
        "upper_bound",
        "best_known",
        "mean_rank",
        "applies_to",
        "time_limit",
        "depends_on",
    )
}
_FINDINGS = {
    "holds": "holds",
    "plausible": "depends",
    "does not hold": "fails",
    "plausible under every reading": "depends",
    "plausible under the one reading tried": "depends",
    "holds under every reading": "holds",
    "holds under the one reading tried": "holds",
    "depends on the reading": "depends",
    "under none that we tried": "fails",
    "not under the one reading tried": "fails",
    "cannot be tested": "untested",
}
_SHORT = 24  # characters; a shorter text is never wrapped
_NOTEBOOK_STYLE = ".hhsg .left {text-align: left} .hhsg .best {font-weight: bold}"


def table(shown: Printed) -> str:
    labels = _LABELS | dict(shown.labels)
    heads = (
        _element("th", labels.get(name, name), "left" * left)
        for name, left in zip(shown.header, shown.left, strict=True)
    )
    rows = (
        f"<tr>{''.join(map(_cell, row, best, shown.left))}</tr>\n"
        for row, best in zip(shown.rows, shown.best, strict=True)
    )
    return f"<table>\n<thead><tr>{''.join(heads)}</tr></thead>\n<tbody>\n{''.join(rows)}</tbody></table>"


def for_notebook(shown: Printed) -> str:
    return (
        # The two other classes keep MathJax from reading a user's $ as a formula.
        f'<div class="hhsg tex2jax_ignore mathjax_ignore"><style>{_NOTEBOOK_STYLE}</style>'
        f"<p><b>{escape(shown.title)}</b></p>{table(shown)}<p><small>{escape(shown.bold_note)}</small></p></div>"
    )


def _cell(text: str, best: bool, left: bool) -> str:
    classes = ["best"] * best + ["left"] * left + ["short"] * (left and len(text) < _SHORT)
    classes += [_FINDINGS[text]] if text in _FINDINGS else []
    return _element("td", "–" if text == "-" else text.replace("; ", ";\n"), " ".join(classes))


def _element(tag: str, text: str, classes: str) -> str:
    opening = f'{tag} class="{classes}"' if classes else tag
    return f"<{opening}>{escape(text)}</{tag}>"
