"""Two made-up sites, for the demo and as examples of the files."""

from pathlib import Path

from edgebci.formats.settings.site import SiteSettings


def example_site(name: str) -> SiteSettings:
    """`flat` or `park`."""
    folder = Path(__file__).parent / name
    return SiteSettings(places_file=str(folder / "places.toml"), map_file=str(folder / "map.yaml"))
