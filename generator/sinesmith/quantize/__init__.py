"""Turns a curve into a program: angle reduction, scaling and rounding."""
