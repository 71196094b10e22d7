"""Limits on x: their kinds, the set that they leave, and the nearest point of that set."""
