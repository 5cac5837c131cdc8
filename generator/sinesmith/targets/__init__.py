"""The cores, and the names of the chips and boards that have them."""
