"""Killed at any step, or with the disk full from any step on, the chair boots with one whole bundle."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from edgebci.formats.bundle.format import load_bundle
from tests.onboard.store.site import Site

ROOT = Path(__file__).parents[3]
OWN_MOUNTS = ["unshare", "--map-root-user", "--mount"]
TRIAL, PASSED, WITHDRAWN = ({"new": state, "old": "good"} for state in ("trial", "good", "withdrawn"))
BEFORE_AND_AFTER = {
    "install": ({"old": "good"}, TRIAL),
    "pass": (TRIAL, PASSED),
    "fail": (TRIAL, WITHDRAWN),
    "rollback": (TRIAL, WITHDRAWN),
}


def check_every_step(folder, change, how, prefix=()):
    before = Site(folder / "before")
    before.make_good("old")
    (before.folder / "digest").write_text(load_bundle(before.bundle("new")).digest)
    if change != "install":
        before.install("new")
    done = subprocess.run(
        [*prefix, sys.executable, "-m", "tests.onboard.store.interrupt", folder, change, how],
        cwd=ROOT,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # it forks
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr

    sites = [Site(path) for path in sorted(folder.glob("after-*"))]
    states = [site.states() for site in sites]
    first, last = BEFORE_AND_AFTER[change]
    switched = states.index(last)
    assert switched >= 2
    assert states == [first] * switched + [last] * (len(states) - switched)
    for site, state in zip(sites, states, strict=True):
        assert site.boots_with("next boot") == ("new" if state in (TRIAL, PASSED) else "old")
        site.slots.mark_good("none")  # any later change clears away what was left
        assert len(list(site.slots.folder.iterdir())) == len(state) + 1


@pytest.mark.parametrize("how", ["kill", "error"])
@pytest.mark.parametrize("change", BEFORE_AND_AFTER)
def test_every_step(tmp_path, change, how):
    check_every_step(tmp_path, change, how)


def test_install_on_a_real_disk_with_every_amount_of_room(tmp_path):
    probe = subprocess.run([*OWN_MOUNTS, "mount", "-t", "tmpfs", "tmpfs", tmp_path], capture_output=True)
    if probe.returncode:
        pytest.skip("this user may not mount a tmpfs in a namespace")
    check_every_step(tmp_path, "install", "tmpfs", OWN_MOUNTS)


def test_the_bundle_is_on_the_disk_before_the_index_names_it(site, monkeypatch):
    """A kill spares what the kernel has cached. A power cut spares only what was synced."""
    content, steps = site.bundle("a").read_bytes(), []
    entry = site.install("a")
    fsync, replace = os.fsync, os.replace

    def synced(descriptor):
        steps.append("folder" if Path(f"/proc/self/fd/{descriptor}").is_dir() else "file")
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", synced)
    monkeypatch.setattr(os, "replace", lambda old, new: (steps.append(Path(new).suffix), replace(old, new)))
    site.slots.add(content, entry)
    assert steps == ["file", ".bundle", "folder", "file", ".json", "folder"]
