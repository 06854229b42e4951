"""The command, with the virtual rider in place of the amplifier, the screen and the clock."""

import functools
import io
import shlex
import sys
import tomllib

import pytest

from edgebci.devices.amplifiers import registry
from edgebci.formats.recordings.reader import open_recording
from edgebci.formats.settings.display import DisplaySettings
from edgebci.onboard.calibration import live
from edgebci.onboard.runtime import display_link
from tests.onboard.calibration.sitting import Sitting

SETTINGS = 'mode = "bench"\nrider = "The rider"\n[amplifier]\nchannels = ["Oz"]\n'
AGREED = '[display]\nflicker_consent = "2026-03-14 The rider"\n'


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def calibrate(cli, tmp_path, monkeypatch):
    def run(*arguments, settings="", stdin=None):
        monkeypatch.setattr(sys, "stdin", stdin or io.StringIO())
        (tmp_path / "chair.toml").write_text(SETTINGS + settings)
        return cli("calibrate", "--config", "chair.toml", "-o", "a.bdf", *arguments)

    run.sitting = sitting = Sitting()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "create", lambda _: sitting)
    monkeypatch.setattr(display_link, "DisplayLink", lambda *_, **__: sitting.display)
    monkeypatch.setattr(live, "record", functools.partial(live.record, next_step=sitting.next_step))
    return run


def test_the_command_that_it_suggests_trains_a_bundle(calibrate, cli, tmp_path):
    status, out, _ = calibrate("--routines", "ssvep,rest", "--ssvep-freqs", "12,16", settings=AGREED)
    assert status == 0 and "seizure" in out and "Recommended frequencies" in out
    _, *arguments = shlex.split(out.splitlines()[-1].removeprefix("Next: "))
    assert "--ssvep-freqs" in arguments
    assert cli(*arguments)[0] == 0 and (tmp_path / "a.bundle").exists()


def test_a_typed_opt_in_is_recorded_and_works_as_a_setting(calibrate, tmp_path, monkeypatch):
    monkeypatch.setitem(
        sys.modules, "edgebci.lab.training.ssvep.advice", None
    )  # as on a chair with no train extra
    status, out, _ = calibrate(
        "--routines", "ssvep", "--ssvep-freqs", "12,16", stdin=Terminal('yes\n\nRider ë "Z"\n')
    )
    assert status == 0 and "Train on a workstation" in out
    line = next(line for line in out.splitlines() if "flicker_consent =" in line)
    consent = DisplaySettings(**tomllib.loads(line)).flicker_consent
    assert consent.endswith(' Rider ë "Z"')
    assert f"consent/{consent}" in [a.text for a in open_recording(tmp_path / "a.bdf").annotations]


@pytest.mark.parametrize(
    "stdin", [Terminal("no\n"), Terminal("y\n"), Terminal("yes\n"), io.StringIO("yes\nA script\n")]
)
def test_anything_less_than_an_opt_in_shows_no_flicker(calibrate, stdin):
    status, out, _ = calibrate("--routines", "ssvep,rest", stdin=stdin)
    assert status == 0 and "ssvep is left out" in out
    assert not any(screen.targets for screen in calibrate.sitting.screens)


def test_impedance_is_printed_where_the_amplifier_measures_it(calibrate):
    calibrate.sitting.impedances_ohm = lambda: {"Cz": 4_000.0, "Oz": float("inf")}
    lines = calibrate("--routines", "rest", "--impedance")[1].splitlines()
    assert [line.split()[:3] for line in lines[1:3]] == [["Cz", "4", "kOhm"], ["Oz", "off", "high,"]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--routines", "p300,sitting"), "Name some of"),
        (("--routines", "rest,rest"), "once each"),
        (("--routines", "ssvep"), "opt-in"),
        *(
            (("--ssvep-freqs", text), "like 13,17,21")
            for text in ("13", "13,13.1", "13;17", "2,13", "nan,13")
        ),
        (("-o", "a.edf"), ".bdf"),
        (("-o", "nowhere/a.bdf"), "no folder"),
        (("--impedance",), "Only a Cyton"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_recorded(calibrate, tmp_path, arguments, message):
    status, _, err = calibrate(*arguments)
    assert status == 2 and message in err
    assert not list(tmp_path.glob("*df"))


def test_an_earlier_recording_is_never_replaced(calibrate, tmp_path):
    (tmp_path / "a.bdf").write_text("precious")
    assert calibrate()[0] == 2
    assert (tmp_path / "a.bdf").read_text() == "precious"


def test_an_opt_in_to_flicker_does_not_cover_codes(calibrate):
    status, _, err = calibrate("--routines", "coded", settings=AGREED)
    assert status == 2 and "codes_consent" in err and not calibrate.sitting.screens


def test_a_coded_calibration_records_its_own_opt_in_and_trains(calibrate, cli, tmp_path):
    status, out, _ = calibrate("--routines", "coded", stdin=Terminal("yes\nThe rider\n"))
    assert status == 0 and "codes_consent =" in out and "flicker_consent" not in out
    recording = open_recording(tmp_path / "a.bdf")
    assert recording.annotations[0].text.startswith("consent/codes: ") and recording.duration_s < 130
    assert not any(screen.targets for screen in calibrate.sitting.screens)
    status, out, _ = cli(*shlex.split(out.splitlines()[-1].removeprefix("Next: "))[1:])
    assert status == 0 and "cvep (templates): enabled" in out
