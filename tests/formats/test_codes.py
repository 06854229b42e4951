import hashlib
import json

import numpy as np
import pytest

from edgebci.formats.codes import Codes, own_codes, read_codes
from edgebci.formats.errors import BadInput

TEN = "0110100111" * 2


def test_our_codes_are_shifts_of_one_unmodulated_m_sequence():
    signs = np.array([[1 if bit == "1" else -1 for bit in code] for code in own_codes().codes])
    assert np.array_equal(signs @ signs.T, 128 * np.eye(42) - 1)
    assert set(own_codes().families()[0]) == {0} and "1" * 7 in 2 * own_codes().codes[0]
    digest = hashlib.sha256(" ".join(own_codes().codes).encode()).hexdigest()
    assert digest.startswith("2f8354ee68a7"), "recordings and bundles name these codes by number"


@pytest.mark.parametrize(("tiles", "bits"), [(4, 30), (8, 15), (16, 6), (42, 3)])
def test_a_smaller_menu_has_its_shifts_further_apart(tiles, bits):
    shifts = np.sort(own_codes().families()[1][:tiles]) * 127
    assert round(np.diff(shifts, append=127).min()) >= bits


def test_shifts_are_found_among_unrelated_codes():
    assert Codes(60, ("0011", "0001", "0110", "1000")).families() == ([0, 1, 0, 1], [0, 0, 0.25, 0.75])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[", "Cannot read"),
        ({"frame_hz": 60, "codes": ["012" * 9]}, "Cannot read"),
        ({"frame_hz": 0, "codes": [TEN]}, "frame_hz"),
        ({"frame_hz": 60, "codes": []}, "Cannot read"),
        ({"frame_hz": 60, "codes": [TEN, TEN + "1"]}, "differ in length"),
        ({"frame_hz": 60, "codes": [TEN, TEN]}, "twice"),
        ({"frame_hz": 60, "codes": [TEN * 50]}, "one cycle"),
    ],
)
def test_a_bad_file_gets_its_cause(tmp_path, content, cause):
    (tmp_path / "codes.json").write_text(content if isinstance(content, str) else json.dumps(content))
    with pytest.raises(BadInput, match=cause):
        read_codes(tmp_path / "codes.json")
