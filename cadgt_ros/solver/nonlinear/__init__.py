"""The descent: for costs that are not quadratic, constraints, and badly scaled unknowns.

`search` picks the costs to minimise and the starts, and `descent` is the loop of checked steps.
"""
