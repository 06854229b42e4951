import subprocess
import sys
import types

import numpy as np
import pytest

from edgebci.devices.amplifiers import liblsl
from edgebci.devices.amplifiers.liblsl import Channel
from edgebci.devices.amplifiers.lsl import LslAmplifier
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.settings.amplifier import AmplifierSettings
from edgebci.rig.sim.devices.lsl import LslEmulator
from tests.devices.amplifiers.rigs import LslRig, need_loopback_only

EEG = [Channel("Cz", "EEG", "microvolts"), Channel("Pz", "EEG", "microvolts")]
COUNTER = Channel("Counter", "EEG", "")


class Scripted(LslAmplifier):
    """The driver with a stand-in for liblsl, so that stamps and arrivals can be anything."""

    def __init__(self, channels=EEG, rate=256.0, name="cap", **settings):
        super().__init__(AmplifierSettings("lsl", **settings), lambda: self.now_s)
        self.now_s = 0.0
        self.random = np.random.default_rng(0)
        self.chunk = np.empty((0, len(channels))), np.empty(0), 0.0
        self.inlet = types.SimpleNamespace(
            name=name, source_id="1", rate=rate, channels=channels, pull=lambda: self.chunk
        )

    def _subscribe(self):
        return self.inlet

    def start(self):
        info = self.open()
        self.read(self.now_s)
        return info

    def deliver(self, stamps, now_s, offset_s=0.0, spread=20.0):
        self.now_s = now_s
        self.chunk = self.random.normal(0, spread, (len(stamps), len(self.inlet.channels))), stamps, offset_s
        return self.read(now_s)


def test_stamps_in_bunches_of_twelve_are_not_gaps():
    """Reported for pylsl."""
    amplifier = Scripted()
    amplifier.start()
    for end in range(11, 256 * 30, 12):
        sent_s = end / 256 + amplifier.random.exponential(0.008)
        assert len(amplifier.deliver(sent_s + 1e-5 * np.arange(-11, 1), sent_s + 0.01)) == 12
    assert amplifier.lost_samples == 0
    assert amplifier.sample_at(29.0) == pytest.approx(29 * 256, abs=1)


def test_the_clock_correction_is_added_once_and_slow_delivery_does_not_count():
    amplifier = Scripted()
    amplifier.start()
    for start in range(0, 2560, 32):
        ours_s = np.arange(start, start + 32) / 256
        theirs_s = 5000 + ours_s * 1.0002
        amplifier.deliver(theirs_s, ours_s[-1] + 0.08, offset_s=ours_s[-1] - theirs_s[-1])
    assert amplifier.sample_at(9.0) == pytest.approx(9 * 256, abs=0.1)


def test_a_single_lost_sample_inside_a_chunk_is_put_in_its_place():
    amplifier = Scripted()
    amplifier.start()
    amplifier.deliver(np.arange(300) / 256, 299 / 256)
    rows = amplifier.deliver(np.array([300, 301, 303, 304, 308]) / 256, 308 / 256)
    assert np.flatnonzero(np.isnan(rows[:, 0])).tolist() == [2, 5, 6, 7]


def test_stamps_from_the_wall_clock_give_way_to_arrival_times():
    amplifier = Scripted()
    amplifier.start()
    for start in range(0, 512, 4):
        amplifier.deliver(1.7e9 + np.arange(start, start + 4) / 256, (start + 3) / 256)
    assert amplifier.sample_at(1.5) == pytest.approx(1.5 * 256, abs=1)


@pytest.mark.parametrize("stamp_s", [100.0, np.nan, np.inf])
def test_a_sender_whose_clock_jumps_is_dropped(stamp_s):
    amplifier = Scripted()
    amplifier.start()
    amplifier.deliver(np.array([0.0]), 0.0)
    with pytest.raises(DeviceError, match="clock that jumped"):
        amplifier.deliver(np.array([stamp_s]), 0.01)


