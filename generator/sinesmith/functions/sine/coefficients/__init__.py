"""Reads a polynomial as people really save it: lists, spreadsheets, formulas and code."""
