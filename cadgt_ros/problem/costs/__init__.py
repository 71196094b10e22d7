"""Costs: quadratics, each kind of measurement, and functions of the user."""
