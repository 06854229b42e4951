"""Boards that BrainFlow drives, such as the Ganglion and the Muse, and its synthetic board."""

import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from edgebci.devices.amplifiers.base import StreamInfo
from edgebci.devices.amplifiers.boards import traits_of
from edgebci.devices.amplifiers.counters import Numbering
from edgebci.devices.amplifiers.montage import choose_inputs
from edgebci.devices.amplifiers.timeline import CAPACITY_S, POLLING_DELAY_S, TimelineAmplifier
from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.settings.amplifier import AmplifierSettings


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
                'such as "ganglion", "muse_2" or "synthetic".'
            )
        self._id = boards[self._name].value
        self._traits = traits_of(self._name)
        self._has_streamed = False
        self._check_naming()

    def open(self) -> StreamInfo:
        self.close()
        if self._unnamed and self._has_streamed:  # BrainFlow does not tell which headset it took
            raise BadInput(
                f"{self._device} was lost, and the next one found could be another person's. Set {self._keys}, "
                "and restart edgebci."
            )
        layout = self._api.BoardShim.get_board_descr(self._id)
        eeg_rows = layout.get("eeg_channels", [])
        # BrainFlow's names are only the maker's default placement, so any that are configured overrule them.
        defaults = [] if self._settings.channels else layout.get("eeg_names", "").split(",")
        declared = defaults if len(defaults) == len(eeg_rows) else [""] * len(eeg_rows)
        names = choose_inputs(self._settings.channels, declared, self._device)
        self._rows = [eeg_rows[index] for index in names]
        self._counter_row = layout.get("package_num_channel", 0)
        counting = self._traits.counting
        self._numbering = Numbering(self._device, counting) if counting else None
        rate, range_uv = float(layout["sampling_rate"]), self._settings.range_uv
        info = StreamInfo(rate, tuple(names.values()), range_uv, self._warnings())

        parameters = self._api.BrainFlowInputParams()
        parameters.serial_port = self._settings.port
        parameters.mac_address = self._settings.address.upper()  # it is compared as text with BlueZ's
        parameters.serial_number = self._settings.serial_number
        board, step = _board_type(self._api)(self._id, parameters), "connect"
        try:
            board.prepare_session()
            self._board, step = board, "start streaming"
            board.start_stream(int(2 * CAPACITY_S * info.rate))
        except self._api.BrainFlowError as error:
            self.close()
            raise DeviceError(
                f"{self._device} failed to {step}: {str(error).partition(':')[0]}. Check that it is on, and "
                f"{self._keys or 'amplifier.port'}."
            ) from error
        self._has_streamed = True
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
            if self._numbering:
                kept, numbers = self._numbering.feed(data[self._counter_row].astype(np.int64).tolist())
                if kept:
                    self._timeline.add_numbered(numbers, rows[kept], arrived_s)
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

    @property
    def _keys(self) -> str:
        return " or ".join(f"amplifier.{key}" for key in self._traits.named_by)

    @property
    def _unnamed(self) -> bool:
        return bool(self._traits.named_by) and not (self._settings.address or self._settings.serial_number)

    def _check_naming(self) -> None:
        """BrainFlow passes over a key that a board does not use, and then takes any headset."""
        for key in ("address", "serial_number"):
            if getattr(self._settings, key) and self._traits.named_by and key not in self._traits.named_by:
                raise BadInput(
                    f"{self._device} cannot be chosen by amplifier.{key}. Set {self._keys} instead."
                )
        if self._unnamed and self._traits.needs_name:
            raise BadInput(f"{self._device} cannot be found without {self._keys}. Set it.")

    def _warnings(self) -> tuple[str, ...]:
        unnamed = (
            f"{self._device} is not named, so another person's nearby could be taken for it, and it will not "
            f"be reconnected if it drops out. Set {self._keys}."
        )
        return tuple(filter(None, (unnamed if self._unnamed else "", self._traits.warning)))


def _board_type(api: Any) -> Any:
    """A BoardShim, when collected, ends whichever session has its parameters: after a reconnection, the new one."""
    return type("Board", (api.BoardShim,), {"__del__": lambda self: None})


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
