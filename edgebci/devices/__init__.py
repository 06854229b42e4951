"""Drivers. Each kind stands behind the contract in its `base.py`."""
