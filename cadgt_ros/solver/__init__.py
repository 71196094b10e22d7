"""What a team computes on a fixed set of links. It knows no packets, names or clock.

`iteration` follows one solve from its start to its verdict, and `equations` holds the updates.
"""
