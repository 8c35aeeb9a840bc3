"""Turns figures into PNG and PDF, which is most of a report's work, on several cores."""

import io
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from PIL import Image

from analysis.figures.style import Plot

_MOST_PROCESSES = 4  # making the figures cannot keep more of them busy


def rendered(figure: Plot) -> tuple[bytes, bytes]:
    """A PNG and a PDF. The PNG has a palette: a third of the size, and a chart has few colours to lose."""
    image = Image.fromarray(figure._pixels(300)).convert("RGB")
    image = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    image.save(png := io.BytesIO(), "png", dpi=(300, 300))
    figure.set_layout_engine("none")  # the PNG has settled the layout, which is most of the work
    figure.savefig(pdf := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
    return png.getvalue(), pdf.getvalue()


@contextmanager
def processes() -> Iterator[Executor | None]:
    """Start a process pool for `build`, as a context manager.

    Yields
    ------
    Executor or None
        None where there is one core, or the system allows no pool.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        context = multiprocessing.get_context("spawn")
        pool = (
            ProcessPoolExecutor(min(cores, _MOST_PROCESSES), context, _follow_parent) if cores > 1 else None
        )
    except (OSError, NotImplementedError):  # no shared memory for its locks
        pool = None
    try:
        yield pool
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leaves Ctrl-C to the parent, and ends when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with(parent: multiprocessing.process.BaseProcess) -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with, args=(multiprocessing.parent_process(),), daemon=True).start()
