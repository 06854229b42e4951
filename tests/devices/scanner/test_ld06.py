import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgebci.devices.scanner import ld06_packets, registry
from edgebci.devices.scanner.ld06_packets import BEAMS, PACKET, Parser, angles_cdeg
from edgebci.formats.errors import DeviceError
from edgebci.formats.settings.navigation import NavigationSettings
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.rig.sim.devices.ld06 import EmulatedLd06

ROOM = np.where(np.abs(np.arange(360) - 90) < 10, 1.0, 3.0)  # something stands on the left
CAPTURES = ["ld06_1.bin", "ld06_2.bin", "ld06_5.bin"]


def packet(number, mm=2000, intensity=200):
    one = np.zeros(1, PACKET)
    one["header"], one["stamp_ms"] = ld06_packets.HEADER, int(29_950 + number * 8 / 3) % 30_000
    one["first_cdeg"], one["last_cdeg"] = number * 960 % 36_000, (number * 960 + 880) % 36_000
    one["readings"]["mm"], one["readings"]["intensity"] = mm, intensity
    return one.tobytes()[:-1] + bytes([ld06_packets.crc(one.tobytes()[:-1])])


PACKETS = [packet(number) for number in range(120)]


def sweeps_of(stream, parser=None, piece=300):
    parser = parser or Parser()
    return [sweep for at in range(0, len(stream), piece) if (sweep := parser.feed(stream[at : at + piece]))]


class Rig:
    def __init__(self, link):
        self.device, self.now_s = EmulatedLd06(link, lambda _: ROOM), 0.0
        fitted = ScannerSettings(port=str(link), front_m=0.4, rear_m=0.4, half_width_m=0.3)
        self.scanner = registry.create(fitted, NavigationSettings())
        self.scanner.open()

    def run(self, seconds):
        scans = []
        for _ in range(round(seconds / 0.02)):
            self.now_s += 0.02
            self.device.step(self.now_s)
            scans += [(self.now_s, scan) for scan in [self.scanner.poll(self.now_s)] if scan]
        return scans


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path / "scanner")
    yield rig
    rig.scanner.close()
    rig.device.unplug()


def test_the_packet_in_the_makers_layout_is_47_bytes():
    assert PACKET.itemsize == 47 and ld06_packets.crc(b"\x01") == 0x4D


@pytest.mark.parametrize(
    ("mm", "intensity", "expected_m"),
    [(2000, 20, 2.0), (150, 200, 0.15), (10, 200, 0.0), (0, 200, math.nan), (70, 15, math.nan)],
)
def test_a_reading_is_a_range_or_too_close_or_no_echo(mm, intensity, expected_m):
    (sweep,) = sweeps_of(b"".join(packet(number, mm, intensity) for number in range(40)))
    np.testing.assert_equal(sweep.ranges, np.full(BEAMS, expected_m))


def test_a_damaged_packet_is_counted_and_leaves_no_hole_in_any_sweep():
    parser, damaged = Parser(), PACKETS[20][:9] + b"\xff" + PACKETS[20][10:]
    sweeps = sweeps_of(b"".join([*PACKETS[:20], damaged, *PACKETS[21:]]), parser)
    assert (parser.packets, parser.lost_packets, parser.skipped_bytes) == (119, 1, 47)
    assert len(sweeps) == 2 and all((sweep.ranges == 2).all() for sweep in sweeps)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(st.integers(0, 2000), st.integers(0, 60), st.binary(max_size=60) | st.just(b"T,T,")),
        max_size=6,
    ),
    st.integers(1, 500),
)
def test_after_any_damage_in_any_pieces_it_finds_the_stream_again(cuts, piece):
    stream = b"".join(PACKETS[:60])
    for at, length, junk in cuts:
        stream = stream[:at] + junk + stream[at + length :]
    stream += b"".join(PACKETS[60:])
    parser = Parser()
    found = [each for at in range(0, len(stream), piece) for each in parser.split(stream[at : at + piece])]
    assert found == Parser().split(stream) and found[-59:] == PACKETS[-59:]
    assert (sweeps_of(stream, piece=piece)[-1].ranges == 2).all()


