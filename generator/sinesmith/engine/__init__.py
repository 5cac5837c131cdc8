"""The one search: every reduction with every shape, priced and proved from the cheapest up."""
