"""What runs on the chair's computer."""
