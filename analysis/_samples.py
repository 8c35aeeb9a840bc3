from analysis.data.samples import Sample, on_common_fields, samples  # noqa: F401
from analysis.statistics.pairs import Test, compare, duels  # noqa: F401
