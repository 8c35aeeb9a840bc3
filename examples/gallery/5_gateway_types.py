"""
A mix of gateway types
======================

Three kinds of gateway differ in range, price and capacity.
"""

import hhsg

problem = hhsg.read_problem(
    "../sensors.csv", candidates="../lamp_posts.csv", types="../gateways.csv", cost="price"
)
result = hhsg.solve(problem, time_limit=2)
print(f"cost {result.value:,.0f}, bound {result.bound:,.0f}")
hhsg.write_plan(result, "types.png")
