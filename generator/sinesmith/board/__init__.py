"""Firmware, the wire protocol and sweeps of a board or an emulator."""
