"""From the amplifier's samples to clean blocks."""
