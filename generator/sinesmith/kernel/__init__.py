"""The program as data, and its readers: model, bounds and cost."""
