"""Boards that BrainFlow drives, such as the Ganglion and the PiEEG, and its synthetic board."""

import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from edgebci.devices.amplifiers.base import StreamInfo
from edgebci.devices.amplifiers.montage import choose_inputs
from edgebci.devices.amplifiers.timeline import CAPACITY_S, POLLING_DELAY_S, TimelineAmplifier
from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.settings.amplifier import AmplifierSettings

# Boards whose 8-bit counter is known to rise by this much a sample. Others count in ways of their own.
_COUNTER_STEPS = {"SYNTHETIC_BOARD": 1, "CYTON_BOARD": 1, "CYTON_DAISY_BOARD": 2}


class BrainFlowAmplifier(TimelineAmplifier):
    """BrainFlow's own stamps come from the wall clock, which can jump, so arrival times are used instead."""

    def __init__(self, settings: AmplifierSettings, clock: Callable[[], float] = time.monotonic) -> None:
        self._settings = settings
        self._clock = clock
        self._api = _load()
        self._name = settings.board.upper().replace("-", "_").removesuffix("_BOARD") + "_BOARD"
        self._device = f"The BrainFlow board {settings.board!r}"
        self._board: Any = None
        boards = self._api.BoardIds.__members__
        if self._name not in boards or boards[self._name] < self._api.BoardIds.SYNTHETIC_BOARD:
            raise BadInput(
                f"amplifier.board: BrainFlow has no board {settings.board!r}. Use a name from its BoardIds, "
                'such as "ganglion", "pieeg" or "synthetic".'
            )
        self._id = boards[self._name].value

    def open(self) -> StreamInfo:
        self.close()
        layout = self._api.BoardShim.get_board_descr(self._id)
        eeg_rows = layout.get("eeg_channels", [])
        # BrainFlow's names are only the maker's default placement, so any that are configured overrule them.
        defaults = [] if self._settings.channels else layout.get("eeg_names", "").split(",")
        declared = defaults if len(defaults) == len(eeg_rows) else [""] * len(eeg_rows)
        names = choose_inputs(self._settings.channels, declared, self._device)
        self._rows = [eeg_rows[index] for index in names]
        self._counter_row = layout.get("package_num_channel", 0)
        self._last: tuple[float, int] | None = None  # the newest sample's counter and number
        info = StreamInfo(float(layout["sampling_rate"]), tuple(names.values()), self._settings.range_uv)

        parameters = self._api.BrainFlowInputParams()
        parameters.serial_port = self._settings.port
        board, step = self._api.BoardShim(self._id, parameters), "connect"
        try:
            board.prepare_session()
            self._board, step = board, "start streaming"
            board.start_stream(int(2 * CAPACITY_S * info.rate))
        except self._api.BrainFlowError as error:
            self.close()
            raise DeviceError(
                f"{self._device} failed to {step}: {str(error).partition(':')[0]}. Check that it is on, and "
                "amplifier.port."
            ) from error
        return self._start(self._device, info, self._settings.latency_s + POLLING_DELAY_S)

    def read(self, now_s: float) -> Array:
        if self._board is None:
            raise DeviceError(f"{self._device} is not open.")
        try:
            # This empties the buffer. get_current_board_data would repeat old samples once the board stops.
            data = self._board.get_board_data()
        except self._api.BrainFlowError as error:
            raise DeviceError(f"{self._device} has gone. Check its battery and its connection.") from error
        if data.shape[1] and not self._timeline.unread:
            rows, arrived_s = data[self._rows].T, self._clock()
            if step := _COUNTER_STEPS.get(self._name):
                self._timeline.add_numbered(self._numbers(data[self._counter_row], step), rows, arrived_s)
                self._timeline.stamp(arrived_s)
            else:
                self._timeline.add(rows)
                self._timeline.stamp_unnumbered(arrived_s)
        return self._finish(now_s)

    def close(self) -> None:
        board, self._board = self._board, None
        if board is not None:
            with suppress(self._api.BrainFlowError):
                board.release_session()

    def _numbers(self, counters: Array, step: int) -> list[int]:
        counter, number = self._last or (counters[0] - step, -1)
        rises = (np.diff(counters, prepend=counter).astype(int) - 1) % 256 + 1
        numbers: list[int] = (number + np.cumsum(-(-rises // step))).tolist()
        self._last = counters[-1], numbers[-1]
        return numbers


def _load() -> Any:
    try:
        api = import_module("brainflow.board_shim")
        api.BoardShim.disable_board_logger()
    except ModuleNotFoundError as error:
        raise BadInput('BrainFlow is not installed. In a checkout: pip install ".[brainflow]"') from error
    except OSError as error:
        raise BadInput(
            "BrainFlow cannot load its libraries: its wheel installs anywhere, but on Linux holds them for "
            "x86-64 only. Build BrainFlow from source on this computer (for a PiEEG, with --build-periphery)."
        ) from error
    return api
