# The constraints under which a robot's answer was found, latched on `cadgt/region`.
# It is sent when it changes, ahead of the Solution. A team that never had constraints sends none.

uint32 dimension               # The size of x.
HeldConstraint[] constraints   # Every distinct constraint of the team.
uint32[] binding               # Indices into `constraints`: those that hold x back from a lower cost.
uint32[] conflicting           # In the phase INFEASIBLE, indices of a small set that exclude each other.
string[] conflict              # The robots that hold that set between them, sorted.
