"""What the screen shows and reports, as plain data that both processes share."""
