"""The [amplifier] table. docs/setup/amplifiers.md describes each key."""

from typing import Annotated, Literal

from msgspec import Meta

from edgebci.formats.settings.section import Section

MAX_SLOW_CLOCK = 0.006  # an ADS1299's own oscillator is within 0.5 % at room temperature
_MAC_ADDRESS = "^(([0-9A-Fa-f]{2}:){5}[0-9A-Fa-f]{2})?$"
_KEYS_OF_KIND = {
    "cyton": {"channels", "daisy_pairing"},
    "lsl": {"channels", "stream", "source_id", "unit", "range_uv", "counter"},
    "brainflow": {"channels", "board", "address", "serial_number", "range_uv"},
    "recording": {"recording_file", "map_file"},
}


class AmplifierSettings(Section, frozen=True):
    kind: Literal["cyton", "lsl", "brainflow", "recording"] = "cyton"
    # The electrode on each input, in order; "" marks an unused one. More than 8 on a Cyton means a Daisy.
    channels: Annotated[tuple[str, ...], Meta(max_length=256)] = ()
    port: str = "/dev/edgebci-amplifier"
    stream: str = ""  # the LSL stream's name; "" takes the only one of type EEG
    unit: Literal["V", "mV", "uV", "nV"] | None = None  # for an LSL stream that declares none, or a wrong one
    board: str = ""  # BrainFlow's name for it, such as "synthetic" or "ganglion"
    range_uv: Annotated[float, Meta(ge=100, le=1e7)] | None = None
    recording_file: str = ""
    map_file: str = ""
    # The fixed delay from electrode to computer, which no clock can observe.
    latency_s: Annotated[float, Meta(ge=0, le=0.2)] = 0.0
    # The share by which its clock may run slow. Samples that come more slowly still are taken to be queueing.
    max_slow_clock: Annotated[float, Meta(ge=0.001, le=0.025)] = MAX_SLOW_CLOCK
    address: Annotated[str, Meta(pattern=_MAC_ADDRESS)] = ""  # a wireless headset's, for BrainFlow
    serial_number: Annotated[str, Meta(max_length=80)] = ""
    source_id: str = ""  # tells LSL streams of one name apart
    # Which of a Daisy's packets make one sample. Unset is "edgebci", which bundles calibrated so depend on.
    daisy_pairing: Literal["edgebci", "openbci"] | None = None
    counter: Annotated[str, Meta(max_length=80)] = ""  # the label of an LSL channel that numbers the samples

    def __post_init__(self) -> None:
        for key in sorted(set.union(*_KEYS_OF_KIND.values()) - _KEYS_OF_KIND[self.kind]):
            if getattr(self, key):
                raise ValueError(f'`{key}` has no meaning with kind = "{self.kind}"')
        if self.kind == "brainflow" and not self.board:
            raise ValueError('kind = "brainflow" needs `board`')
        if self.kind == "recording" and not self.recording_file:
            raise ValueError('kind = "recording" needs `recording_file`')
        if self.kind == "cyton" and len(self.channels) > 16:
            raise ValueError("`channels` names more than the 16 inputs of a Cyton with its Daisy")
        used = [name.casefold() for name in self.channels if name]
        if self.channels and not used:
            raise ValueError("`channels` leaves every input unused")
        if len(set(used)) < len(used):
            raise ValueError("`channels` names one electrode twice")
