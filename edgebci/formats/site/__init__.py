"""The menus, places and map of the building that a chair is used in."""
