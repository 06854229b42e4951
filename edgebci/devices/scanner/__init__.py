"""Flat laser scanners."""
