"""Any amplifier whose program publishes a Lab Streaming Layer stream."""

import time
from collections.abc import Callable

import numpy as np

from edgebci.devices.amplifiers import liblsl
from edgebci.devices.amplifiers.base import StreamInfo
from edgebci.devices.amplifiers.counters import Counting, Numbering
from edgebci.devices.amplifiers.montage import choose_inputs
from edgebci.devices.amplifiers.stamps import EvenStamps, MuseStamps
from edgebci.devices.amplifiers.timeline import POLLING_DELAY_S, TimelineAmplifier
from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.recordings import units
from edgebci.formats.recordings.decimation import MAX_INPUT_RATE
from edgebci.formats.recordings.names import electrode, looks_like_eeg
from edgebci.formats.settings.amplifier import AmplifierSettings

_SEARCH_S = 1.0
_BUFFER_S = 3  # liblsl's own default is six minutes
_PLAUSIBLE_AGE_S = (-0.05, 0.5)
_FUTURE_S = 0.25
_SCALE_CHECK_S = 0.25
_IMPOSSIBLE_ABOVE_UV = 1e6
_MAX_COUNTER = 2**53
_POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}  # mne-lsl's way to give a unit


class LslAmplifier(TimelineAmplifier):
    def __init__(self, settings: AmplifierSettings, clock: Callable[[], float] = time.monotonic) -> None:
        self._settings = settings
        self._clock = clock
        self._inlet: liblsl.Inlet | None = None
        self._first_sender: tuple[str, str] | None = None

    def open(self) -> StreamInfo:
        self.close()
        inlet = self._subscribe()
        device = f"The LSL stream {inlet.name!r}"
        if not 1 <= inlet.rate <= MAX_INPUT_RATE:
            raise BadInput(
                f"{device} has no regular rate up to {MAX_INPUT_RATE:g} Hz. Name another in amplifier.stream."
            )
        names = choose_inputs(self._settings.channels, [_eeg_name(c) for c in inlet.channels], device)
        self._columns = list(names)
        self._scale = np.array([self._microvolts_per(inlet.channels[i], names[i], device) for i in names])
        self._counter = self._counter_of(inlet, device)
        self._numbering = Numbering(device, Counting(None))
        warnings = () if self._settings.stream or self._settings.source_id else (self._keep_to(inlet),)
        self._inlet, self._device = inlet, device
        muse = inlet.name == "Muse" or inlet.source_id.startswith("Muse")
        self._stamps = MuseStamps(inlet.rate) if muse else EvenStamps(inlet.rate)
        self._stamps_are_ours = False if muse else None  # each loss throws muse-lsl's out by 94 ms
        self._opening = np.empty((0, len(names)))
        self._scale_checked = False
        info = StreamInfo(inlet.rate, tuple(names.values()), self._settings.range_uv, warnings)
        return self._start(device, info, self._settings.latency_s)

    def read(self, now_s: float) -> Array:
        if self._inlet is None:
            raise DeviceError("The LSL stream is not open.")
        values, stamps, offset_s = self._inlet.pull()
        if len(stamps) and not self._timeline.unread:
            rows = values.take(self._columns, axis=1) * self._scale
            if self._counter is None:
                self._add_with_gaps(rows, stamps)
                self._timeline.stamp_unnumbered(self._taken_s(float(stamps[-1]) + offset_s))
            else:
                self._add_counted(rows, values[:, self._counter])
            if not self._scale_checked:
                self._check_scale(rows, self._inlet.rate)
        return self._finish(now_s)

    def close(self) -> None:
        self._inlet = None  # pylsl disconnects when the last reference goes

    def _subscribe(self) -> liblsl.Inlet:
        settings = self._settings
        found = liblsl.find_stream(settings.stream, _SEARCH_S, "amplifier.stream", settings.source_id)
        return liblsl.Inlet(found, _BUFFER_S)

    def _keep_to(self, inlet: liblsl.Inlet) -> str:
        """Refuses an unnamed stream that is not the one first taken. Gives the warning about it."""
        sender = inlet.name, inlet.source_id
        name, source_id = self._first_sender = self._first_sender or sender
        if sender != self._first_sender:
            raise DeviceError(
                f"The LSL stream {name!r} from {source_id!r} has gone. {inlet.name!r} from {inlet.source_id!r} "
                "could be another person's. Start the first again, or set amplifier.stream."
            )
        return (
            f"No stream is named, so {name!r} from {source_id!r} was taken. If that is the rider's, set "
            "amplifier.stream or amplifier.source_id to it."
        )

    def _microvolts_per(self, channel: liblsl.Channel, name: str, device: str) -> float:
        scale = units.microvolts_per(self._settings.unit or _POWERS_OF_TEN.get(channel.unit, channel.unit))
        if scale is None:
            said = f"gives {name} in {channel.unit!r}" if channel.unit else f"does not say the unit of {name}"
            raise BadInput(f'{device} {said}. Set amplifier.unit to "uV", "mV", "V" or "nV".')
        return scale

    def _counter_of(self, inlet: liblsl.Inlet, device: str) -> int | None:
        if not (wanted := self._settings.counter):
            return None
        labels = [channel.label or str(place) for place, channel in enumerate(inlet.channels, 1)]
        if wanted not in labels or labels.index(wanted) in self._columns:
            others = ", ".join(label for at, label in enumerate(labels) if at not in self._columns) or "none"
            raise BadInput(
                f"{device} has no channel {wanted!r} besides its electrodes. It has: {others}. "
                "Correct amplifier.counter."
            )
        return labels.index(wanted)

    def _add_counted(self, rows: Array, counters: Array) -> None:
        """By arrival, since a sender that overlooks its losses also stamps as if there were none."""
        if not ((counters >= 0) & (counters < _MAX_COUNTER) & (counters == np.rint(counters))).all():
            raise DeviceError(
                f"{self._device} does not count samples in {self._settings.counter!r}. Correct amplifier.counter."
            )
        kept, numbers = self._numbering.feed(counters.astype(np.int64).tolist())
        if kept:
            arrived_s = self._clock() - POLLING_DELAY_S
            self._timeline.add_numbered(numbers, rows[kept], arrived_s)
            self._timeline.stamp(arrived_s)

    def _add_with_gaps(self, rows: Array, stamps: Array) -> None:
        added = 0
        for at, lost in self._stamps.gaps(stamps):
            self._timeline.add(rows[added:at])
            self._timeline.skip(lost)
            added = at
        self._timeline.add(rows[added:])

    def _taken_s(self, stamp_s: float) -> float:
        """Some senders stamp with the wall clock, or with zero. Then the time of arrival has to serve."""
        arrived_s = self._clock()
        if self._stamps_are_ours is None:
            self._stamps_are_ours = _PLAUSIBLE_AGE_S[0] < arrived_s - stamp_s < _PLAUSIBLE_AGE_S[1]
        if not self._stamps_are_ours:
            return arrived_s - POLLING_DELAY_S
        if not stamp_s < arrived_s + _FUTURE_S:
            raise DeviceError(f"{self._device} has a clock that jumped. Restart its program.")
        return stamp_s

    def _check_scale(self, rows: Array, rate: float) -> None:
        """Streams that declare microvolts and send volts exist."""
        self._opening = np.concatenate([self._opening, rows])
        if len(self._opening) < _SCALE_CHECK_S * rate:
            return
        spreads, self._opening = units.spreads(self._opening), self._opening[:0]
        if len(spreads) and spreads.max() < units.IMPOSSIBLE_BELOW_UV:
            raise DeviceError(f"{self._device}: {units.too_small(spreads.max())}. Set amplifier.unit.")
        if len(spreads) and spreads.min() > _IMPOSSIBLE_ABOVE_UV:
            raise DeviceError(
                f"{self._device} varies by {spreads.min() / 1e6:.2g} V, too much for EEG. Set amplifier.unit."
            )
        self._scale_checked = len(spreads) > 0


def _eeg_name(channel: liblsl.Channel) -> str | None:
    is_eeg = channel.type.casefold() in ("", "eeg") and looks_like_eeg(channel.label)
    return electrode(channel.label) if is_eeg else None
