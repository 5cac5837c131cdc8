"""Solvers for real coefficients: minimax by exchange, and searches of a lattice."""
