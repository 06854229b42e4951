"""Opens the devices, and keeps a `Recorder` going in real time."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from edgebci.core.scene.reports import Display
from edgebci.devices.amplifiers.base import Amplifier
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.recordings.channels import check_limits
from edgebci.formats.recordings.recording import Annotation
from edgebci.formats.recordings.writer import GrowingBdf
from edgebci.onboard.calibration.recorder import Interrupted, Recorder
from edgebci.onboard.calibration.stages import Routine

_STEP_S = 0.005  # short, because the amplifier's clock is learned from when its samples arrive


def pause() -> float:
    """Waits for the next step, and gives the time."""
    time.sleep(_STEP_S)
    return time.monotonic()


def record(
    path: Path,
    routine: Routine,
    amplifier: Amplifier,
    display: Display,
    consent: str = "",
    next_step: Callable[[], float] = pause,
) -> float:
    """Gives the seconds recorded. If it ends early, the error says so, and the file holds all until then."""
    with ExitStack() as stack:
        stack.callback(amplifier.close)
        info = amplifier.open()
        check_limits("The amplifier", info.rate, info.channels)
        stack.callback(display.close)
        display.open()
        file = stack.enter_context(GrowingBdf(path, info.rate, info.channels, info.range_uv))
        if consent:
            file.annotate(Annotation(0.0, 0.0, f"consent/{consent}"))
        recorder = Recorder(routine, amplifier, info, display, file)
        signals = stack.enter_context(_signals_noted())
        try:
            while recorder.step(next_step()):
                if signals:
                    raise Interrupted("Interrupted.")
        except (Interrupted, DeviceError, BadInput) as error:
            display.close()  # before anything else: the flicker may be why it was stopped
            recorder.finish()
            if not file.samples:
                path.unlink()
                raise
            raise type(error)(
                f"{error} {path} keeps the {file.samples / info.rate:.0f} s recorded so far. "
                "`edgebci train` takes it, alone or with a second recording."
            ) from error
        return file.samples / info.rate


@contextmanager
def _signals_noted() -> Iterator[list[int]]:
    """Noted rather than raised, so that none lands in the middle of a write."""
    noted: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = [signal.signal(number, lambda number, _: noted.append(number)) for number in numbers]
    try:
        yield noted
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
