"""Ports, permissions and storage, as the service would meet them."""

import os
import shutil
import stat
from collections.abc import Iterator
from pathlib import Path

from edgebci.formats.settings import Settings
from edgebci.onboard.doctor.finding import Finding

SERVICE_STATE = Path("/var/lib/edgebci")  # all that systemd/edgebci.service lets it write to
MIN_FREE_MB = 100
MAX_CAN_QUEUE = 10
_IFF_UP = 0x1


def check_ports(settings: Settings, sysfs: Path = Path("/sys")) -> Iterator[Finding]:
    chair = settings.chair
    if settings.amplifier.kind == "cyton":
        yield _serial_port(Path(settings.amplifier.port), "amplifier.port", sysfs)
    if chair.driver == "bridge" or chair.can_interface == "slcan":
        yield _serial_port(Path(chair.port), "chair.port", sysfs)
    else:
        yield _can_interface(chair.port, sysfs)


def _serial_port(port: Path, key: str, sysfs: Path) -> Finding:
    if not port.exists():
        present = sorted(str(path) for path in Path("/dev").glob("tty[UA][SC][BM]*"))
        return Finding(
            "ports",
            "failed",
            f"{port} does not exist. Plug the device in, or correct {key}; docs/setup/install.md shows how to give "
            f"other hardware a stable name. USB serial ports now: {', '.join(present) or 'none'}.",
        )
    if not os.access(port, os.R_OK | os.W_OK):
        return Finding(
            "ports", "failed", f"You may not open {port}. Run sudo adduser $USER dialout, and log in again."
        )
    timer = sysfs / "bus/usb-serial/devices" / port.resolve().name / "latency_timer"
    if timer.exists() and (latency_ms := int(timer.read_text())) > 1:
        return Finding(
            "ports",
            "warning",
            f"{port} holds bytes back for {latency_ms} ms, which blurs the timing of flashes. "
            "Run tools/install for its udev rule, and plug the device in again.",
        )
    return Finding("ports", "ok", f"{port} is {port.resolve()}")


def _can_interface(name: str, sysfs: Path) -> Finding:
    folder, restart = sysfs / "class/net" / name, f"sudo systemctl restart edgebci-can@{name}"
    if not folder.exists():
        remedy = "Plug the adapter in, or enable its overlay, or correct chair.port."
        return Finding("ports", "failed", f"There is no CAN interface {name}. {remedy}")
    if not int((folder / "flags").read_text(), 16) & _IFF_UP:
        return Finding("ports", "failed", f"{name} is down. Run {restart}")
    if (queue := int((folder / "tx_queue_len").read_text())) > MAX_CAN_QUEUE:
        return Finding(
            "ports", "warning", f"{name} queues {queue} frames, which could go late. Run {restart}"
        )
    return Finding("ports", "ok", f"{name} is up, with a queue of {queue}")


def check_keys(settings: Settings) -> Iterator[Finding]:
    from edgebci.formats.bundle.signing import read_trusted  # needs cryptography, which may be what is broken

    folder = Path(settings.bundles.trusted_keys_dir)
    trusted, problems = read_trusted(folder)
    yield from (Finding("keys", "warning", problem) for problem in problems)
    if not trusted:
        remedy = f"Make one with `edgebci bundle keygen`, and copy its .pub file into {folder}."
        yield Finding("keys", "failed", f"No key is trusted, so no bundle can run. {remedy}")
        return
    for path in (folder, *sorted(folder.iterdir())):
        mode = path.stat().st_mode if path.exists() else 0
        if path.suffix == ".key":
            yield Finding("keys", "warning", f"{path} looks like a private key. Keep that off the chair.")
        elif mode & (stat.S_IWGRP | stat.S_IWOTH):
            yield Finding("keys", "warning", f"Others can change {path}. Run sudo chmod go-w {path}")
        elif path.suffix == ".pub" and not mode & stat.S_IROTH:
            yield Finding("keys", "failed", f"The service cannot read {path}. Run sudo chmod 644 {path}")
    yield Finding("keys", "ok", f"trusts {', '.join(trusted.values())}")


def check_storage(settings: Settings, installed: bool) -> Iterator[Finding]:
    """`installed`: these are the settings of the systemd service, with its read-only view of the disk."""
    folders = {"bundles.store_dir": settings.bundles.store_dir}
    if settings.learning.enabled:
        folders["learning.state_dir"] = settings.learning.state_dir
    if settings.log.enabled:
        folders["log.log_dir"] = settings.log.log_dir
    for key, name in folders.items():
        folder = Path(name)
        nearest = next(path for path in (folder, *folder.parents) if os.path.exists(path))  # noqa: PTH110
        free_mb = shutil.disk_usage(nearest).free // 10**6
        if installed and not folder.is_relative_to(SERVICE_STATE):
            detail = f"The service cannot write to {folder}. Set {key} to a folder under {SERVICE_STATE}."
            yield Finding("storage", "failed", detail)
        elif (not installed or key == "bundles.store_dir") and not os.access(nearest, os.W_OK):
            detail = f"You cannot write to {nearest}. Join the group that owns it, or correct {key}."
            yield Finding("storage", "failed", detail)
        elif free_mb < MIN_FREE_MB:
            detail = f"Only {free_mb} MB are free for {folder}. Delete files, or lower log.max_total_mb."
            yield Finding("storage", "warning", detail)
        else:
            yield Finding("storage", "ok", f"{folder}: {free_mb:,} MB free")
