"""A core for any function of one word: rows, even or not, each with a polynomial."""
