"""Runs of steps that several reductions write: bits of floats, pairs, special values."""
