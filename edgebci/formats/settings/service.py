"""The [service] table: how `edgebci run` sits in the operating system."""

from typing import Annotated

from msgspec import Meta

from edgebci.formats.settings.section import Section


class ServiceSettings(Section, frozen=True):
    socket_file: str = "/run/edgebci/status.sock"  # "" serves no status
    # Below 50, where the kernel runs the interrupt threads that feed the serial ports. 0 asks for none.
    realtime_priority: Annotated[int, Meta(ge=0, le=49)] = 40
