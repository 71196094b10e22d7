"""Quadratic costs under Chebyshev mixing: a step in every block of rounds."""
