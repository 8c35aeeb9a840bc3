"""One look for every figure: size, fonts, and a colour and marker for each method."""

import io
import math
import textwrap
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from analysis.comparison import Contest, Entry
from analysis.comparison.remarks import Remark
from analysis.data.grouping import evenly
from analysis.data.sweep import NoDataError, Sweep
from analysis.data.words import joined
from hhsg.run.metrics import METRICS, Metric

COLUMN = 3.5  # inches
INK, FAINT = "#222222", "#b8b8b8"
_MAX_PANELS = 8
MAX_SERIES = 12
_LEGEND_WIDTH, _HANDLE = 66, 7  # in characters

# matplotlib's petroff10, which is made to stay distinct under colour blindness. Markers repeat the message.
_LOOKS = {
    "ff": ("#ffa90e", "^"),
    "hl": ("#a96b59", "v"),
    "hd": ("#b9ac70", "<"),
    "do": ("#832db6", "D"),
    "ga": ("#3f90da", "s"),
    "ga-sparse": ("#92dadd", "p"),
    "hhsg": ("#bd1f01", "o"),
    "hhsg-plus": ("#e0529c", "h"),
    "greedy": ("#94a4a2", ">"),
    "search": ("#e76300", "P"),
    "exact": ("#717581", "X"),
}
_OTHER_COLOURS = ("#117733", "#332288", "#cc6677", "#44aa99", "#882255", "#999933", "#000000")
_OTHER_MARKERS = "*hd8H"
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)))

_FILLS = ("full", "none", "left", "bottom")

_RC: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # left to itself, matplotlib measures both axes at every draw to place a title
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "legend.handletextpad": 0.4,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.7,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # journals refuse matplotlib's default, Type 3
    "text.usetex": False,
}

Item = TypeVar("Item")


@contextmanager
def styled() -> Iterator[None]:
    """Also a decorator. It leaves the caller's own matplotlib settings as they were."""
    with matplotlib.rc_context(_RC), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")  # a label in a script the font lacks
        yield


class Plot(Figure):
    """A figure with a caption. It is made without pyplot, so it needs no screen and is never leaked."""

    caption = ""

    @styled()
    def savefig(self, *args: Any, **kwargs: Any) -> None:
        self._without_ligatures()
        super().savefig(*args, **kwargs)

    @styled()
    def _pixels(self, dpi: int) -> np.ndarray:
        """RGBA, in one pass where `savefig` takes two."""
        self._without_ligatures()
        self.set_dpi(dpi)
        (canvas := FigureCanvasAgg(self)).draw()
        return np.asarray(canvas.buffer_rgba())

    def _without_ligatures(self) -> None:
        # A ligature, as in "ff", makes matplotlib 3.11 embed the font twice, which doubles a PDF's time.
        if hasattr(Text, "set_fontfeatures"):
            for text in self.findobj(Text):
                text.set_fontfeatures(["-liga"])

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=150)
        return image.getvalue()


def single(caption: str, height: float = 2.5) -> tuple[Plot, Axes]:
    figure, ((axes, _),) = panels([None], caption, "", height)
    return figure, axes


def panels(
    items: Sequence[Item], caption: str, needs: str, height: float = 2.6
) -> tuple[Plot, list[tuple[Axes, Item]]]:
    """A panel for each item, two to a row. `needs` says what is lacking if there is no item."""
    if not items:
        raise NoDataError(f"there is nothing to draw: this figure needs {needs}.")
    shown = [items[index] for index in evenly(len(items), _MAX_PANELS)]
    across = min(len(shown), 2)
    down = math.ceil(len(shown) / across)
    figure = Plot(figsize=(COLUMN * across, height * down), layout="constrained")
    figure.caption = caption + (
        f" {len(shown)} of {len(items):,} settings are drawn." if len(shown) < len(items) else ""
    )
    return figure, [(figure.add_subplot(down, across, place), item) for place, item in enumerate(shown, 1)]


def remark(figure: Plot, sentence: str) -> None:
    if sentence not in figure.caption:
        figure.caption += f" {sentence}"


def plain(text: str, width: int = 52, lines: int = 2) -> str:
    """A user's text, wrapped, with no $ that would start a formula."""
    return textwrap.fill(text, width, max_lines=lines, placeholder="…").replace("$", r"\$")


def title(axes: Axes, entry: Entry, names: Sequence[str] | None = None, lead: str = "") -> None:
    sweep = entry.sweep
    words = sweep.label(entry.codes, sweep.scenario if names is None else names)
    axes.set_title("\n".join(plain(line, 46) for line in (lead, words) if line not in ("", "-")))