@pytest.mark.parametrize(
    ("declared", "setting", "spread"),
    [
        ("volts", None, 2e-5),
        ("mV", None, 0.02),
        ("", "uV", 20),
        ("uV", "V", 2e-5),
        ("0", None, 2e-5),
        ("-6", None, 20),
    ],
)
def test_units_become_microvolts(declared, setting, spread):
    amplifier = Scripted([Channel("Cz", "", declared)], unit=setting)
    amplifier.start()
    assert amplifier.deliver(np.arange(256) / 256, 1.0, spread=spread).std() == pytest.approx(20, rel=0.2)


def test_volts_declared_as_microvolts_do_not_pass():
    amplifier = Scripted()
    amplifier.start()
    with pytest.raises(DeviceError, match=r"may be volts\. Set amplifier\.unit"):
        amplifier.deliver(np.arange(128) / 256, 0.5, spread=2e-5)


def test_only_eeg_channels_are_taken():
    others = [Channel("Right AUX", "EEG", "uV"), Channel("X", "Acceleration", "g")]
    assert Scripted([*others, *EEG]).start().channels == ("Cz", "Pz")


@pytest.mark.parametrize(
    ("amplifier", "cause"),
    [
        (Scripted([Channel("Cz", "", "")]), r"does not say the unit of Cz\. Set amplifier\.unit"),
        (Scripted([Channel("Cz", "", "counts")]), "in 'counts'"),
        (Scripted([Channel("", "", "uV")]), r"amplifier\.channels"),
        (Scripted(rate=0.0), "no regular rate"),
    ],
)
def test_a_stream_that_says_too_little_is_refused(amplifier, cause):
    with pytest.raises(BadInput, match=cause):
        amplifier.open()


def test_nan_values_are_delivered(make):
    rig = make(LslRig)
    rig.open()
    rig.device.fault = "nan"
    rows = rig.run(0.3)
    assert len(rows) >= 75 and np.isnan(rows).all()


def test_two_streams_of_one_name_are_refused(make):
    rig = make(LslRig)
    twin = LslEmulator(rig.name, rig.signal, 250, ["Cz"])
    with pytest.raises(DeviceError, match="There are 2 LSL streams"):
        rig.amplifier.open()
    twin.close()


def test_a_missing_liblsl_comes_with_its_remedy(monkeypatch, tmp_path):
    """Reported on the Raspberry Pi 4: pip installs pylsl, whose import then raises RuntimeError."""
    (tmp_path / "pylsl.py").write_text("raise RuntimeError('LSL binary library file was not found.')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pylsl", raising=False)
    with pytest.raises(BadInput, match="PYLSL_LIB"):
        LslAmplifier(AmplifierSettings("lsl")).open()
    monkeypatch.setitem(sys.modules, "pylsl", None)
    with pytest.raises(BadInput, match="pip install"):
        liblsl.load()


@pytest.mark.parametrize("content", [None, "# comment\n[ports]\n", "[ports]\nIPv6 = allow\nIPv6 = disable\n"])
def test_a_configuration_that_liblsl_would_pass_over_is_refused(monkeypatch, tmp_path, content):
    if content:
        (tmp_path / "lsl.cfg").write_text(content)
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl.cfg"))
    with pytest.raises(BadInput, match="LSLAPICFG"):
        liblsl.load()


def test_liblsl_really_reads_our_configuration(monkeypatch, tmp_path):
    """Any mistake in it means a search of the whole site. liblsl tells only its log, which ours turns off."""
    need_loopback_only()
    monkeypatch.delenv("LSLAPICFG", raising=False)
    script = "from edgebci.devices.amplifiers import liblsl; liblsl.load().resolve_streams(0.01)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stderr == b""
    (tmp_path / "loud.cfg").write_text(liblsl.LOCAL_CONFIG.read_text().replace("level = -3", "level = 0"))
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "loud.cfg"))
    assert (
        b"loud.cfg" in subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stderr
    )


def test_loss_from_the_first_second_on_is_counted_from_even_stamps():
    amplifier = Scripted()
    amplifier.start()
    kept = np.flatnonzero(np.arange(2560) % 100 != 50)
    for numbers in np.array_split(kept, 300):
        amplifier.deliver(numbers / 256, numbers[-1] / 256)
    assert amplifier.lost_samples == 2560 - len(kept)
    assert amplifier.sample_at(9.9) == pytest.approx(9.9 * 256, abs=0.1)


