# One constraint, as under `constraints` in a team file. It speaks of m entries of x.
# Leave empty what the kind does not take. An infinity leaves one entry's side open.

string BOX="box"         # lower <= x <= upper
string LINEAR="linear"   # lower <= rows . x <= upper, or rows . x = value
string BALL="ball"       # |x - center| <= radius

string kind           # BOX, LINEAR or BALL.
float64[] lower       # Box: m numbers. Linear: one a row. Or one for all, or none for an open side.
float64[] upper       # As `lower`.
float64[] rows        # Linear: the coefficients, one row after another (m each).
float64[] value       # Linear: in place of `lower` and `upper`, for equalities.
float64[] center      # Ball (m).
float64 radius        # Ball.
uint32[] components   # The m entries of x that are constrained, counted from 0. Empty is all.
string of             # In place of `components`, the name of a part of x among the `unknowns`.
