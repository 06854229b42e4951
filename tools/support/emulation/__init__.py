"""What tools/boot-test and tools/arm-test are built from."""
