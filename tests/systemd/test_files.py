"""What can be checked without a machine to install on. tools/boot-test does the rest."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from edgebci.formats.settings import load_settings
from edgebci.onboard.doctor.system import check_storage
from edgebci.onboard.runtime import console

ROOT = Path(__file__).parents[2]


def test_systemd_accepts_every_line_of_the_units(tmp_path):
    if not shutil.which("systemd-analyze"):
        pytest.skip("needs systemd-analyze")
    for unit in (ROOT / "systemd").glob("*.service"):
        text = unit.read_text().replace("/opt/edgebci/current/bin/edgebci", sys.executable)
        (tmp_path / unit.name).write_text(text.replace("/opt/edgebci/current/bin/python", sys.executable))
    (tmp_path / "edgebci.service.d").mkdir()
    shutil.copy(ROOT / "systemd/jetson.conf", tmp_path / "edgebci.service.d")
    done = subprocess.run(
        ["systemd-analyze", "verify", *tmp_path.glob("*.service")], capture_output=True, text=True
    )
    assert [line for line in done.stderr.splitlines() if "edgebci" in line] == []


def test_the_example_settings_suit_the_service_and_consent_to_nothing():
    settings = load_settings(ROOT / "systemd/chair.toml")
    assert (settings.mode, settings.display.flicker_allowed) == ("drive", False)
    assert not [
        finding for finding in check_storage(settings, installed=True) if "under /var" in finding.detail
    ]
    assert f"BITRATE={settings.chair.can_bitrate}\n" in (ROOT / "systemd/can.conf").read_text()
    rules = (ROOT / "systemd/70-edgebci.rules").read_text()
    for port in (settings.amplifier.port, settings.chair.port):
        assert f'ROLE}}="{port.removeprefix("/dev/edgebci-")}"' in rules


def test_the_unit_turns_console_shortcuts_off_and_on_again(monkeypatch):
    unit, calls = (ROOT / "systemd/edgebci.service").read_text(), []
    monkeypatch.setattr(console, "os", SimpleNamespace(open=lambda *_: 9, close=int, O_RDWR=0, O_NOCTTY=0))
    monkeypatch.setattr(console, "fcntl", SimpleNamespace(ioctl=lambda _, *call: calls.append(call)))
    for when in ("ExecStartPre", "ExecStopPost"):
        console.set_keys(re.search(rf"^{when}=-\+\S+ -I -m {console.__name__} (\w+)$", unit, re.M)[1])
    assert calls == [(0x4B45, 4), (0x5606, 1), (0x4B45, 3)]
    assert f"DeviceAllow=/dev/tty{console.CONSOLE} rw" in unit


def installer(script, *arguments):
    """Single functions of tools/install, never its `main`."""
    command = ["bash", "-c", f'source "$1"; shift; {script}', "test", ROOT / "tools/install", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def old_python(folder):
    (folder / "python3").write_text("#!/bin/sh\nexit 1\n")  # fails the test of its version
    (folder / "python3").chmod(0o755)
    return folder / "python3"


def test_beside_a_jetsons_old_python_a_newer_one_is_installed(tmp_path):
    old_python(tmp_path)
    apt = 'python=$2; folder=$1; need_packages() { ln -s "$python" "$folder/$1"; }'
    done = installer(f'{apt}; find_python "$1"', tmp_path, sys.executable)
    assert done.stdout == f"{tmp_path}/python3.11\n"
    assert installer('need_packages() { false; }; find_python "$1"', tmp_path).stdout == done.stdout


def test_where_apt_has_no_newer_python_the_remedy_is_given(tmp_path):
    assert "not Python 3.11" in installer('check_python "$1"', old_python(tmp_path)).stderr
    done = installer('need_packages() { false; }; find_python "$1"', tmp_path)
    assert (done.returncode, "--python" in done.stderr) == (1, True)


@pytest.mark.parametrize(
    "arguments",
    [["--purge"], ["--extras", "lsl];x"], ["--python"], ["--force"], ["--wheels", "/nonexistent"]],
)
def test_mistaken_arguments_get_one_line(arguments):
    done = installer('read_arguments "$@"', *arguments)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


def test_brltty_is_named_only_where_it_would_take_the_bridge(tmp_path):
    rules = tmp_path / "85-brltty.rules"
    assert installer('warn_of_brltty "$1"', rules).stderr == ""
    rules.write_text('ENV{PRODUCT}=="1a86/7523/*", GOTO="brltty_usb_run"')
    done = installer('warn_of_brltty "$1"', rules)
    assert (done.returncode, "apt remove brltty" in done.stderr) == (0, True)
