"""Reads formulas and code as people paste them, for --expression and for --coefficients."""
