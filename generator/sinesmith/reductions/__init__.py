"""The ways to bring an input into a short interval, and a shape's value back to the result."""
