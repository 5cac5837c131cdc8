"""A formula of the user's own."""
