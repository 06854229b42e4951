"""Run by test_interruptions.py: repeats one change to a store, in a copy each time, stopping it one step later.

usage: python -m tests.onboard.store.interrupt FOLDER CHANGE kill|error|tmpfs
"""

import errno
import itertools
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from edgebci.formats.errors import EdgeBciError
from edgebci.onboard.store.install import roll_back
from edgebci.onboard.store.slots import Entry
from tests.onboard.store.site import Site

STEPS = ("mkdir", "open", "fchmod", "fsync", "replace", "unlink", "close")
UNDISTURBED, REFUSED = 0, 10
PAGE_BYTES = 4096


def ride(site, then):
    service = site.service()
    service.start()
    then(service)
    service.close()


def install(site):
    # The checks that come first in `edgebci bundle install` write nothing.
    entry = Entry((site.folder / "digest").read_text(), created="new")
    site.slots.add((site.folder / "new.bundle").read_bytes(), entry)


CHANGES = {
    "install": install,
    "pass": lambda site: ride(site, lambda service: service.decoded(60)),
    "fail": lambda site: ride(site, lambda service: (service.fail("Too slow."), service.start())),
    "rollback": lambda site: roll_back(site.settings),
}


def in_child(site, change, how, step):
    """From this step on, the process is dead or the disk is full."""
    calls = itertools.count()

    def disturbed(name, real):
        def call(*arguments, **keywords):
            if next(calls) >= step:
                if how == "kill":
                    os.kill(os.getpid(), signal.SIGKILL)
                if name in ("fsync", "replace") or (name == "open" and arguments[1] & os.O_CREAT):
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return real(*arguments, **keywords)

        return call

    if how != "tmpfs":
        for name in STEPS:
            setattr(os, name, disturbed(name, getattr(os, name)))
    try:
        CHANGES[change](site)
    except EdgeBciError:
        return REFUSED
    return REFUSED if next(calls) > step else UNDISTURBED


def main(folder, change, how):
    small = folder / "small"
    small.mkdir()
    if how == "tmpfs":
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", small], check=True)
    for step in itertools.count():
        site = Site(shutil.copytree(folder / "before", small / "site"))
        if how == "tmpfs":
            (small / "ballast").write_bytes(bytes(shutil.disk_usage(small).free - step * PAGE_BYTES))
        if not (child := os.fork()):
            os._exit(in_child(site, change, how, step + (how == "tmpfs")))
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        (small / "ballast").unlink(missing_ok=True)
        shutil.move(site.folder, folder / f"after-{step:03}")
        if status == UNDISTURBED:
            return
        assert status == (-signal.SIGKILL if how == "kill" else REFUSED), f"step {step} ended with {status}"


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
