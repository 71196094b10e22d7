# A robot's answer, latched on `cadgt/solution`. It is sent when the phase changes, up to ten
# times a second while the team is solving, and once a second otherwise.

uint8 STARTING=0    # Waiting for the neighbours to appear.
uint8 SOLVING=1     # Running rounds.
uint8 CONVERGED=2   # Within the tolerance of the whole team's optimum; of a local minimum if a cost is not convex.
uint8 PARTIAL=3     # Within the tolerance of the optimum of `members`, but robots are missing.
uint8 SINGULAR=4    # The costs and constraints of `members` leave some direction undetermined.
uint8 STALLED=5     # The error bound stopped falling above the tolerance.
uint8 EXHAUSTED=6   # `max_rounds` ran out.
uint8 UNPROVEN=7    # x stopped moving, but the costs allow no proof that it is a minimum.
uint8 FAILED=8      # A function of this robot's cost failed. The others go on without it.
uint8 INFEASIBLE=9  # The constraints of `members` exclude each other. `cadgt/region` says which.
uint8 UNBOUNDED=10  # The cost kept falling as x ran away, so it has no minimum in reach.

builtin_interfaces/Time stamp        # When this was sent, on the node's clock.
uint8 phase                          # One of the constants above.
bool converged                       # True in the phase CONVERGED alone.

float64[] x                          # The estimate of the optimum.
float64 error_bound                  # Proven bound on the distance from x to the optimum of `members`; inf if none.
float64[] mean_curvature             # The estimate of the members' mean curvature (d*d, by rows).
builtin_interfaces/Time cost_stamp   # The stamp of this robot's cost that x and error_bound speak of.

string[] members                     # The robots whose costs count, sorted. Empty until they are known.
string[] missing                     # Robots that a member names as a neighbour and that are not members.
string[] links                       # The neighbours that this robot averages with.
string[] waiting_for                 # The neighbours that are holding this robot up.

uint64 epoch                         # Counts changes of the team's links.
uint64 rounds                        # Rounds completed in this epoch.
float64 round_rate                   # Rounds a second, lately.

float64 beta                         # The normalised stepsize in use. In a descent it is 1, and the next two are 0.
float64 sigma                        # The estimate of the network's essential spectral radius.
float64 eta                          # The estimate of the curvature dispersion.
bool settled                         # The estimates have stopped moving. The certificate presumes that they are right.
uint32 backoffs                      # How often the step was halved in this epoch because the error grew.
