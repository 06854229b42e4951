"""The bundles that a chair keeps: how they get there, and which one runs."""