def test_muse_lsl_counts_36_samples_for_a_lost_packet_of_12():
    amplifier, counted = Scripted(name="Muse"), 0
    amplifier.start()
    for packet in range(400):
        if packet % 100 == 50:
            counted += 36
            continue
        rows = amplifier.deliver(np.arange(counted, counted + 12) / 256, (12 * packet + 11) / 256 + 0.002)
        counted += 12
        assert len(rows) == (24 if packet % 100 == 51 else 12)
        assert amplifier.sample_at(12 * packet / 256) == pytest.approx(12 * packet, abs=0.1)


def lose_one_bunch_in_a_hundred(amplifier, wrap):
    """Two minutes from a sender that stamps each bunch of four as it gets it. Gives the worst error of a flash."""
    amplifier.start()
    errors = []
    for first in range(0, 256 * 120, 4):
        if first < 1000 or amplifier.random.random() >= 0.01:
            amplifier.now_s = max(amplifier.now_s, (first + 3) / 256 + amplifier.random.exponential(0.004))
            values = np.c_[amplifier.random.normal(0, 20, (4, 2)), np.arange(first, first + 4) % wrap]
            amplifier.chunk = values, np.full(4, amplifier.now_s), 0.0
            amplifier.read(amplifier.now_s)
            errors += [amplifier.sample_at(first / 256) - first] * (first > 1000)
    return np.abs(errors).max()


@pytest.mark.parametrize(("wrap", "label"), [(256, "Counter"), (1 << 24, "")])
def test_a_counter_channel_carries_bunched_stamps_through_loss(wrap, label):
    amplifier = Scripted([*EEG, Channel(label, "Misc", "")], counter=label or "3")
    assert lose_one_bunch_in_a_hundred(amplifier, wrap) < 1
    assert 0.005 < amplifier.lost_samples / (256 * 120) < 0.02


def test_with_no_counter_the_same_loss_could_be_a_queue_and_is_an_error():
    with pytest.raises(DeviceError, match=r"amplifier\.counter"):
        lose_one_bunch_in_a_hundred(Scripted([*EEG, COUNTER]), 256)


@pytest.mark.parametrize("label", ["Count", "Cz"])
def test_a_counter_that_is_missing_or_an_electrode_is_refused(label):
    with pytest.raises(BadInput, match=r"It has: Counter\. Correct amplifier\.counter"):
        Scripted([*EEG, COUNTER], counter=label).open()


@pytest.mark.parametrize("spread", [20.0, np.nan, 1e300])
def test_a_channel_that_does_not_count_is_no_counter(spread):
    amplifier = Scripted([*EEG, COUNTER], counter="Counter")
    amplifier.start()
    with pytest.raises(DeviceError, match="does not count samples"):
        amplifier.deliver(np.arange(8) / 256, 0.1, spread=spread)


def test_microvolts_declared_as_volts_do_not_pass():
    amplifier = Scripted([Channel("Cz", "eeg", "0")])
    amplifier.start()
    with pytest.raises(DeviceError, match="too much for EEG"):
        amplifier.deliver(np.arange(128) / 256, 0.5)


def test_an_unnamed_stream_gets_a_warning_and_is_never_swapped_for_another():
    amplifier = Scripted()
    assert "amplifier.stream" in amplifier.open().warnings[0]
    amplifier.inlet.source_id = "2"
    with pytest.raises(DeviceError, match="another person's"):
        amplifier.open()
    amplifier.inlet.source_id = "1"
    assert amplifier.open().rate == 256


@pytest.mark.parametrize(("rate", "wanted"), [(2048, 512), (16_000, 500)])
def test_a_fast_amplifier_is_decimated_and_a_flash_lands_on_its_own_eeg(rate, wanted):
    amplifier, pieces = Scripted(rate=rate), []
    assert amplifier.start().rate == wanted
    for times_s in np.array_split(np.arange(rate) / rate, 70):
        amplifier.now_s, amplifier.chunk = times_s[-1], (np.outer(times_s, [1e3, 1e3]), times_s, 0.0)
        pieces.append(amplifier.read(amplifier.now_s))
    assert len(rows := np.concatenate(pieces)) == wanted
    assert rows[round(amplifier.sample_at(0.5)), 0] == pytest.approx(500)
