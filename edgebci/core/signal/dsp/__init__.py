"""Streaming signal processing on numpy alone. Arrays are samples x channels, in microvolts."""
