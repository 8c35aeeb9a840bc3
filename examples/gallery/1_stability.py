"""
Stability over sixteen seeds
============================

The paper's six methods on its network of 200 sensors, as a table and as a figure.
"""

import analysis
import sweeps

results = sweeps.run("paper", ["network=paper200", "executor=inline"], out="results/paper200")
print(analysis.render(analysis.tables.stability(results.runs)))
analysis.figures.spread(results.runs).savefig("stability.png", dpi=150)
