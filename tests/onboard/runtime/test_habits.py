from pathlib import Path

import pytest

from edgebci.formats.adapted import reset
from edgebci.formats.settings.learning import LearningSettings
from edgebci.onboard.runtime.device import at_once
from edgebci.onboard.runtime.habits import HabitKeeper, stored_habits

VERSION_1 = Path(__file__).parents[2] / "formats" / "habits-v1"


def test_version_1_opens_whole():
    assert stored_habits(LearningSettings(state_dir=str(VERSION_1))) == {"sink": 7, "bed": 2}


@pytest.mark.parametrize("enabled", [True, False])
def test_habits_outlast_a_reboot_unless_learning_is_off(tmp_path, enabled):
    folder = str(tmp_path / "adapted")
    HabitKeeper(LearningSettings(enabled, folder), at_once).keep({"bed": 3})
    assert stored_habits(LearningSettings(True, folder)) == ({"bed": 3} if enabled else {})
    if enabled:
        reset(Path(folder))
        assert stored_habits(LearningSettings(True, folder)) == {}


@pytest.mark.parametrize("content", ["{", '{"version":2,"counts":{}}', '{"version":1,"counts":{"bed":-1}}'])
def test_a_file_that_cannot_be_read_is_reported_and_left_alone(tmp_path, caplog, content):
    (tmp_path / "habits.json").write_text(content)
    HabitKeeper(LearningSettings(state_dir=str(tmp_path)), at_once).keep({"bed": 3})
    assert (tmp_path / "habits.json").read_text() == content and "habits.json" in caplog.text
