"""Renders a kernel as C, and stores it. Decides no numbers."""
