# A constraint of the team, and whose it is.

Constraint constraint
string[] robots   # The robots that hold it, sorted.
