"""What tests a whole system: the simulator, hardware in the loop, and benchmarks."""
