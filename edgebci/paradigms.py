"""The paradigms."""

KINDS = ("ssvep", "p300", "errp", "switch", "mind")  # in the order they run: STOP is an SSVEP target
