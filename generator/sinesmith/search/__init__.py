"""Picks the cheapest kernel that meets a Spec."""
