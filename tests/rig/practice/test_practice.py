import os
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from edgebci.cli import calibrate, train
from edgebci.cli.main import run
from edgebci.core.scene.layout import layout
from edgebci.formats.errors import DeviceError, NothingUsable
from edgebci.formats.motion import Pose
from edgebci.formats.settings import load_settings
from edgebci.formats.settings.safety import SafetySettings
from edgebci.onboard.runtime import ride as real_ride
from edgebci.rig.practice import ride as practice
from edgebci.rig.practice import session
from edgebci.rig.practice.ride import Marked, begin
from edgebci.rig.sim.bundles import PACKAGED_BUNDLE
from edgebci.rig.sim.chair import SimChair
from edgebci.rig.sim.errands import Visit
from edgebci.rig.sim.peripherals import HeadlessDisplay, SimAmplifier
from edgebci.rig.sim.pilot import Pilot
from edgebci.rig.sim.rider import VirtualRider
from edgebci.rig.sim.scanner import simulated_lookout
from edgebci.rig.sim.world import _focus
from tests.devices.display.samples import SAMPLES
from tests.onboard.runtime.rides import packaged_bundle

CYTON = ["--port", "no-such-port", "--channels", "Cz, Pz"]


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """The command, with its three long steps noted instead of run."""
    lab = SimpleNamespace(steps=[], folder=tmp_path / "practice", failure=None)

    def calibrated(config, output, routines):
        lab.steps.append(f"calibrate {routines}")
        output.write_text("EEG")

    def trained(recordings, output, *_, **__):
        lab.steps.append("train")
        if lab.failure:
            raise lab.failure
        output.write_bytes(PACKAGED_BUNDLE.read_bytes())

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("edgebci.cli.practice.DEFAULT_PATH", tmp_path / "none.toml")
    monkeypatch.setattr(calibrate, "command", calibrated)
    monkeypatch.setattr(train, "command", trained)
    monkeypatch.setattr(session, "practise", lambda *_: lab.steps.append("ride"))
    return lab


def test_the_first_run_calibrates_and_trains_and_later_ones_only_ride(lab):
    assert [run(["practice", *options]) for options in (CYTON, [], ["--interface", "p300"])] == [0, 0, 0]
    assert lab.steps == [
        "calibrate p300,rest",
        "train",
        "ride",
        "ride",
        "ride",
    ]  # nobody consented to flicker
    settings = load_settings(lab.folder / "settings.toml")
    assert (settings.amplifier.channels, settings.interface.kind) == (("Cz", "Pz"), "p300")
    assert run(["practice", "--recalibrate"]) == 0
    assert (len(list(lab.folder.glob("*.bdf"))), len(list(lab.folder.glob("*.bundle")))) == (2, 2)


@pytest.mark.parametrize(("failure", "again"), [(NothingUsable("No."), True), (DeviceError("Cut."), False)])
def test_after_a_failure_only_a_useless_calibration_is_repeated(lab, failure, again):
    lab.failure = failure
    assert run(["practice", *CYTON]) == failure.exit_status
    lab.failure, lab.steps = None, []
    assert run(["practice"]) == 0
    assert lab.steps == ["calibrate p300,rest"] * again + ["train", "ride"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "which amplifier"),
        (["--port", "x"], "electrode on each input"),
        (["--port", "x", "--channels", "Cz,Cz"], "twice"),
        (["--config", "x", "--bench"], "Leave out"),
        ([*CYTON, "--bundle", "x", "--recalibrate"], "Leave one out"),
    ],
)
def test_mistaken_options_get_a_remedy_and_leave_nothing(lab, capsys, options, words):
    assert run(["practice", *options]) == 2
    assert words in capsys.readouterr().err
    assert not lab.folder.exists()


def test_every_screen_is_marked_and_a_step_is_shown_on_the_map():
    display = HeadlessDisplay(0)
    marked = Marked(display, SimChair(Pose(3, 4)), (0, 0, 9, 9))
    for name, screen in SAMPLES.items():
        marked.show(replace(screen, interface="pointer"))
        assert display.screen.practising
        assert layout(display.screen).items == layout(screen).items, name
    marked.show(SAMPLES["stepping"])
    assert (display.screen.view, display.screen.pose) == ((0, 0, 9, 9), Pose(3, 4))


def test_with_a_real_chairs_settings_its_port_is_never_touched(tmp_path, monkeypatch):
    """In closed loop, on a simulated clock. The chair's port is a real terminal that we watch."""
    ours, theirs = os.openpty()
    os.set_blocking(ours, False)
    (tmp_path / "chair.toml").write_text(
        f'amplifier.channels = ["Cz"]\nchair.port = "{os.ttyname(theirs)}"\nsound.enabled = false\n'
        'display.flicker_consent = "2026-03-14 The rider"\nlearning.enabled = false\nlog.enabled = false\n'
        "service.realtime_priority = 0\n"
    )

    def inline_lookout(fitted, scanner, *_):
        return simulated_lookout(scanner, scanner._floor, fitted, SafetySettings(), scanner._chair.pose)

    bundle, display, pilot = (
        packaged_bundle(),
        HeadlessDisplay(0),
        Pilot([Visit(("Places", "Kitchen", "Sink"))]),
    )
    rider = VirtualRider(bundle.rate, bundle.channels, seed=1)
    monkeypatch.setattr(real_ride.amplifiers, "create", lambda _: SimAmplifier(rider))
    monkeypatch.setattr(real_ride, "DisplayLink", lambda *_: display)
    monkeypatch.setattr(real_ride, "in_background", lambda job: job())
    monkeypatch.setattr(real_ride, "shed_start_up", lambda: None)
    monkeypatch.setattr(practice, "Lookout", inline_lookout)
    (tmp_path / "practice").mkdir()
    with ExitStack() as closing:
        closing.callback(os.close, ours)
        closing.callback(os.close, theirs)
        ride, chair = begin(load_settings(tmp_path / "chair.toml"), bundle, tmp_path / "practice", closing)
        for tick in range(1, 3000):
            screen, now_s = display.screen, tick / 50
            rider.watch(screen, display.refresh_until(now_s), _focus(screen, pilot.behave(screen, now_s)))
            ride.loop.step(now_s)
            if chair.travelled_m > 1:
                break
        assert chair.travelled_m > 1 and display.screen.practising
        with pytest.raises(BlockingIOError):
            os.read(ours, 1)
    assert {path.name for path in tmp_path.iterdir()} <= {"chair.toml", "practice"}
