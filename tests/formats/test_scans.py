import io
import zipfile

import numpy as np
import pytest

from edgebci.formats.errors import BadInput
from edgebci.formats.motion import Pose
from edgebci.formats.position import read_position, write_position
from edgebci.formats.scans import Scan, read_scans, write_scans
from edgebci.formats.site.occupancy import OccupancyMap

GOOD = {"t": [0, 0.1], "ranges": [[1, np.inf, -np.inf], [2, np.nan, 3]], "angle_min": -1, "angle_step": 1}


def test_scans_come_back_as_written(tmp_path):
    write_scans(path := tmp_path / "a.npz", [Scan(t, np.array([1.5, np.nan]), -1, 0.5) for t in (3, 3.1)])
    scan = read_scans(path)[1]
    np.testing.assert_equal((scan.t, scan.ranges, scan.angles), (3.1, [1.5, np.nan], [-1, -0.5]))


def test_a_file_from_plain_numpy_is_read_with_the_infinities_of_ros(tmp_path):
    np.savez(path := tmp_path / "a.npz", **GOOD | {"ranges": np.asfortranarray(GOOD["ranges"]), "note": "x"})
    np.testing.assert_equal(read_scans(path)[0].ranges, [1, np.nan, 0])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"t": [1, 0]}, "backwards"),
        ({"t": [0, 100]}, "in seconds"),
        ({"t": [0]}, "one time a scan"),
        ({"ranges": [[900, 1200], [900, 1200]]}, "Give metres"),
        ({"ranges": np.array([None, 1])}, "plain numbers"),
        ({"angle_min": -90}, "radians"),
        ({"angle_step": 0}, "angle_step"),
        ({"angle_step": None}, "has no angle_step"),
        ({"version": 2}, "Upgrade"),
    ],
)
def test_bad_scans_are_refused_with_the_cause(tmp_path, change, words):
    np.savez(path := tmp_path / "a.npz", **{k: v for k, v in (GOOD | change).items() if v is not None})
    with pytest.raises(BadInput, match=words):
        read_scans(path)


def test_a_cut_file_and_one_that_claims_terabytes_are_refused(tmp_path):
    np.savez(path := tmp_path / "a.npz", **GOOD)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(BadInput, match="damaged"):
        read_scans(path)
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("t.npy", header.getvalue())
    with pytest.raises(BadInput, match="the limit is"):
        read_scans(path)


def test_a_kept_position_holds_only_for_its_own_map(tmp_path):
    floor, path = OccupancyMap(np.zeros((4, 4), np.int8), 0.5), tmp_path / "position.json"
    assert read_position(path, floor) is None
    write_position(path, Pose(1, 0.5, -3), floor)
    assert read_position(path, floor) == Pose(1, 0.5, -3)
    assert read_position(path, OccupancyMap(floor.cells, 0.5, (1, 0))) is None
    path.write_bytes(path.read_bytes()[:20])
    with pytest.raises(BadInput, match="map locate"):
        read_position(path, floor)
