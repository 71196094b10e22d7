# K measurements of one kind, as under `terms` in a team file. Each speaks of m entries of x.
# Arrays are flat, one measurement after another. All but `value` may be given once for all K.
# Leave empty what the kind does not take.

string LINEAR="linear"       # value = rows . x
string POSITION="position"   # value = x
string RANGE="range"         # value = |x - at|
string BEARING="bearing"     # value = the direction from `at` to x, in rad anticlockwise from the first axis
string ELEVATION="elevation" # value = the angle from `at` up to x, in rad above the horizontal
string PRICE="price"         # No measurement, but the cost value . x. It has no sigma and no loss.

string SQUARED="squared"     # Least squares.
string HUBER="huber"         # An outlier pulls no harder than a residual of `width`.
string CAUCHY="cauchy"       # An outlier pulls less the further off it is. It is not convex.

string kind             # LINEAR, POSITION, RANGE, BEARING, ELEVATION or PRICE. A NamedTerm has more.
float64[] value         # What was measured: K numbers, or K*m for a position or a price.
float64[] at            # Range, bearing, elevation: where it was measured from (m each; a bearing's may have 2).
float64[] rows          # Linear: the coefficients (m each).

float64[] sigma         # The standard deviation (1 each). A position may have one of the next two instead.
float64[] covariance    # Position: a positive definite matrix (m*m each, by rows).
float64[] information   # Position: the inverse covariance (m*m each), which is zero along an unknown axis.

string loss             # SQUARED, HUBER or CAUCHY. Empty is SQUARED.
float64 width           # Where the loss leaves the square, in standard deviations. 0 is 1.345.
uint32[] components     # The m entries of x that are measured, counted from 0. Empty is all.
