"""Where the chair is and how it may move, from laser scans and a map. No clock, I/O or thread."""
