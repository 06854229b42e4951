import pytest

from edgebci.formats.errors import BadInput
from edgebci.formats.settings import load_settings

AMPLIFIER = '[amplifier]\nkind = "cyton"\nchannels = ["Cz", "Oz"]\n'


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "chair.toml").write_bytes(text.encode(encoding))
    return load_settings(tmp_path / "chair.toml")


def test_paths_are_relative_to_the_file_and_empty_ones_stay_empty(tmp_path):
    settings = load(tmp_path, AMPLIFIER + '[site]\nmap_file = "maps/flat.yaml"')
    assert (settings.site.map_file, settings.site.places_file) == (str(tmp_path / "maps/flat.yaml"), "")
    assert settings.log.log_dir == str(tmp_path / "rides")


@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")]
)
def test_what_other_editors_save_reads_the_same(tmp_path, encoding, line_end):
    text = 'rider = "café 1"\n' + AMPLIFIER
    assert load(tmp_path, text.replace("\n", line_end), encoding) == load(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (AMPLIFIER + "[safety]\nmax_speed_mps = 3.0", "safety.max_speed_mps"),
        (AMPLIFIER + "[safety]\nmax_speed_mps = nan", "safety.max_speed_mps"),
        (AMPLIFIER + '[safety]\nmax_speed_mps = "0.3"', "safety.max_speed_mps"),
        (AMPLIFIER + "[safety]\nmax_speed_mps = 0,3", "line 5"),
        (AMPLIFIER + "[safety]\nmax_sped_mps = 0.3", "max_sped_mps.*keys here are max_speed_mps"),
        (AMPLIFIER + "[safety]\neeg_timeout_s = 2", "safety.eeg_timeout_s"),
        (AMPLIFIER + "[saftey]", "saftey"),
        (AMPLIFIER + '[interface]\nkind = "joystick"', "interface.kind.*Choose from coded, hybrid"),
        (AMPLIFIER + '[bundles]\nbundle_file = "x.bundle"', "bundles.bundle_file"),
        ("time_scale = 10\n" + AMPLIFIER, "time_scale"),
        ('[amplifier]\nkind = "recording"\nrecording_file = "x.edf"', "amplifier.kind"),
        ("version = 2\n" + AMPLIFIER, "newer"),
        ("", "amplifier"),
    ],
)
def test_a_mistyped_or_unsafe_setting_is_refused_by_name(tmp_path, cli, text, words):
    with pytest.raises(BadInput, match=words):
        load(tmp_path, text)
    status, out, err = cli("run", "--config", tmp_path / "chair.toml")
    assert (status, out, err.count("\n")) == (2, "", 1)


def test_a_legacy_code_page_is_refused_with_its_line(tmp_path):
    with pytest.raises(BadInput, match=r"line 2.*UTF-8"):
        load(tmp_path, '\nrider = "café 1"\n' + AMPLIFIER, "cp1252")
