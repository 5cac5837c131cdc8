"""The true values, one file for each function. They share no code with the designs."""
