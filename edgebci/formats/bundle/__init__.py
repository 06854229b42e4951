"""The bundle: one file that holds everything trained for a rider."""
