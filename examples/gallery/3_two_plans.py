"""
HHSG beside the optimum
=======================

HHSG's best plan of sixteen, and a plan that is proven to have the fewest sites.
"""

import analysis
import sweeps

overrides = ["network=paper100", "method=hhsg,search", "executor=inline"]
results = sweeps.run("paper", overrides, out="results/paper100")
for method in ("hhsg", "search"):
    analysis.figures.network(results.runs, results.networks, method).savefig(f"{method}.png", dpi=150)
