# All the constraints of one robot, on their way through the team.

string robot
uint64 round               # The round of the epoch from which they count.
Constraint[] constraints   # They replace those of its earlier postings in the epoch.
