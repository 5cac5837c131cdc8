"""Judges compiled C against the model and against mpmath."""
