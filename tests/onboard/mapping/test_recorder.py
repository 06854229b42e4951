import numpy as np
import pytest

from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.scans import Scan, read_scans
from edgebci.onboard.mapping.recorder import check_unused, journal_path, record

SCANS = [Scan(100 + n / 10, np.full(8, 1.0 + n), 0, 0.5) for n in range(25)]


def failing(error):
    yield from SCANS
    raise error


@pytest.mark.parametrize(
    ("scans", "words"),
    [(failing(DeviceError("Unplugged.")), "Unplugged"), ([*SCANS, Scan(103, np.ones(9), 0, 0.5)], "beams")],
)
def test_a_failing_scanner_keeps_the_ride_so_far(tmp_path, scans, words):
    count, trouble = record(scans, path := tmp_path / "ride.npz", lambda scan: None)
    assert count == 25 and words in trouble and list(tmp_path.iterdir()) == [path]
    assert read_scans(path)[-1].t == pytest.approx(2.4)
    with pytest.raises(BadInput, match="never overwritten"):
        check_unused(path)


@pytest.mark.parametrize("tail", [b"", b"\1\2\3", bytes(500)])
def test_a_power_cut_leaves_a_journal_that_reads(tmp_path, monkeypatch, tail):
    synced = []
    monkeypatch.setattr("os.fsync", synced.append)
    with pytest.raises(SystemExit):
        record(failing(SystemExit()), path := tmp_path / "ride.npz", lambda scan: None)
    journal = journal_path(path)
    journal.write_bytes(journal.read_bytes() + tail)
    assert [scan.ranges[0] for scan in read_scans(journal)] == list(range(1, 26))
    assert len(synced) == 3  # the folder, then once a second
    with pytest.raises(BadInput, match="cut off"):
        check_unused(path)
