"""The chair's store of bundles: files named by digest, and one index that says which may run.

A bundle is written whole before the index names it, and removed only after the index has stopped naming it.
Each change is one atomic replacement of the index. So a kill or a full disk leaves the old state or the new.
"""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Literal

import msgspec

from edgebci.formats.errors import BadBundle, EdgeBciError
from edgebci.formats.files import read_bounded, write_atomically

INDEX_VERSION = 1
KEPT_OF_EACH_STATE = 3
_MAX_INDEX_BYTES = 1 << 20
_SHARED_MODE = 0o660  # the service and the technicians are one group
_LOCK_TRIES, _LOCK_PAUSE_S = 200, 0.05


class Entry(msgspec.Struct):
    digest: Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{64}\Z")]
    state: Literal["trial", "good", "withdrawn"] = "trial"
    rider: str = ""
    created: str = ""
    signer: str = ""
    reason: str = ""  # why it was withdrawn


class Index(msgspec.Struct):
    version: int
    entries: list[Entry] = []  # newest first; at most one is on trial
    # The kernel's boot id while the bundle on trial runs. Found at a start in the same boot, it shows a crash;
    # found in another boot, only that the chair was switched off.
    trial_boot: str = ""

    @property
    def trial(self) -> Entry | None:
        return next((entry for entry in self.entries if entry.state == "trial"), None)

    @property
    def good(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.state == "good"]

    @property
    def wanted(self) -> Entry | None:
        """The one that should run."""
        return self.trial or next(iter(self.good), None)


class DamagedIndex(BadBundle):
    """Which bundles were good is no longer known."""


class _Versioned(msgspec.Struct):
    version: int


def short(digest: str) -> str:
    """How people see a bundle named."""
    return digest[:12]


class Slots:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.index_path = folder / "index.json"

    def path(self, digest: str) -> Path:
        return self.folder / f"{digest}.bundle"

    def read(self) -> Index:
        try:
            self.index_path.stat()
        except FileNotFoundError:
            return Index(INDEX_VERSION)
        except OSError as error:
            raise self._unusable(error) from error
        content = read_bounded(self.index_path, _MAX_INDEX_BYTES)
        try:
            if msgspec.json.decode(content, type=_Versioned).version > INDEX_VERSION:
                raise BadBundle(f"{self.index_path} was written by a newer edgebci. Upgrade this one.")
            return msgspec.json.decode(content, type=Index)
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise DamagedIndex(
                f"{self.index_path} is damaged. Install the bundle again: that makes a new index."
            ) from error

    def add(self, content: bytes, entry: Entry) -> Entry:
        """Put a bundle on trial. If it is the one wanted already, only its file is renewed."""
        with self._changing(replace_damaged=True) as index:
            write_atomically(self.path(entry.digest), content, _SHARED_MODE)
            if index.wanted and index.wanted.digest == entry.digest:
                index.wanted.signer = entry.signer
                return index.wanted
            if trial := index.trial:
                trial.state, trial.reason = "withdrawn", "Replaced before its trial was over."
            index.entries = [entry, *(other for other in index.entries if other.digest != entry.digest)]
            index.trial_boot = ""
            return entry

    def withdraw(self, digests: list[str], reason: str) -> None:
        with self._changing() as index:
            for entry in index.entries:
                if entry.digest in digests:
                    entry.state, entry.reason = "withdrawn", reason
            if not index.trial:
                index.trial_boot = ""

    def mark_running(self, digest: str, boot_id: str) -> None:
        """Record that the bundle on trial starts in this boot or, with "", that it has ended in good order."""
        with self._changing() as index:
            if index.trial and index.trial.digest == digest:
                index.trial_boot = boot_id

    def mark_good(self, digest: str) -> None:
        with self._changing() as index:
            if (trial := index.trial) and trial.digest == digest:
                trial.state, index.trial_boot = "good", ""

    @contextmanager
    def _changing(self, replace_damaged: bool = False) -> Iterator[Index]:
        with self._locked():
            try:
                index = self.read()
            except DamagedIndex:
                if not replace_damaged:
                    raise
                index = Index(INDEX_VERSION)
            else:
                self._sweep(index)  # what a killed writer left may be what fills the disk
            yield index
            index.entries = [
                entry
                for position, entry in enumerate(index.entries)
                if sum(newer.state == entry.state for newer in index.entries[:position]) < KEPT_OF_EACH_STATE
            ]
            write_atomically(self.index_path, msgspec.json.encode(index), _SHARED_MODE)
            self._sweep(index)

    def _sweep(self, index: Index) -> None:
        named = {self.path(entry.digest) for entry in index.entries}
        for path in [*self.folder.glob("?" * 64 + ".bundle"), *self.folder.glob(".*.tmp")]:
            if path not in named:
                with suppress(OSError):
                    path.unlink()

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """The lock is on the folder itself, so it needs no room on the disk and ends with its holder."""
        try:
            self.folder.mkdir(mode=0o770, parents=True, exist_ok=True)
            descriptor = os.open(self.folder, os.O_RDONLY)
        except OSError as error:
            raise self._unusable(error) from error
        try:
            for _ in range(_LOCK_TRIES):
                with suppress(BlockingIOError):
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(_LOCK_PAUSE_S)
            else:
                raise EdgeBciError(f"Another command is changing {self.folder}. Try again when it has ended.")
            yield
        finally:
            os.close(descriptor)

    def _unusable(self, error: OSError) -> EdgeBciError:
        return EdgeBciError(
            f"Cannot use {self.folder}: {error.strerror}. Check bundles.store_dir, and that you are in the "
            "group edgebci (sudo adduser $USER edgebci, then log in again)."
        )
