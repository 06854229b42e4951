import math
import os

import numpy as np
import pytest

from edgebci.devices.amplifiers.cyton import Cyton
from edgebci.devices.amplifiers.impedance import MeasuresImpedance
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.settings.amplifier import AmplifierSettings
from tests.devices.amplifiers.rigs import NAMES, CytonRig, DaisyRig


def test_garbage_mid_stream_costs_only_its_own_samples(make):
    """Reported: wrong end bytes now and then."""
    rig = make(CytonRig)
    rig.open()
    pieces = [rig.run(0.2)]
    rig.device.fault = "garbage"
    pieces.append(rig.run(0.1))
    rig.device.fault = None
    rows = np.concatenate([*pieces, rig.run(0.2)])
    assert rig.amplifier.lost_samples == np.isnan(rows[:, 0]).sum() == 25
    assert rig.signal.number(rows[-1]) - rig.signal.number(rows[0]) == len(rows) - 1


def test_every_footer_is_accepted(make):
    """Reported: all packets rejected for ending in C1."""
    rig = make(CytonRig)
    rig.open()
    for rig.device.footer in range(0xC0, 0xD0):
        assert len(rig.run(0.04)) == 10


def test_a_board_left_streaming_is_drained_before_its_reply_is_read(make):
    """Reported: a garbled packet follows the stop command. The emulator's even holds $$$."""
    rig = make(CytonRig)
    rig.device.streaming = True
    rig.advance(0.3)
    rig.open()
    assert rig.device.commands_while_streaming == 0
    assert len(rig.run(0.2)) == 50


def test_nothing_is_sent_while_streaming(make):
    """Reported: commands cost packets, and leave an artefact."""
    rig = make(CytonRig)
    rig.open()
    rig.run(1.0)
    with pytest.raises(DeviceError, match="Park"):
        rig.amplifier.impedances_ohm()
    rig.run(0.1)
    assert rig.device.streaming and rig.device.commands_while_streaming == 0
    rig.amplifier.close()
    rig.advance(0.02)
    assert not rig.device.streaming


def test_a_whole_wrap_of_loss_is_caught_by_the_clock(make):
    """Reported: after 256 lost packets the counter looks unbroken."""
    rig = make(CytonRig)
    rig.open()
    rig.run(0.5)
    rig.device.fault = "silent"
    rig.advance(256 / 250)
    rig.device.fault = None
    with pytest.raises(DeviceError, match="more than a second behind"):
        rig.run(0.02)


def test_a_counter_that_restarts_is_not_taken_for_loss(make):
    rig = make(CytonRig)
    rig.open()
    rig.run(0.3)
    rig.device._counter = 0
    with pytest.raises(DeviceError, match="restarted"):
        rig.run(0.04)


def test_a_failed_start_is_tried_again(make):
    """Reported: the radio is up, yet the first attempt fails."""
    rig = make(CytonRig)
    rig.device.fault = "silent"

    def pause(duration_s):
        rig.device.fault = "silent" if rig.now_s < rig.start_s + 1 else None
        rig.advance(duration_s)

    rig.amplifier = Cyton(AmplifierSettings(port=str(rig.device.link), channels=NAMES[:8]), rig.clock, pause)
    assert rig.open().rate == 250


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("asleep", "failed to reset: the dongle cannot reach the board"),
        ("silent", "failed to reset: no answer"),
    ],
)
def test_a_start_that_keeps_failing_names_its_step(make, fault, cause):
    rig = make(CytonRig)
    rig.device.fault = fault
    with pytest.raises(DeviceError, match=cause):
        rig.amplifier.open()
    rig.device.fault = None
    assert rig.open().rate == 250  # so the port was let go


def test_a_board_that_answers_but_sends_no_whole_packets(make):
    rig = make(CytonRig)
    rig.device.footer = 0x55
    with pytest.raises(DeviceError, match="failed to start streaming"):
        rig.amplifier.open()


def test_a_missing_daisy_is_named(make):
    with pytest.raises(DeviceError, match="has no Daisy"):
        make(CytonRig, channels=NAMES).amplifier.open()


def test_a_fitted_daisy_is_left_out_when_eight_inputs_are_named(make):
    rig = make(DaisyRig, channels=NAMES[:8])
    assert rig.open().rate == 250
    assert len(rig.run(0.2)) == 50


def test_unused_inputs_are_powered_down_and_left_out(make):
    rig = make(CytonRig, channels=("Fz", "", "Pz"))
    assert rig.open().channels == ("Fz", "Pz")
    rows = rig.run(0.1)
    np.testing.assert_allclose(rows[0], rig.signal.data[rig.signal.number(rows[0]), [0, 2]], atol=0.02)
    assert rig.device._gains[:8].tolist() == [24, 0, 24, 0, 0, 0, 0, 0]


