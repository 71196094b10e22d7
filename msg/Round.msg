# What a robot tells its neighbours, once a round. d is the dimension and m is `hops`.
# A round that fits a frame goes on `cadgt/round`, and is repeated there as a heartbeat.
# A larger one goes once on `cadgt/large_round`. Its heartbeats have epoch 0, and no array but x.

string sender         # The robot's namespace, without the leading slash.
uint64 boot           # Tells this run from the robot's earlier runs, and from a namesake.
string rule           # "sharp" or "paper", then "/chebyshev" or "/tree" under that mixing. Neighbours must agree.
                      # It opens with "needs cadgt_ros 0.3/" while robots of earlier releases must stay out.
float64 tolerance     # The error bound to stop at. Neighbours must agree.

uint64 epoch          # Counts changes of the team's links. 0 while the sender is starting.
uint32 hops           # m, the epoch's bound on the network's diameter.
uint64 round          # The round within the epoch, from 0.
uint32 refreshes      # Restarts within the epoch, or a checksum of its blocks. Neighbours must agree.
uint32 degree         # The sender's number of links, for the Metropolis weights.

# In mid-block, x, y and curvature hold the values of Chebyshev's recursion, and step is zero.
# In a descent, y, step, curvature and probe are empty.
float64[] x           # The estimate of the optimum (d).
float64[] y           # The estimate of the mean gradient (d).
float64[] step        # What is subtracted from x before it is averaged (d).
float64[] curvature   # The estimate of the mean curvature: upper triangle, by rows (d(d+1)/2).
float64[] probe       # The random signals whose decay gives sigma (4).
float64[] layers      # Max-consensus layers 0 to m-1, one row of 8 signals each (8m).
                      # In a descent: the message for the tree, if any; see docs/nonlinear.md.

Roll[<=1] roll        # Who is there. Sent in an epoch's first rounds and in heartbeats.
