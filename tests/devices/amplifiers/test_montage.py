import pytest

from edgebci.devices.amplifiers.montage import choose_inputs
from edgebci.formats.errors import BadInput
from edgebci.formats.files import validated
from edgebci.formats.settings.amplifier import AmplifierSettings


def test_configured_names_apply_by_position():
    assert choose_inputs(("Fz", "", "Oz"), ["Ch1", "Ch2", "", None], "It") == {0: "Fz", 2: "Oz"}
    assert choose_inputs(("", "pz"), ["Cz", "Pz"], "It") == {1: "pz"}


@pytest.mark.parametrize(
    ("configured", "declared", "cause"),
    [
        (("Pz",), ["Cz", "Pz"], "has Pz as channel 2"),
        (("Cz", "Pz"), ["Cz"], "has 1 channels"),
        ((), ["Cz", "cz"], "does not name each"),
        ((), [None], "does not name each"),
    ],
)
def test_a_doubtful_montage_is_refused(configured, declared, cause):
    with pytest.raises(BadInput, match=cause):
        choose_inputs(configured, declared, "It")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"kind": "cyton", "unit": "V"}, "`unit` has no meaning"),
        ({"kind": "brainflow"}, "needs `board`"),
        ({"kind": "recording"}, "needs `recording_file`"),
        ({"channels": ["Cz", "CZ"]}, "twice"),
        ({"channels": [""]}, "unused"),
        ({"channels": [f"E{n}" for n in range(17)]}, "16 inputs"),
        ({"latency_s": 20}, "latency_s"),
    ],
)
def test_mistaken_settings_name_their_key(table, cause):
    with pytest.raises(BadInput, match=cause):
        validated(table, AmplifierSettings, "chair.toml")
