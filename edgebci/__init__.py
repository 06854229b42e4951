"""Drive a powered wheelchair by EEG. docs/developing/compatibility.md lists what is public."""

import os

__version__ = "0.1.0"

# onnxruntime reads this once, at import, and otherwise reports to its maker.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
