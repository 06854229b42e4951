"""The contract of an amplifier. `edgebci.devices.amplifiers.registry.create(settings)` builds one, unopened."""

from dataclasses import dataclass
from typing import Protocol

from edgebci.formats.arrays import Array


@dataclass(frozen=True)
class StreamInfo:
    rate: float
    channels: tuple[str, ...]
    range_uv: float | None = None  # the converter's full scale, where known
    warnings: tuple[str, ...] = ()  # what a technician should know about this set-up


class Amplifier(Protocol):
    lost_samples: int  # since `open`

    def open(self) -> StreamInfo:
        """Connect and start streaming. May take seconds, and may be called again after `close`.

        Raises DeviceError naming the step that failed, or BadInput if trying again cannot help.
        """

    def read(self, now_s: float) -> Array:
        """The samples that are new since the last call, perhaps none. Never blocks.

        Samples x channels in microvolts, valid until the next call. A lost sample is a row of NaN, so the
        count stays true to time. Raises DeviceError if the device is gone, or if the loss cannot be counted.
        """

    def sample_at(self, host_s: float) -> float:
        """The index, counted from `open`, of the sample taken at this `time.monotonic()`.

        It runs on while samples queue or stay away, so its lead over the samples read is the EEG's age.
        """

    def fileno(self) -> int | None:
        """A descriptor that becomes readable when samples arrive, or None if it has to be polled."""

    def close(self) -> None:
        """Never raises."""
