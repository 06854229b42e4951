import pytest

from edgebci.formats.errors import BadInput
from edgebci.formats.files import validated
from edgebci.formats.settings.display import DisplaySettings


def test_flicker_is_off_until_someone_is_on_record_as_agreeing():
    assert not DisplaySettings().flicker_allowed
    assert DisplaySettings(flicker_consent="2026-03-14 The rider").flicker_allowed


@pytest.mark.parametrize("consent", [True, "yes", "no", "2026-03-14", "2026-03-14  ", "2026-13-01 The rider"])
def test_an_opt_in_needs_a_day_and_a_name(consent):
    with pytest.raises(BadInput, match="flicker_consent"):
        validated({"flicker_consent": consent}, DisplaySettings, "chair.toml")


@pytest.mark.parametrize("table", [{"window": [640, 480]}, {"latency_s": 20}, {"latency_s": -0.01}])
def test_values_out_of_range_name_their_key(table):
    with pytest.raises(BadInput, match=next(iter(table))):
        validated(table, DisplaySettings, "chair.toml")
