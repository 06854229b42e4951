"""The status socket. A client connects and is sent one JSON object; nothing it sends is ever read."""

import logging
import select
import socket
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import msgspec

from edgebci.formats.encoding import to_json
from edgebci.formats.errors import EdgeBciError
from edgebci.formats.motion import Pose
from edgebci.onboard.realtime import Granted

MAX_REPLY_BYTES = 1 << 16
_BACKLOG = 8
_log = logging.getLogger(__name__)


class Status(msgspec.Struct, frozen=True, kw_only=True):
    """What `edgebci status --json` prints. Keys are only ever added."""

    state: str  # as on the screen
    reason: str = ""  # why it stopped, or cannot go
    version: str = ""
    mode: str = ""
    interface: str = ""
    uptime_s: float = 0.0
    speed_mps: float = 0.0
    battery: float | None = None
    last_stop: str = ""  # the reason for the latest stop, even after a new unlock
    faults: dict[str, str] = {}  # by source, such as "amplifier": what is wrong with it now
    calling: bool = False  # a carer is being called, and has not answered
    sound: str = ""  # why there is no sound, or no speech
    notice: str = ""  # as on the screen: an electrode that it does without, or why it is slow
    stop_s: float | None = None  # how long the rider would need to stop it now; None: unknown
    check_due: bool = False  # the check before the first move is still to be passed
    pose: Pose | None = None  # on the map; None while it is lost

    bundle: str = ""  # its digest; "" while there is none to run
    bundle_note: str = ""  # on trial, waiting to be switched to, or why another is not running
    rider: str = ""

    rate: float | None = None  # of the amplifier, once it is open
    channels: tuple[str, ...] = ()  # likewise
    quality: dict[str, str] = {}  # by channel
    lost_samples: int = 0
    dropped_frames: int = 0

    ticks: int = 0
    overruns: int = 0
    slowest_tick_ms: float = 0.0
    realtime: Granted = Granted()


class NotRunning(EdgeBciError):
    """Nothing listens on the status socket."""


class StatusServer:
    """Open to the owner and the group of the socket file. Where it cannot be made, the chair runs without."""

    def __init__(self, socket_file: str) -> None:
        self._path = Path(socket_file)
        self._listener: socket.socket | None = None
        self._waiting = select.poll()
        if not socket_file:
            return
        try:
            self._listener = self._listen()
        except OSError as error:
            _log.warning(
                "`edgebci status` will not work: cannot make %s (%s). Set service.socket_file to a short "
                "path in a writable folder.",
                socket_file,
                error.strerror or error,
            )
        else:
            self._waiting.register(self._listener, select.POLLIN)

    def serve(self, snapshot: Callable[[], Status]) -> None:
        """Answer at most one client, without blocking. `snapshot` is called only if one is waiting."""
        if self._listener and self._waiting.poll(0):
            with suppress(OSError), self._listener.accept()[0] as client:
                client.setblocking(False)
                client.send(to_json(snapshot()))

    def close(self) -> None:
        if self._listener:
            self._listener.close()
            self._listener = None
            self._path.unlink(missing_ok=True)

    def _listen(self) -> socket.socket:
        if self._path.is_socket():
            self._remove_stale_socket()
        listener = socket.socket(socket.AF_UNIX)
        try:
            listener.setblocking(False)
            listener.bind(str(self._path))
            self._path.chmod(0o660)  # before `listen`, so nobody gets in under the umask's mode
            listener.listen(_BACKLOG)
        except OSError:
            listener.close()
            raise
        return listener

    def _remove_stale_socket(self) -> None:
        with socket.socket(socket.AF_UNIX) as probe, suppress(BlockingIOError):  # a full backlog is alive
            probe.setblocking(False)
            try:
                probe.connect(str(self._path))
            except ConnectionRefusedError:
                self._path.unlink()
                return
        raise EdgeBciError(
            f"Another `edgebci run` is serving {self._path}. Stop it first: sudo systemctl stop edgebci"
        )


def ask(socket_file: str, timeout_s: float = 3.0) -> Status:
    """The status of the service that listens on `socket_file`."""
    try:
        with socket.socket(socket.AF_UNIX) as client:
            client.settimeout(timeout_s)
            client.connect(socket_file)
            with client.makefile("rb") as reply:
                return msgspec.json.decode(reply.read(MAX_REPLY_BYTES), type=Status)
    except (FileNotFoundError, ConnectionRefusedError, ConnectionResetError) as error:
        raise NotRunning(
            f"The service is not running: nothing answers on {socket_file}. "
            "`journalctl -u edgebci -n 20` says why, and `sudo systemctl start edgebci` starts it."
        ) from error
    except PermissionError as error:
        raise EdgeBciError(
            f"You may not open {socket_file}. Join its group (sudo adduser $USER edgebci), then log in again."
        ) from error
    except (TimeoutError, BlockingIOError) as error:
        raise EdgeBciError(
            f"The service did not answer within {timeout_s:g} s: it is starting, changing bundle or frozen. "
            "Try again, then read `journalctl -u edgebci -n 20`."
        ) from error
    except (OSError, msgspec.DecodeError) as error:
        raise EdgeBciError(
            f"No status came from {socket_file}: {error}. Check service.socket_file in the settings."
        ) from error
