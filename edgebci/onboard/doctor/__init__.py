"""Checks of a chair's computer. Each failure comes with its remedy."""
