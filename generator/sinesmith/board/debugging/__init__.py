"""A sweep through a debug probe: the agent runs in the RAM of any Cortex-M."""
