# K measurements of one kind, as under `terms` in a team file: a Term that names its unknowns.
# The robot's parameter `unknowns` gives the names. Each measurement sees a point p of m entries.
# Arrays are flat, one measurement after another. All but `value` may be given once for all K.
# Leave empty what the kind does not take.

string LINEAR="linear"                       # value = rows . p
string POSITION="position"                   # value = p
string RANGE="range"                         # value = |p - at|
string RANGE_DIFFERENCE="range_difference"   # value = |p - at| - |p - reference|
string BEARING="bearing"                     # value = the direction from `at` to p, in rad anticlockwise from the first axis
string ELEVATION="elevation"                 # value = the angle from `at` up to p, in rad above the horizontal
string PRICE="price"                         # No measurement, but the cost value . p. It has no sigma and no loss.

string SQUARED="squared"     # Least squares.
string HUBER="huber"         # An outlier pulls no harder than a residual of `width`.
string CAUCHY="cauchy"       # An outlier pulls less the further off it is. It is not convex.

string kind             # One of the first seven constants.
string[] of             # The unknown that is p (1 each). Empty is the whole of x.
string[] relative_to    # The unknown that takes the place of `at` (1 each). Without `at`, p is the difference.
string[] offset         # An unknown number that adds to the prediction, such as a clock's bias (1 each).

float64[] value         # What was measured: K numbers, or K*m for a position or a price.
float64[] at            # Where it was measured from (m each; a bearing's may have 2).
float64[] reference     # Range difference: the place whose range is subtracted (m each).
float64[] rows          # Linear: the coefficients (m each).

float64[] sigma         # The standard deviation (1 each). A position may have one of the next two instead.
float64[] covariance    # Position: a positive definite matrix (m*m each, by rows).
float64[] information   # Position: the inverse covariance (m*m each), which is zero along an unknown axis.

string loss             # SQUARED, HUBER or CAUCHY. Empty is SQUARED.
float64 width           # Where the loss leaves the square, in standard deviations. 0 is 1.345.
