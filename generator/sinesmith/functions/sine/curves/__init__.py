"""Real-valued quarter waves, solved in mpmath. Nothing here knows about bits."""
