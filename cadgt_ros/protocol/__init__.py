"""One robot as a state machine with no I/O and no clock: packets and time in, packets out.

`epoch` runs the solver on a fixed set of links, and `robot` starts a new epoch whenever the links
change.
"""
