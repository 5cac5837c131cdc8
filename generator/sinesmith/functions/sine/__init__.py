"""The sine and all that is its own: quarter waves, published curves, the oscillator."""
