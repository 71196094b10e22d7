# The newest ballot that a robot has of each robot, itself included. It is latched on `cadgt/ballots`,
# and sent when one changes. So a ballot reaches the whole team, from neighbour to neighbour.

Ballot[] ballots   # Sorted by name.
