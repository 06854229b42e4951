"""The rider's screen. It runs in a process of its own."""
