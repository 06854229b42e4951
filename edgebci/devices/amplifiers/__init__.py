"""EEG sources behind one contract."""
