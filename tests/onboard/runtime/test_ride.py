import pytest

from edgebci.formats.settings import Settings
from edgebci.formats.settings.amplifier import AmplifierSettings
from edgebci.formats.settings.learning import LearningSettings
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.site.loading import Site
from edgebci.onboard.runtime.ride import setup_of


def settings(**changes):
    amplifier = AmplifierSettings(kind="lsl", stream="EEG")
    return Settings(amplifier=amplifier, learning=LearningSettings(enabled=False), **changes)


@pytest.mark.parametrize(
    ("mode", "asked", "due"),
    [("drive", None, True), ("drive", False, False), ("bench", None, False), ("bench", True, True)],
)
def test_the_start_check_is_on_wherever_someone_rides_unless_turned_off(mode, asked, due):
    assert setup_of(settings(mode=mode, safety=SafetySettings(start_check=asked)), Site()).start_check == due


def test_the_technicians_phrases_reach_the_engine():
    assert setup_of(settings(), Site(phrases=("I am cold",))).phrases == ("I am cold",)
