"""Shows a composed config: for ``--dry-run`` and ``--cfg job``."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

import yaml

from analysis.data.defaults import with_defaults
from analysis.data.words import counted, listed
from sweeps.config.executor import ExecutorConfig
from sweeps.specs import MetricSpec, Schedule, Values, dotted

_YAML_NAMES = {"": "name", "target": "_target_"}


def summary(plan: Schedule, metrics: Sequence[MetricSpec]) -> str:
    """The keys that vary, those that are fixed, and the number of runs."""
    configs: list[Values] = [*(config.values() for config, _ in plan), *_seeds(plan)]
    if metrics:
        configs.append({"metrics": ", ".join(metric.name for metric in metrics)})
    values = _collect(configs)
    keys = sorted(key for key in values if not key.endswith((".target", ".version")))
    width = max(map(len, keys))

    axes = []
    fixed = []
    for key in keys:
        line = f"  {key:{width}}  {_listed(values[key])}"
        if len(values[key]) > 1:
            axes.append(line)
        else:
            fixed.append(line)

    runs = sum(len(seeds) for _, seeds in plan)
    size = f"{counted(len(plan), 'configuration')}, {counted(runs, 'run')}"
    return "\n".join(["Axes", *axes, "Fixed", *fixed, size])


def composed(plan: Schedule, executor: ExecutorConfig, metrics: Sequence[MetricSpec]) -> str:
    """Every key of a sweep as YAML, with the defaults filled in."""
    configs = (with_defaults(config.values()) for config, _ in plan)
    rest = {"metrics": [metric.name for metric in metrics], **dotted("executor", asdict(executor))}
    return as_yaml([*configs, *_seeds(plan), rest])


def as_yaml(configs: Iterable[Values]) -> str:
    """Dotted keys as nested YAML. A key that varies lists its values, and a group's option is its `name`."""
    values = _collect(configs)
    groups = {key.partition(".")[0] for key in values if "." in key}
    tree: dict[str, Any] = {}
    for key, seen in values.items():
        group, _, name = key.partition(".")
        value = seen if len(seen) > 1 else seen[0]
        if group in groups:
            tree.setdefault(group, {})[_YAML_NAMES.get(name, name)] = value
        else:
            tree[key] = value
    return yaml.dump(tree, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=110).rstrip()


class _Dumper(yaml.SafeDumper):
    def represent_sequence(self, tag: str, sequence: Iterable[Any], flow_style: bool | None = None) -> Any:
        return super().represent_sequence(tag, sequence, flow_style=True)


def _seeds(plan: Schedule) -> Iterator[Values]:
    for seeds in dict.fromkeys(seeds for _, seeds in plan):
        for seed in seeds:
            yield {"seed": seed}


def _listed(values: list[Any]) -> str:
    return listed([value if isinstance(value, str) else json.dumps(value) for value in values])


def _collect(configs: Iterable[Values]) -> dict[str, list[Any]]:
    """The distinct values of each key, in their order."""
    seen: dict[str, dict[str, None]] = {}
    for values in configs:
        for key, value in values.items():
            seen.setdefault(key, {})[json.dumps(value)] = None
    return {key: [json.loads(text) for text in texts] for key, texts in seen.items()}
