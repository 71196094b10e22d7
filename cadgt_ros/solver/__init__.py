"""What a team computes on a fixed set of links. It knows no packets, names or clock.

`iteration` follows one solve from its start to its verdict. `update_equations` has the updates.

Robots of releases 0.1 and 0.2 take the same decisions from the same maxima. So in a quadratic solve
those decisions must not change, except where `State.may_hand_over` allows it.
"""
