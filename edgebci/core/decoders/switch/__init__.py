"""The self-paced switch: an attempted movement is a click. docs/research/switch.md"""

from edgebci.core.decoders.switch.decoder import Switch

create = Switch
