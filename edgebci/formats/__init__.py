"""What is stored: bundles, recordings, ride logs, settings, maps and menus."""
