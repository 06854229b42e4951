"""What decides. No clock, I/O or thread, so it runs alike on the chair, in the simulator and in a replay."""
