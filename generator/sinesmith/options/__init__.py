"""From what a user typed to a checked Spec, for commands, project files and Python alike."""
