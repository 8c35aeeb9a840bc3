"""Shows a composed config: for ``--dry-run`` and ``--cfg job``."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import yaml

from sweeps.config.executor import ExecutorConfig
from sweeps.specs import MetricSpec, Schedule, Values, dotted
from sweeps.specs.defaults import added_defaults

_SHOWN_VALUES = 12


def summary(plan: Schedule, metrics: Sequence[MetricSpec]) -> str:
    """The keys that vary, those that are fixed, and the number of runs."""
    names = [{"metrics": ", ".join(metric.name for metric in metrics)}] if metrics else []
    values = collect([*settings(plan), *names])
    values = {key: seen for key, seen in values.items() if not key.endswith((".target", ".version"))}
    width = max(map(len, values))
    lines = []
    for title, varied in (("Axes", True), ("Fixed", False)):
        lines.append(title)
        for key, seen in sorted(values.items()):
            if (len(seen) > 1) == varied:
                shown = [value if isinstance(value, str) else json.dumps(value) for value in seen]
                if len(shown) > _SHOWN_VALUES:
                    shown = [*shown[:3], "...", f"{shown[-1]} ({len(shown):,} values)"]
                lines.append(f"  {key:{width}}  {', '.join(shown)}")
    runs = sum(len(seeds) for _, seeds in plan)
    counts = (f"{n:,} {noun}{'s' * (n != 1)}" for n, noun in ((len(plan), "configuration"), (runs, "run")))
    return "\n".join([*lines, ", ".join(counts)])


def composed(plan: Schedule, executor: ExecutorConfig, metrics: Sequence[MetricSpec]) -> str:
    """Every key of a sweep as YAML, with the defaults filled in."""
    configs = ({**v, **added_defaults(v), **v} if "method" in v else v for v in settings(plan))
    rest = {"metrics": [metric.name for metric in metrics], **dotted("executor", asdict(executor))}
    return as_yaml([*configs, rest])


def settings(plan: Schedule) -> Iterable[Values]:
    """The values of each configuration of `plan`, and then each seed."""
    yield from (config.values() for config, _ in plan)
    yield from ({"seed": seed} for seeds in dict.fromkeys(seeds for _, seeds in plan) for seed in seeds)


def as_yaml(configs: Iterable[Values]) -> str:
    """Dotted keys as nested YAML. A key that varies lists its values, and a group's option is its `name`."""
    values = collect(configs)
    groups = {key.partition(".")[0] for key in values if "." in key}
    tree: dict[str, Any] = {}
    for key, seen in values.items():
        group, _, name = key.partition(".")
        value = seen if len(seen) > 1 else seen[0]
        if group in groups:
            tree.setdefault(group, {})["_target_" if name == "target" else name or "name"] = value
        else:
            tree[key] = value
    return yaml.dump(tree, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=110).rstrip()


class _Dumper(yaml.SafeDumper):
    def represent_sequence(self, tag: str, sequence: Iterable[Any], flow_style: bool | None = None) -> Any:
        return super().represent_sequence(tag, sequence, flow_style=True)


def collect(configs: Iterable[Values]) -> dict[str, list[Any]]:
    """The distinct values of each key, in their order."""
    seen: dict[str, dict[str, None]] = {}
    for values in configs:
        for key, value in values.items():
            seen.setdefault(key, {})[json.dumps(value)] = None
    return {key: [json.loads(text) for text in texts] for key, texts in seen.items()}
