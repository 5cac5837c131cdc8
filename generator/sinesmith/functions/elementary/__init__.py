"""The options and the C interface that all the functions of numbers have."""
