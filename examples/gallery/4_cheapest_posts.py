"""
The cheapest lamp posts
=======================

Each lamp post has a price, and the sensors need one within 160 m.
"""

import hhsg

problem = hhsg.read_problem("../sensors.csv", "160m", candidates="../lamp_posts.csv", cost="price")
result = hhsg.solve(problem)
print(f"cost {result.value:,.0f}, bound {result.bound:,.0f}")
hhsg.write_plan(result, "posts.png")
