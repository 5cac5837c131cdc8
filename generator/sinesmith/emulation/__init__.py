"""Links code for a core, and runs it under Unicorn. Needs the `bench` extra."""
