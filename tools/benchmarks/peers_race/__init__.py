"""What tools/benchmarks/peers runs."""
