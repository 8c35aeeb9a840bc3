"""A grid of claims by readings, with the choices that make up each reading under it."""

from collections.abc import Mapping, Sequence

from analysis.claims._evidence import FAILS, HOLDS, PLAUSIBLE, UNTESTED
from analysis.claims._readings import Reading, is_default
from analysis.figures.style import COLUMN, FAINT, INK, Plot, plain, styled

_LOOKS = {
    HOLDS: ("#117733", "o", 42),
    PLAUSIBLE: ("#e6a817", "^", 42),
    FAILS: ("#bd1f01", "X", 42),
    UNTESTED: (FAINT, "_", 30),
}
_ROW = 0.19  # inches


@styled()
def draw(verdicts: Mapping[str, Sequence[str]], readings: Sequence[Reading]) -> Plot:
    """`verdicts` has, for each claim, one verdict per reading."""
    departures = [
        [f"{name}: {value}" for name, value in reading.items() if not is_default(name, value)]
        for reading in readings
    ]
    choices = list(dict.fromkeys(choice for row in departures for choice in row))
    size = (2 * COLUMN + 1, _ROW * (len(verdicts) + len(choices)) + 1)
    figure = Plot(figsize=size, layout="constrained")
    figure.caption = (
        "Each of the paper's claims under each reading of its text. A column is one reading, and the squares "
        "below show where it departs from our default one."
    )
    above, below = figure.subplots(2, sharex=True, height_ratios=[len(verdicts), len(choices)])
    for verdict, (colour, marker, area) in _LOOKS.items():
        rows = enumerate(verdicts.values())
        if cells := [(x, y) for y, row in rows for x, found in enumerate(row) if found == verdict]:
            above.scatter(*zip(*cells, strict=True), area, colour, marker=marker, label=verdict)
    cells = [(x, choices.index(choice)) for x, row in enumerate(departures) for choice in row]
    below.scatter(*zip(*cells, strict=True), 24, INK, marker="s")
    for axes, labels in ((above, list(verdicts)), (below, choices)):
        axes.set_yticks(range(len(labels)), [plain(label, 90, 1) for label in labels])
        axes.set_ylim(len(labels) - 0.5, -0.5)
        axes.set_xticks(range(len(readings)), [""] * len(readings))
        axes.grid(color="#eeeeee")
        axes.set_axisbelow(True)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    above.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=len(_LOOKS))
    below.set_xlabel("readings")
    return figure
