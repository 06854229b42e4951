"""A virtual rider, chair and devices. All EEG made here is synthetic."""
