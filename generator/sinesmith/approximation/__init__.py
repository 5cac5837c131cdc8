"""Polynomials and tables on a plain interval, quantized and tuned. Knows no function."""
