import json
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from edgebci.devices.sound.speech import NO_SPEECH
from edgebci.devices.sound.tones import RATE
from edgebci.formats.recordings.writer import write_recording
from edgebci.onboard.doctor import amplifier, devices, libraries, system
from edgebci.onboard.status import Status
from edgebci.rig.sim.calibration import calibration_recording
from edgebci.rig.sim.devices.switch import SwitchEmulator
from edgebci.rig.sim.sites import example_site
from tests.devices.amplifiers.rigs import need_loopback_only
from tests.onboard.runtime.serving import serving
from tests.onboard.store.site import Site


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture
def doctor(cli, site):
    """Runs these checks, and gives their findings as lines of `result detail`."""

    def run(*checks):
        status, out, _ = cli(
            "doctor", "--config", site.config, "--json", *(f"--only={name}" for name in checks)
        )
        findings = json.loads(out)["checks"]
        assert status == any(finding["result"] == "failed" for finding in findings)
        return [f"{finding['result']} {finding['detail']}" for finding in findings]

    return run


@pytest.fixture
def shadow(tmp_path, monkeypatch):
    """Puts a package with this source in front of the installed one, for child processes."""

    def put(name, source):
        (tmp_path / f"{name}.py").write_text(f"import os, resource, signal\n{source}")
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))

    return put


@pytest.mark.parametrize(
    ("death", "cause"),
    [
        ("os.kill(os.getpid(), signal.SIGILL)", "Illegal instruction"),  # 1.21.0 on a Raspberry Pi 4
        ("os.write(2, b'Assertion failed'); os.abort()", "Assertion failed"),  # 1.22.0 on a Jetson Orin
        ("raise ImportError('GLIBC_2.28 not found')", "GLIBC_2.28"),
    ],
)
def test_an_onnxruntime_that_dies_at_import_is_named_and_not_loaded(doctor, shadow, death, cause):
    shadow("onnxruntime", f"resource.setrlimit(resource.RLIMIT_CORE, (0, 0))\n{death}")
    failure, bundle = doctor("onnxruntime", "bundle")
    assert failure.startswith("failed onnxruntime")
    assert cause in failure
    assert "Install another release" in failure
    assert bundle.startswith("skipped")


@pytest.mark.parametrize("version", ["1.21.0", "1.22.0"])
def test_releases_known_to_crash_are_refused_on_any_machine(doctor, monkeypatch, version):
    monkeypatch.setattr(libraries.metadata, "version", lambda _: version)
    assert f"{version} is known to crash" in doctor("onnxruntime")[0]


def test_a_missing_liblsl_gets_its_own_remedy(doctor, site, shadow):
    site.edit("[amplifier]", '[amplifier]\nkind = "lsl"')
    shadow("pylsl", "raise RuntimeError('LSL binary library file was not found')")
    failure, others, amplifier = doctor("libraries", "amplifier")
    assert "PYLSL_LIB" in failure
    assert others.startswith("ok numpy")
    assert amplifier.startswith("skipped")


def test_bad_settings_and_unknown_checks(cli, doctor, site):
    assert cli("doctor", "--only", "everything")[0] == 2
    assert "flicker_consent" in doctor("settings")[1]
    site.edit("trial_s", "trail_s")
    failure, storage = doctor("settings", "storage")
    assert ("trail_s" in failure, storage.split()[0]) == (True, "skipped")


def test_absent_devices_name_their_keys(doctor):
    found = doctor("ports", "amplifier", "chair")
    assert [line.split()[0] for line in found] == ["failed"] * 4
    assert all(key in line for key, line in zip(["amplifier.port", "chair.port"] * 2, found, strict=True))


