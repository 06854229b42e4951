import json
import shutil
from pathlib import Path

import pytest


@pytest.fixture
def config(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "formats" / "adapted-v1", tmp_path / "adapted")
    (tmp_path / "chair.toml").write_text('[amplifier]\nkind = "lsl"\n')
    return tmp_path / "chair.toml"


def test_show_then_reset(cli, config):
    status, out, _ = cli("adapted", "show", "--config", config)
    assert status == 0
    assert "switch: alda-bias for 'Toy', revision 1" in out
    assert cli("adapted", "reset", "--config", config)[:2] == (0, "Forgot what was learned for 1 bundle.\n")
    assert "Nothing has been learned" in cli("adapted", "show", "--config", config)[1]
    assert "nothing to forget" in cli("adapted", "reset", "--config", config)[1]


def test_show_reports_damage_and_changes_nothing(cli, config):
    (path,) = config.parent.glob("adapted/*/switch.state")
    path.write_bytes(b"?")
    (row,) = json.loads(cli("adapted", "show", "--config", config, "--json")[1])["adapted"]
    assert "damaged" in row["problem"]
    assert path.exists()


@pytest.mark.parametrize("action", ["show", "reset"])
def test_a_state_dir_that_is_no_folder_is_named(cli, config, action):
    config.write_text('[amplifier]\nkind = "lsl"\n[learning]\nstate_dir = "chair.toml"\n')
    status, _, error = cli("adapted", action, "--config", config)
    assert status == 1
    assert "learning.state_dir" in error
