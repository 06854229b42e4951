import pytest

from edgebci.formats.settings.display import DisplaySettings
from edgebci.formats.settings.salvage import Salvage


@pytest.mark.parametrize(
    "mistake", ['window = "wide"', "window = [800", "rotation = 1", 'flicker_consent = "yes"']
)
def test_a_mistake_does_not_turn_the_screen_upside_down(tmp_path, mistake):
    path = tmp_path / "chair.toml"
    path.write_text(
        f'mode = "bench"\n[display]  # ours\n{mistake}\nrotate_deg = 270\n[x]\nphotodiode = true\n'
    )
    assert Salvage(path).table("display", DisplaySettings) == DisplaySettings(rotate_deg=270)
    assert Salvage(path).text("mode", "drive") == "bench"


@pytest.mark.parametrize("content", [None, b"\xff\x00\xfe", b"display = 3\nmode = 4", b"[" * 5000])
def test_what_cannot_be_read_gives_the_defaults(tmp_path, content):
    if content:
        (tmp_path / "chair.toml").write_bytes(content)
    known = Salvage(tmp_path / "chair.toml")
    assert (known.table("display", DisplaySettings), known.text("mode", "drive")) == (
        DisplaySettings(),
        "drive",
    )
