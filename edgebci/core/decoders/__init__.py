"""Streaming decoders. Inference only: what they need was fitted by training and travels in the bundle."""
