"""What the rider's choices mean, and the safety gate. No clock, I/O or thread."""
