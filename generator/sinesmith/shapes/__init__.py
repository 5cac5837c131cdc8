"""The ways to follow a goal on one interval: tables and polynomials. They know no function."""
