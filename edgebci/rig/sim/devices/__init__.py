"""Emulated devices on real pseudo-terminals and sockets."""
