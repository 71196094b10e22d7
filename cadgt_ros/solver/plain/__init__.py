"""Quadratic costs under plain mixing: a step in every round."""
