import gc

import numpy as np
import pytest
from brainflow.board_shim import BoardShim

from edgebci.devices.amplifiers.brainflow import BrainFlowAmplifier
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.settings.amplifier import AmplifierSettings
from tests.devices.amplifiers.rigs import BrainFlowRig


def test_a_board_that_stops_gives_no_old_samples(make):
    """Reported: once the data stops, the call for the latest window returns the same samples for ever."""
    rig = make(BrainFlowRig)
    rig.open()
    rig.run(0.1)
    rig.amplifier._board.stop_stream()
    rig.read()
    assert len(rig.read()) == 0
    rig.advance(5)
    with pytest.raises(DeviceError, match="no samples"):
        rig.read()


def test_loss_is_counted_across_the_wrap_of_the_counter(make, monkeypatch):
    rig = make(BrainFlowRig)
    rig.open()
    data = np.random.default_rng(0).normal(size=(32, 5))
    data[0] = 253, 254, 1, 2, 4
    monkeypatch.setattr(rig.amplifier._board, "get_board_data", lambda: data)
    rows = rig.read()
    assert rig.amplifier.lost_samples == 3
    np.testing.assert_array_equal(rows[[0, 1, 4, 5, 7]], data[1:9].T)


def test_without_configured_names_brainflows_own_are_used(tmp_path):
    amplifier = BrainFlowAmplifier(
        AmplifierSettings("brainflow", port=str(tmp_path), board="Synthetic_Board")
    )
    assert amplifier.open().channels[:3] == ("Fz", "C3", "Cz")
    amplifier.close()


def test_a_failed_start_names_its_step(tmp_path):
    settings = AmplifierSettings("brainflow", port=str(tmp_path / "absent"), board="cyton")
    with pytest.raises(DeviceError, match="failed to connect: UNABLE_TO_OPEN_PORT"):
        BrainFlowAmplifier(settings).open()


@pytest.mark.parametrize("board", ["cyclone", "playback_file", "no"])
def test_an_unknown_board_is_refused(board):
    with pytest.raises(BadInput, match=r"amplifier\.board"):
        BrainFlowAmplifier(AmplifierSettings("brainflow", board=board))


def test_libraries_of_another_processor_come_with_the_remedy(monkeypatch):
    def wrong_processor():
        raise OSError("libBoardController.so: cannot open shared object file")

    monkeypatch.setattr(BoardShim, "disable_board_logger", wrong_processor)
    with pytest.raises(BadInput, match="from source"):
        BrainFlowAmplifier(AmplifierSettings("brainflow", board="synthetic"))


def test_collecting_a_closed_board_does_not_end_the_next_session(make):
    """An error's traceback can keep the old board alive until well after the amplifier has reconnected."""
    rig = make(BrainFlowRig)
    rig.open()
    old = [rig.amplifier._board]
    rig.open()
    old.clear()
    gc.collect()
    assert len(rig.run(0.1)) >= 0.1 * rig.rate
