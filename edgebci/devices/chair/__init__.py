"""Chair drivers behind one contract."""
