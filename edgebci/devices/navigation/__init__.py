"""Maps, places, and navigators behind one contract."""
