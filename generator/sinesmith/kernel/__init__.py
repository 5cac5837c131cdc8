"""The program as data, and its readers: the model and the proofs."""