def logarithmic_x(axes: Axes) -> None:
    """Labels at powers of ten only, and at least two of those: matplotlib's other labels run together."""
    axes.set_xscale("log")
    low, high = np.log10(axes.get_xlim())
    if math.floor(high) <= math.ceil(low):
        axes.set_xlim(10.0 ** math.floor(low), 10.0 ** math.ceil(high))
    axes.tick_params(axis="x", which="minor", labelbottom=False)


def look(sweep: Sweep, method: str) -> dict[str, Any]:
    if method in _LOOKS:
        return dict(zip(("color", "marker"), _LOOKS[method], strict=True))
    place = [name for name in sweep.settings["method"].texts if name not in _LOOKS].index(method)
    return {
        "color": _OTHER_COLOURS[place % len(_OTHER_COLOURS)],
        "marker": _OTHER_MARKERS[place % len(_OTHER_MARKERS)],
    }


def series(figure: Plot, rivals: list[Entry], metric: Metric) -> list[tuple[Entry, dict[str, Any]]]:
    """As many variants as a reader can tell apart, each in its method's colour and with its own dashes."""
    kept: list[Entry] = []
    used: Counter[str] = Counter()
    for rival in Contest(metric, rivals).best_first if len(rivals) > len(_DASHES) else rivals:
        used[rival.method] += 1
        if used[rival.method] <= len(_DASHES) and len(kept) < MAX_SERIES:
            kept.append(rival)
    if len(kept) < len(rivals):
        remark(figure, f"Of {len(rivals):,} method settings, the {len(kept)} best are drawn.")
    used.clear()
    styles = []
    for rival in (rival for rival in rivals if rival in kept):
        own = line_style(used[rival.method])
        own |= {"label": marked(figure, short_label(rival), rival.remark)} | faded(rival.remark)
        styles.append((rival, look(rival.sweep, rival.method) | own))
        used[rival.method] += 1
    return styles


def line_style(number: int) -> dict[str, Any]:
    """Tells the variants of one method apart."""
    return {"linestyle": _DASHES[number % len(_DASHES)], "fillstyle": _FILLS[number % len(_FILLS)]}


def marked(figure: Plot, label: str, why: Remark, width: int = 50) -> str:
    """An entry's label, with its remark if it does not compete."""
    if not why:
        return plain(label, width, 1)
    remark(figure, "A pale entry does not compete, and its label says why.")
    return f"{plain(label, width - 14, 1)} ({why.kinds})"


def faded(why: Remark) -> dict[str, Any]:
    return {"alpha": 0.4} if why else {}


def name_the_absent(figure: Plot, entries: Sequence[Entry]) -> None:
    """An entry with no result cannot be drawn, so the caption names it."""
    if absent := [f"{short_label(entry)} ({entry.remark.kinds})" for entry in entries if not len(entry.rows)]:
        remark(figure, f"Left out: {joined(absent)}.")


def short_label(entry: Entry) -> str:
    """The paper's "5-16-1" where just those three settings are swept."""
    seeding = ["hilbert_order", "sudoku_size", "sudoku_order"]
    if sorted(entry.sweep.variant[1:]) != sorted(seeding) or entry.method != "hhsg":
        return entry.sweep.brief_label(entry.codes, entry.sweep.variant)
    return "hhsg " + "-".join(entry.sweep.settings[name].text(entry.codes[name]) for name in seeding)


def axis_label(metric: Metric) -> str:
    """A user's metric may have a unit that its label does not name."""
    shown = metric.unit and metric.name not in METRICS and metric.unit != metric.label
    return plain(f"{metric.label} ({metric.unit})" if shown else metric.label, 40)


def legend(axes: Axes) -> None:
    """Under the axis, where it hides no data."""
    artists = [*axes.lines, *axes.collections]
    # Listed by hand, because matplotlib hides labels that start with "_", and a user's method may.
    handles = [artist for artist in artists if not str(artist.get_label()).startswith("_child")]
    labels = [str(handle.get_label()) for handle in handles]
    if handles:
        widths = [len(label) + _HANDLE for label in labels]
        fitting = (
            count
            for count in range(len(labels), 1, -1)
            if sum(column.max() for column in np.array_split(widths, count)) <= _LEGEND_WIDTH
        )
        rows = math.ceil(len(labels) / next(fitting, 1))
        columns = math.ceil(len(labels) / rows)
        if isinstance(figure := axes.figure, Plot) and len(figure.axes) == 1:
            figure.set_figheight(figure.get_figheight() + 0.15 * (rows - 1))
        ticks = axes.xaxis.get_major_formatter().format_ticks(list(axes.get_xticks()))
        drop = 0.36 + 0.12 * max((tick.count("\n") for tick in ticks), default=0)  # inches
        below = axes.transAxes + ScaledTranslation(
            0, -drop if axes.get_xlabel() else -0.02, axes.figure.dpi_scale_trans
        )
        axes.legend(
            handles, labels, loc="upper center", bbox_to_anchor=(0.47, 0), bbox_transform=below, ncols=columns
        )
