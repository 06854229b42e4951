"""Reading and writing EEG recordings."""
