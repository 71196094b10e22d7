# The newest approach that a robot has of each robot, itself included. It is latched on
# `cadgt/approaches`, and sent when one changes. A node that restarts finds its own there again.

Approach[] approaches   # Sorted by name.
