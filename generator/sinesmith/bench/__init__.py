"""Bytes, instructions and cycles of compiled code, ours and the peers."""
