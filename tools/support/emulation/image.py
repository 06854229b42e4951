"""The boot test's disk: Debian 12, on which tools/install is run in a chroot, at full speed."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

from edgebci.formats.bundle.format import load_bundle, save_bundle
from edgebci.rig.sim.bundles import PACKAGED_BUNDLE
from tools.support.emulation import debian
from tools.support.emulation.machine import SHELL_UNIT, Failed

PACKAGES = (
    "systemd-sysv,udev,dbus,linux-image-amd64,can-utils,iproute2,kmod,python3,python3-venv,openssh-server,"
    "openssh-client,sudo,libdrm2,libgbm1,libegl1,libgles2,libgl1,libgl1-mesa-dri,alsa-utils,espeak-ng"
)
SOURCE = "/usr/src/edgebci"
HOME = "/home/technician"
_INSTALL = f"{SOURCE}/tools/install --technician technician --wheels"
_GLIBC_MINOR = 36

_SETTINGS = """\
mode = "bench"
time_scale = {time_scale}
rider = "{rider}"
[amplifier]
channels = {channels}
[chair]
driver = "bridge-can"
port = "vcan0"
[interface]
kind = "steering"
menu_timeout_s = 60
rest_after_s = 0
call_after_s = 1800
[display]
flicker_consent = "2000-01-01 virtual rider"
[bundles]
trial_s = 5
latency_budget_ms = 500
[learning]
state_dir = "/var/lib/edgebci/adapted"
[log]
log_dir = "/var/lib/edgebci/rides"
"""
# Only the service's deadlines differ from the installed unit.
_SLOW_MACHINE = "[Service]\nWatchdogSec={watchdog_s}\nTimeoutAbortSec={watchdog_s}\nTimeoutStartSec=900\n"
_CHAIR_UNIT = """\
[Service]
ExecStartPre=ip link add vcan0 up type vcan
ExecStart=/opt/edgebci/current/bin/python -P {source}/tools/support/emulation/guest_chair.py {time_scale}
SyslogIdentifier=test-chair
[Install]
WantedBy=multi-user.target
"""
# QEMU's FTDI chip has another product id than OpenBCI's, so it is named as a technician would name it.
_LOCAL_RULE = 'SUBSYSTEM=="tty", ATTRS{idProduct}=="6001", ENV{EDGEBCI_ROLE}="amplifier"\n'


def in_chroot(root: Path, script: str) -> subprocess.CompletedProcess:
    """With no network, and no view of this machine's processes or of its systemd."""
    confined = ["unshare", "--net", "--pid", "--fork", f"--mount-proc={root}/proc", "chroot", str(root)]
    clean = ["env", "-i", "PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "HOME=/root"]
    return subprocess.run([*confined, *clean, "bash", "-ec", script], capture_output=True, text=True)


def _run(root: Path, script: str) -> str:
    done = in_chroot(root, script)
    if done.returncode:
        raise Failed(f"In the chroot, `{script}` failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def _write(root: Path, path: str, text: str) -> None:
    file = root / path.lstrip("/")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)


def unpack(root: Path, cache: Path) -> None:
    debian.unpack_system(root, cache, "minbase", "amd64", PACKAGES)
    source = root / SOURCE.lstrip("/")
    for folder in ("systemd", "tools"):
        shutil.copytree(debian.CHECKOUT / folder, source / folder)
    debian.download_wheels(source / "wheels", "x86_64", _GLIBC_MINOR)
    _run(root, "useradd --create-home --shell /bin/bash technician")


def install_twice(root: Path) -> str:
    _run(root, f"{_INSTALL} {SOURCE}/wheels; echo '# edited' >>/etc/edgebci/chair.toml")
    first = _run(root, "readlink /opt/edgebci/current")
    if not in_chroot(root, f"{_INSTALL} /mnt").returncode:
        raise Failed("An install from an empty folder of wheels succeeded.")
    if _run(root, "edgebci --version >/dev/null; ls -d /opt/edgebci/release.*") != first:
        raise Failed("A failed upgrade changed the installed version.")
    _run(root, f"{_INSTALL} {SOURCE}/wheels; grep -q edited /etc/edgebci/chair.toml")
    releases = _run(root, "ls -d /opt/edgebci/release.*")
    if releases == first or releases != _run(root, "readlink /opt/edgebci/current"):
        raise Failed(f"A second install left {releases}")
    size_mb = _run(root, "du -sm /opt/edgebci").split()[0]
    return f"{size_mb} MB; a failed upgrade keeps the old version, and a second run keeps the settings"


def configure(root: Path, time_scale: float, watchdog_s: float) -> None:
    """A technician with ssh and a signing key, and three signed bundles that are not installed yet."""
    bundle = load_bundle(PACKAGED_BUNDLE)
    # The EEG comes in real time, and the emulated processor keeps up with only the decoder that steering needs.
    bundle = replace(bundle, decoders={"ssvep": bundle.decoders["ssvep"]})
    settings = _SETTINGS.format(time_scale=time_scale, rider=bundle.rider, channels=list(bundle.channels))
    _write(root, "/etc/edgebci/chair.toml", settings)
    _write(root, "/etc/udev/rules.d/69-edgebci-local.rules", _LOCAL_RULE)
    _write(root, "/etc/systemd/system/test-shell.service", SHELL_UNIT)
    _write(
        root, "/etc/systemd/system/edgebci.service.d/slow.conf", _SLOW_MACHINE.format(watchdog_s=watchdog_s)
    )
    chair_unit = _CHAIR_UNIT.format(source=SOURCE, time_scale=time_scale)
    _write(root, "/etc/systemd/system/test-chair.service", chair_unit)
    _write(root, "/etc/hosts", "127.0.0.1 localhost chair\n")
    _write(root, "/etc/hostname", "chair\n")
    for number, name in enumerate(("first", "second", "third"), 1):
        created = f"2000-01-0{number}T00:00:00+00:00"
        save_bundle(root / HOME.lstrip("/") / f"{name}.bundle", replace(bundle, created=created))
    _run(
        root,
        f"""cd {HOME}
        edgebci bundle keygen clinic
        for name in first second third; do edgebci bundle sign $name.bundle --key clinic.key; done
        install -m 644 clinic.pub /etc/edgebci/keys/
        mkdir -m 700 .ssh
        ssh-keygen -q -t ed25519 -N '' -f .ssh/id_ed25519
        cp .ssh/id_ed25519.pub .ssh/authorized_keys
        echo "chair $(cat /etc/ssh/ssh_host_ed25519_key.pub)" >.ssh/known_hosts
        chown -R technician: .
        systemctl enable test-shell
        systemctl mask serial-getty@ttyS0 apt-daily.timer apt-daily-upgrade.timer e2scrub_reap""",
    )


def make_disk(root: Path, disk: Path) -> None:
    debian.run("mke2fs", "-q", "-t", "ext4", "-d", root, disk, "4G")