def test_nonsense_with_right_checksums_gives_no_sweep_and_takes_no_memory():
    random, parser = np.random.default_rng(0), Parser()
    for _ in range(3000):
        body = ld06_packets.HEADER + random.bytes(44)
        assert parser.feed(body + bytes([ld06_packets.crc(body)]) + random.bytes(20)) is None
    assert len(parser._turn) < 3 and len(parser._rest) < 47


@pytest.mark.parametrize(("name", "packets"), [*zip(CAPTURES, [870, 3997, 6002], strict=True)])
def test_real_captures_give_whole_turns_without_their_phantom_echoes(real_data, name, packets):
    stream, parser = (real_data / "formats" / "ld06" / name).read_bytes(), Parser()
    sweeps = sweeps_of(stream, parser)
    assert parser.packets == packets and len(sweeps) >= packets / 39 - 3
    assert np.median([sweep.duration_s for sweep in sweeps]) == pytest.approx(0.1, abs=0.005)
    ranges = np.array([sweep.ranges for sweep in sweeps])
    assert np.isnan(ranges).mean() < 0.15 and np.count_nonzero(ranges < 0.25) <= 1


@pytest.mark.parametrize("name", CAPTURES)
def test_lds2d_reads_the_same_from_real_captures(real_data, name):
    driver = pytest.importorskip("lds2d.drivers.ldrobot_ld14p", reason="pip install lds2d")
    stream = (real_data / "formats" / "ld06" / name).read_bytes()

    class Port:
        pieces = iter([stream])

        def read(self, _):
            return next(self.pieces, None) or 1 / 0  # it would wait for ever

    theirs = []
    with pytest.raises(ZeroDivisionError):
        for _, points in driver.LD06(Port())._packets():
            theirs += [(point.angle_deg, point.dist_mm) for point in points]
    ours = np.frombuffer(b"".join(Parser().split(stream)), PACKET)
    angles_deg, mm = np.array(theirs).T
    assert (ours["readings"]["mm"].ravel() == mm).all()
    assert np.abs((angles_cdeg(ours).ravel() / 100 - angles_deg + 180) % 360 - 180).max() < 1e-6


def test_it_gives_ten_scans_a_second_anticlockwise_and_stamped_at_their_middle(rig):
    scans = rig.run(1.1)
    assert len(scans) == 10 and all(0.04 < now_s - scan.t < 0.08 for now_s, scan in scans)
    scan = scans[-1][1]
    assert np.degrees(scan.angles[scan.ranges < 2]).mean() == pytest.approx(90, abs=1)


@pytest.mark.parametrize(
    ("fault", "words"), [("silent", "sends no scans"), ("frozen", "frozen"), ("garbage", "not from an LD06")]
)
def test_a_failed_scanner_is_named_soon_and_opening_it_again_does_not_hide_that(rig, fault, words):
    rig.run(0.5)
    rig.device.fault = fault
    with pytest.raises(DeviceError, match=words):
        rig.run(0.6)
    rig.scanner.open()
    assert rig.run(2.5) == []
    rig.device.fault = ""
    assert rig.run(0.4)


def test_unplugging_is_noticed_at_once_and_it_comes_back(rig):
    rig.run(0.3)
    rig.device.unplug()
    with pytest.raises(DeviceError, match="unplugged"):
        rig.run(0.02)
    with pytest.raises(DeviceError, match="Plug it in"):
        rig.scanner.open()
    rig.device.replug()
    rig.scanner.open()
    assert rig.run(0.3)


def test_a_backlog_is_not_passed_off_as_fresh(rig):
    rig.run(0.3)
    for _ in range(15):
        rig.now_s += 0.02
        rig.device.step(rig.now_s)
    assert rig.scanner.poll(rig.now_s - 0.2) is None
