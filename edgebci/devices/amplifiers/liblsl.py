"""The one door to pylsl: confined to this computer, and with a remedy where its library is missing."""

import configparser
import fcntl
import os
import socket
import struct
import time
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.files import read_bounded

LOCAL_CONFIG = Path(__file__).with_name("lsl_api.cfg")
_TIMEOUT_S = 3.0
_DTYPES = {1: np.float32, 2: np.float64, 4: np.int32, 5: np.int16, 6: np.int8, 7: np.int64}
_MAX_CHANNELS = 1024
_SIOCGIFFLAGS = 0x8913
_IFF_UP, _IFF_LOOPBACK = 0x1, 0x8


class Channel(NamedTuple):
    label: str
    type: str
    unit: str
    coordinate_system: str = ""  # of gaze


def load() -> Any:
    """pylsl, set to use the file that LSLAPICFG names, or else ours."""
    if not os.environ.get("LSLAPICFG"):
        os.environ["LSLAPICFG"] = str(LOCAL_CONFIG)
    check_config(Path(os.environ["LSLAPICFG"]))
    try:
        return import_module("pylsl")
    except ModuleNotFoundError as error:
        raise BadInput(
            'LSL needs pylsl, which is not installed. In a checkout: pip install ".[lsl]"'
        ) from error
    except (RuntimeError, OSError, AttributeError) as error:
        raise BadInput(
            "pylsl cannot load liblsl, which its wheels do not include on ARM. Install or build liblsl 1.16 or "
            "later (github.com/sccn/liblsl), and set PYLSL_LIB to the file liblsl.so, not to its folder."
        ) from error


def check_config(path: Path) -> None:
    """liblsl answers a missing or faulty file by searching the whole site, so such a file is refused here."""
    parser = configparser.ConfigParser(delimiters="=", comment_prefixes=";", interpolation=None)
    try:
        text = read_bounded(path, 1 << 16).decode("ascii")
        parser.read_string("\n".join(line.strip() for line in text.split("\n")), str(path))
    except (BadInput, UnicodeDecodeError, configparser.Error) as error:
        raise BadInput(
            f"LSLAPICFG names a file that liblsl cannot use: {' '.join(str(error).split())} It takes plain "
            "ASCII, ; for comments, and each key once. Unset LSLAPICFG to keep LSL on this computer."
        ) from error


def offset_to_monotonic_s() -> float:
    """Add this to LSL's local clock. Being held up between the two readings only raises it, hence the least."""
    local_clock = load().local_clock
    return float(min(-local_clock() + time.monotonic() for _ in range(5)))


def only_loopback() -> bool:
    """An outlet listens on every interface, whatever the configuration. Tests open one only if this holds."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        for _, name in socket.if_nameindex():
            answer = fcntl.ioctl(probe, _SIOCGIFFLAGS, struct.pack("16s24x", name.encode()))
            if struct.unpack_from("H", answer, 16)[0] & (_IFF_UP | _IFF_LOOPBACK) == _IFF_UP:
                return False
    return True


def find_stream(name: str, wait_s: float, key: str, source_id: str = "") -> Any:
    """The one stream with this name, or with no name the one of type EEG. `key` is the setting, for messages."""
    streams = load().resolve_streams(wait_s)
    found = [s for s in streams if (s.name() == name if name else s.type().casefold() == "eeg")]
    found = [s for s in found if source_id in ("", s.source_id())]
    if len(found) == 1:
        return found[0]
    wanted = f"called {name!r}" if name else "of type EEG"
    wanted += f" from the source {source_id!r}" if source_id else ""
    seen = ", ".join(sorted(repr(stream.name()) for stream in streams)) or "none"
    if found:
        raise DeviceError(
            f"There are {len(found)} LSL streams {wanted}, and one could be another person's. Stop the others, "
            f"or give {key} a name that only one has. Streams seen: {seen}."
        )
    raise DeviceError(
        f"No LSL stream {wanted} was found. Start its program, or correct {key}. Streams seen: {seen}."
    )


class Inlet:
    """A subscription to a numeric stream. Making one waits for the sender; `pull` never does."""

    def __init__(self, found: Any, buffer_s: int) -> None:
        pylsl = load()
        self.name: str = found.name()
        self.source_id: str = found.source_id()
        self.rate: float = found.nominal_srate()
        count = found.channel_count()
        if found.channel_format() not in _DTYPES or not 0 < count <= _MAX_CHANNELS:
            raise BadInput(
                f"The LSL stream {self.name!r} does not hold 1 to {_MAX_CHANNELS} channels of numbers. "
                "Name another stream."
            )
        rows = buffer_s * int(min(max(self.rate, 100), 20_000))
        self._buffer = np.empty((rows, count), _DTYPES[found.channel_format()])
        try:
            # Recovery would hide a lost stream, and could swap in another sender unannounced.
            self._inlet = pylsl.StreamInlet(found, max_buflen=buffer_s, recover=False)
            self.channels = _channels(self._inlet.info(_TIMEOUT_S))
            self._inlet.time_correction(_TIMEOUT_S)
            self._inlet.open_stream(_TIMEOUT_S)
        except RuntimeError as error:
            raise DeviceError(
                f"The LSL stream {self.name!r} was found, but did not let us subscribe. Restart its program."
            ) from error
        self._to_monotonic_s = offset_to_monotonic_s()

    def pull(self) -> tuple[Array, Array, float]:
        """Samples x channels, valid until the next call; the sender's stamps; and what makes those ours."""
        try:
            _, stamps = self._inlet.pull_chunk(0.0, len(self._buffer), self._buffer)
            offset_s = self._inlet.time_correction(0.0) + self._to_monotonic_s
        except RuntimeError as error:
            raise DeviceError(f"The LSL stream {self.name!r} has gone. Restart its program.") from error
        return self._buffer[: len(stamps)], np.array(stamps), offset_s


def _channels(info: Any) -> list[Channel]:
    """All of a description is optional: what is left out is ""."""
    channels, element = [], info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        channels.append(Channel(*(element.child_value(key).strip() for key in Channel._fields)))
        element = element.next_sibling("channel")
    return channels
