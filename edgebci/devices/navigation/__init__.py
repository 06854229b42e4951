"""Navigators behind one contract."""
