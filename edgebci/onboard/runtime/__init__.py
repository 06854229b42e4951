"""The control process: the live loop and what keeps slow work out of it."""
