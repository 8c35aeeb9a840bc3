from types import SimpleNamespace
from typing import Any

from hhsg.run import metrics

METRICS: dict[str, Any] = {
    name: SimpleNamespace(**vars(metric), sign=metric.sign, higher=metric.sign < 0)
    for name, metric in metrics.METRICS.items()
}
