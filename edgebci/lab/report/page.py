"""Fills a template and writes the page. Every value is escaped, and the page may load and run nothing."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from edgebci import __version__
from edgebci.formats.files import write_atomically


def write_page(path: Path, template: str, **values: Any) -> None:
    environment = Environment(
        loader=PackageLoader("edgebci.lab.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made = datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")
    html = environment.get_template(template).render(version=__version__, made=made, **values)
    write_atomically(path, html.encode(errors="replace"))  # a file's name need not be UTF-8
