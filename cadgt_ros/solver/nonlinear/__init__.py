"""The descent: a trust-region method on exact sums over a spanning tree.

It solves costs that are not quadratic, constraints, badly scaled unknowns, and `mixing: tree`.

- Every robot runs `descent`: it evaluates its cost where the root asks (`local_model`).
- The root alone runs `continuation`, which picks the starts, and `trust_region`, which takes the
  steps of `subproblem` until `proof` has a bound.
"""
