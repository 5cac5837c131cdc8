"""Reads the points of --data from a table, however that was saved."""
