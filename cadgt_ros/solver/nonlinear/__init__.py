"""Costs that are not quadratic."""
