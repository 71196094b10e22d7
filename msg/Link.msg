# How a robot's link to one neighbour is doing.

string neighbor       # Its full name.
bool in_use           # The robot averages over this link.
float32 quality       # From 0 to 1: the lower of the two deliveries, and less if the link is slow.
float32 delivery_in   # The share of the neighbour's packets that arrive.
float32 delivery_out  # The share of ours that reach it.
float32 round_trip    # In seconds. Each number is NaN while it is unknown, as for a robot of release 0.2.
