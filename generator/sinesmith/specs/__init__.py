"""What the user asked for: parsed and checked once, immutable afterwards."""
