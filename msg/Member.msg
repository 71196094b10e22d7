# One run of one robot's node.

string name   # The robot's namespace, without the leading slash.
uint64 boot   # Tells this run from the robot's earlier runs, and from a namesake.
              # From release 0.2 on, its top bit is set.
