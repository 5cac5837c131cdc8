"""The true value of a formula, with a rigorous error, for the designs and the proofs."""
