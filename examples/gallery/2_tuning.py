"""
Tuning α, β and γ
=================

Each point is one trial, placed by its three weights. A study for a paper needs more fields and seeds.
"""

import analysis
import sweeps

sizes = ["trials=24", "fields=4", "seeds=1", "holdout_fields=8", "holdout_seeds=1"]
study = sweeps.tune("coefficients", ["network=paper100", "executor=inline", *sizes], out="results/study")
print(analysis.render(analysis.study.holdout(study.summary)))
analysis.figures.triangle(study.trials, study.summary).savefig("tuning.png", dpi=150)
