"""Plots, the HTML page and the audible tone."""