def test_a_dummy_screen_will_do_on_the_bench_only(doctor, site, monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    assert doctor("display")[0].startswith("failed No screen was found")
    site.edit("rider", 'mode = "bench"\nrider')
    assert doctor("display")[0].startswith("ok video driver dummy")


def test_the_call_is_played_and_without_sound_a_rider_may_not_ride(doctor, site, monkeypatch, tmp_path):
    monkeypatch.setenv("SDL_AUDIODRIVER", "no-such-driver")
    assert doctor("sound")[0].startswith("failed There is no sound")
    monkeypatch.setenv("SDL_AUDIODRIVER", "disk")
    monkeypatch.setenv("SDL_DISKAUDIOFILE", str(tmp_path / "sound.raw"))
    assert "plays nothing" in doctor("sound")[0]
    site.edit("rider", 'mode = "bench"\nsound.voice = ""\nrider')
    assert doctor("sound")[0].startswith("ok The call was played")
    samples = np.fromfile(tmp_path / "sound.raw", np.int16)
    pitch_hz = np.abs(np.fft.rfft(samples)).argmax() * RATE / len(samples)
    assert min(abs(pitch_hz - 1568), abs(pitch_hz - 1319)) < 5
    site.edit('voice = ""', "enabled = false")
    assert doctor("sound")[0].startswith("warning A call is only a banner")


@pytest.mark.parametrize(
    ("problem", "result"), [("", "ok"), (f"{NO_SPEECH}.", "warning"), ("It has gone.", "failed")]
)
def test_a_running_service_is_asked_about_its_sound(doctor, site, problem, result):
    with serving(site.settings.service.socket_file, Status(state="fault", sound=problem)):
        assert doctor("sound")[0].startswith(f"{result} {problem}")


def test_a_fitted_scanner_and_the_built_in_navigator_are_tried(doctor, site):
    assert doctor("scanner") == []
    site.edit(
        "[amplifier]",
        f'navigation = {{ kind = "builtin", position_file = "position.json" }}\n'
        f'site.map_file = "{example_site("flat").map_file}"\n'
        '[scanner]\nport = "/nonexistent/scanner"\nfront_m = 0.5\nrear_m = 0.4\nhalf_width_m = 0.3\n[amplifier]',
    )
    scanner, navigator = doctor("scanner", "navigator")
    assert scanner.startswith("failed") and "/nonexistent/scanner" in scanner
    assert navigator.startswith("ok the built-in")


def test_an_amplifier_must_send_samples(doctor, site, monkeypatch):
    write_recording(site.folder / "rest.edf", calibration_recording(("rest",), rest_s=30))
    site.config.write_text(
        'mode = "bench"\n[amplifier]\nkind = "recording"\nrecording_file = "rest.edf"\n[service]\nsocket_file = ""'
    )
    monkeypatch.setattr(amplifier, "WATCH_S", 0.5)
    assert doctor("amplifier")[0].startswith("ok 250 Hz from Fz")
    monkeypatch.setattr("edgebci.devices.amplifiers.playback.Playback.read", lambda *_: [])
    assert "sends no samples" in doctor("amplifier")[0]


def test_the_switch_must_be_there_and_not_stuck(doctor, site, monkeypatch):
    assert doctor("switch", "gaze") == []
    site.edit("[amplifier]", f'mode = "bench"\n[switch]\ndevice = "{site.folder}/switch"\n[amplifier]')
    assert "not connected" in doctor("switch")[0]
    with closing(SwitchEmulator(site.folder / "switch")) as switch:
        monkeypatch.setattr(devices, "_POLL_S", 0.0005)
        assert "press it during" in doctor("switch")[0]
        switch.press()
        assert "held down" in doctor("switch")[0]


def test_a_missing_eye_tracker_fails(doctor, site, monkeypatch):
    need_loopback_only()
    site.edit("[amplifier]", f'[lsl]\ngaze_stream = "{site.folder}"\n[amplifier]')
    monkeypatch.setattr(devices, "_GAZE_POLLS", 1)
    assert doctor("gaze")[0].startswith("failed Looking for the eye tracker")


def test_a_running_service_is_asked_and_its_devices_are_left_alone(doctor, site):
    status = Status(state="fault", reason="No EEG.", bundle="a", faults={"amplifier": "Flat."}, overruns=2)
    with serving(site.settings.service.socket_file, status):
        service, overruns, amplifier, chair = doctor("service", "amplifier", "chair")
    assert (service, amplifier) == ("failed It will not drive. No EEG.", "failed Flat.")
    assert (overruns.split()[:2], chair.split()[0]) == (["warning", "2"], "ok")


def test_a_slow_ftdi_chip_and_the_can_interface(site, tmp_path):
    def write(path, text):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)

    def results():
        return [finding.result for finding in system.check_ports(site.settings, tmp_path)]

    site.edit("/nonexistent/amplifier", str(tmp_path / "ttyUSB0"))
    site.edit('"/nonexistent/bridge"', '"can0"\ndriver = "bridge-can"')
    write("ttyUSB0", "")
    write("bus/usb-serial/devices/ttyUSB0/latency_timer", "16\n")
    assert results() == ["warning", "failed"]
    write("bus/usb-serial/devices/ttyUSB0/latency_timer", "1\n")
    for flags, queue, result in (("0x80", "10", "failed"), ("0x81", "1000", "warning"), ("0x81", "10", "ok")):
        write("class/net/can0/flags", flags)
        write("class/net/can0/tx_queue_len", queue)
        assert results() == ["ok", result]


def test_keys(doctor, site):
    key = site.folder / "keys/clinic.pub"
    assert doctor("keys") == ["ok trusts clinic"]
    for mode, remedy in ((0o666, "chmod go-w"), (0o600, "chmod 644")):
        key.chmod(mode)
        assert remedy in doctor("keys")[0]
    key.unlink()
    assert "edgebci bundle keygen" in doctor("keys")[0]


def test_storage(site, monkeypatch):
    assert "under /var/lib/edgebci" in next(system.check_storage(site.settings, installed=True)).detail
    monkeypatch.setattr(system.shutil, "disk_usage", lambda _: SimpleNamespace(free=5_000_000))
    assert "Only 5 MB" in next(system.check_storage(site.settings, installed=False)).detail


def test_the_bundle_and_its_latency(doctor, site):
    assert "No bundle is installed" in doctor("bundle")[1]
    site.make_good("old")
    assert [line.split()[0] for line in doctor("bundle")] == ["ok"] * 3
    site.slots.withdraw([site.install("new").digest], "It crashed.")
    site.edit("latency_budget_ms = 1000", "latency_budget_ms = 1e-9")
    _, withdrawn, _, latency = doctor("bundle")
    assert ("It crashed." in withdrawn, "too slow" in latency) == (True, True)
