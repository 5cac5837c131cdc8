"""Float functions within some ulps of the truth, with the special values of C."""
