"""The self-paced switch: an attempted movement is a click. docs/research/switch.md"""

from edgebci.core.decoders.switch.decoder import Switch
from edgebci.formats.bundle.contents import Part

create = Switch


def abilities(part: Part) -> dict[str, object]:
    return {"clicks": True}
