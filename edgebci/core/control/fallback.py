"""The old name."""

from edgebci.core.control.ways import choose_way

choose_interface = choose_way
