"""Measures the math that a firmware has, and finds what can be beaten."""
