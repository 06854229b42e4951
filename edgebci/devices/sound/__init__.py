"""Tones and speech. The control process imports only `cues`; the rest runs in a process of its own."""