@pytest.mark.parametrize("kind", [CytonRig, DaisyRig])
def test_heavy_loss_reaches_the_engine_as_nan(make, kind):
    rig = make(kind)
    rig.open()
    rig.run(0.2)
    rig.device.fault = "lossy"
    rows = rig.run(2.0)
    assert np.isnan(rows[:, 0]).mean() == pytest.approx(0.8, abs=0.02)
    assert len(rows) == pytest.approx(2 * rig.rate, abs=10)


def test_railed_electrodes_are_delivered_for_the_quality_monitor_to_name(make):
    rig = make(CytonRig)
    full_scale_uv = rig.open().range_uv
    rig.device.fault = "railed"
    np.testing.assert_allclose(rig.run(0.5), full_scale_uv)


def test_a_second_program_cannot_take_the_port(make):
    rig = make(CytonRig)
    rig.open()
    with pytest.raises(DeviceError, match="another program"):
        Cyton(AmplifierSettings(port=str(rig.device.link), channels=("Cz",))).open()
    assert len(rig.run(0.1)) == 25


def test_a_port_that_is_no_terminal(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(DeviceError, match="Cannot open"):
        Cyton(AmplifierSettings(port=str(tmp_path / "file"), channels=("Cz",))).open()
    assert (tmp_path / "file").read_text() == "mine"


def test_electrodes_must_be_named():
    with pytest.raises(BadInput, match=r"amplifier\.channels"):
        Cyton(AmplifierSettings())


def test_the_descriptor_is_the_port(make):
    rig = make(CytonRig)
    rig.open()
    assert os.ttyname(rig.amplifier.fileno()) == str(rig.device.link.resolve())


@pytest.mark.parametrize(("kind", "last"), [(CytonRig, 7), (DaisyRig, 15)])
def test_impedance_is_measured_through_hum_and_offset(make, kind, last):
    rig = make(kind, channels=("Fz", "Cz", *[""] * (last - 2), "Oz"))
    rig.signal.data[:] *= 0.1
    rig.signal.data[:] += 30_000 + 100 * np.sin(2 * np.pi * 50 * np.arange(15_000) / rig.rate)[:, None]
    rig.device.impedances_ohm[[0, 1, last]] = 8_000, 1e10, 150_000
    assert isinstance(rig.amplifier, MeasuresImpedance)
    expected = {"Fz": pytest.approx(8_000, rel=0.1), "Cz": math.inf, "Oz": pytest.approx(150_000, rel=0.01)}
    assert rig.amplifier.impedances_ohm() == expected
    assert not any(rig.device._tested) and rig.device.commands_while_streaming == 0


@pytest.mark.parametrize("kind", [CytonRig, DaisyRig])
@pytest.mark.parametrize("drift", [-0.005, 0.0001])
def test_flashes_align_under_drift_and_bursts(make, kind, drift):
    rig = make(kind, drift=drift)
    rig.open()
    first = rig.signal.number(rig.run(0.1)[0])
    errors = []
    for burst_s in np.random.default_rng(0).uniform(0.001, 0.06, 300):
        rig.advance(burst_s)
        rig.read()
        true_index = (rig.now_s - rig.start_s) * rig.rate * (1 + drift) - first
        errors.append(rig.amplifier.sample_at(rig.now_s) - true_index)
    assert np.abs(errors[100:]).max() < 1


def test_firmware_2_accepts_settings_without_saying_success(make):
    rig = make(CytonRig, channels=("Fz", "", "Pz"))
    rig.device.firmware = 2
    assert list(rig.amplifier.impedances_ohm()) == ["Fz", "Pz"]
    assert rig.open().channels == ("Fz", "Pz")


@pytest.mark.parametrize(("pairing", "earlier"), [(None, 0), ("edgebci", 0), ("openbci", 1)])
def test_a_daisy_is_paired_as_before_unless_openbcis_way_is_chosen(make, pairing, earlier):
    rig = make(DaisyRig)
    settings = AmplifierSettings(port=str(rig.device.link), channels=NAMES, daisy_pairing=pairing)
    rig.amplifier = Cyton(settings, rig.clock, rig.advance)
    assert bool(rig.open().warnings) == (pairing is None)
    row = rig.run(0.2)[-1]
    np.testing.assert_allclose(row[8:], rig.signal.data[rig.signal.number(row) - earlier, 8:], atol=0.02)
