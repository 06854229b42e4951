"""Engagement and fatigue as an LSL stream, for neurofeedback programs."""

from edgebci.devices.amplifiers import liblsl
from edgebci.formats.errors import DeviceError
from edgebci.formats.events import MindState
from edgebci.formats.settings.lsl import LslSettings

_LABELS = ["engagement", "fatigue", "score", "instant"]
_HUNDREDS_KEPT = 1  # a slow reader loses the oldest values; it never holds us up


class MindOutlet:
    def __init__(self, settings: LslSettings) -> None:
        pylsl = liblsl.load()
        name = settings.mind_stream
        info = pylsl.StreamInfo(
            name, "MindState", len(_LABELS), pylsl.IRREGULAR_RATE, "float32", f"edgebci-{name}"
        )
        info.set_channel_labels(_LABELS)
        try:
            self._outlet = pylsl.StreamOutlet(info, max_buffered=_HUNDREDS_KEPT)
        except RuntimeError as error:
            raise DeviceError(
                f"Cannot publish the LSL stream {name!r}. Check that the loopback interface is up."
            ) from error

    def push(self, state: MindState) -> None:
        if self._outlet is not None:
            self._outlet.push_sample([getattr(state, label) for label in _LABELS])

    def close(self) -> None:
        self._outlet = None  # pylsl withdraws the stream when the last reference goes
