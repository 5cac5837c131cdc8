"""Finds a compiler for the host or for a core, and builds with it."""
