"""[site]: the menus, places and map that a technician edits."""

from edgebci.formats.settings.section import Section


class SiteSettings(Section, frozen=True):
    menus_file: str = ""  # replaces the built-in steps, directions or both
    places_file: str = ""
    phrases_file: str = ""  # what the rider can have spoken with one choice
    map_file: str = ""  # ROS map YAML, which names its PGM image
