"""Links code for a core, and runs it under Unicorn or QEMU. Needs the `bench` extra."""
