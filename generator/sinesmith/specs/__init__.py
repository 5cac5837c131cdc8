"""What the user asked for, and the readers of the values and expressions in it."""
