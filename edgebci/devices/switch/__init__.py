"""The rider's own switch: a stop that needs no EEG."""
