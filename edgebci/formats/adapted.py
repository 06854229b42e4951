"""What the chair has learned, on disk: `<state_dir>/<bundle digest>/<decoder>.state`.

A file is the magic, a version byte, the SHA-256 of the rest, then `Saved` as MessagePack.
A reset removes the bundle's folder, and that is also how a running learner hears of it. It creates nothing,
so a reset made as root leaves no file that the service cannot use.
"""

import fcntl
import hashlib
import logging
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec

from edgebci.formats import habits
from edgebci.formats.errors import BadInput, EdgeBciError
from edgebci.formats.files import read_bounded, sync_folder, write_atomically

VERSION = 1
MAX_FILE_BYTES = 32 << 20
KEPT_BUNDLES = 3  # the one in use and two before it, so that a rollback finds its own state
_MAGIC = b"edgebci adapted\n"
_DIGEST = re.compile(r"[0-9a-f]{64}")
_DISCARDED = ".discarded"
log = logging.getLogger(__name__)


class Saved(msgspec.Struct, frozen=True):
    digest: str  # of the bundle
    rider: str
    decoder: str
    method: str
    revision: int
    lessons: int
    weights: bytes  # as last sent to the decoder; empty at revision 0
    state: bytes  # `Learner.state`, packed


def read_saved(path: Path) -> Saved:
    content = read_bounded(path, MAX_FILE_BYTES)
    head = len(_MAGIC) + 1
    if len(content) >= head and content.startswith(_MAGIC) and content[head - 1] > VERSION:
        raise BadInput(
            f"{path} has format {content[head - 1]}, and this release reads up to {VERSION}. Upgrade edgebci."
        )
    checksum, body = content[head : head + 32], content[head + 32 :]
    damaged = BadInput(f"{path} is damaged. Learning for this decoder starts again from the bundle.")
    if content[:head] != _MAGIC + bytes([VERSION]) or hashlib.sha256(body).digest() != checksum:
        raise damaged
    try:
        return msgspec.msgpack.decode(body, type=Saved)
    except msgspec.DecodeError as error:
        raise damaged from error


def bundle_folders(root: Path) -> list[Path]:
    """The most recently used comes first. Whatever else is in `root` is not ours, and is left alone."""
    folders = [path for path in root.iterdir() if _DIGEST.fullmatch(path.name) and path.is_dir()]
    return sorted(folders, key=lambda folder: folder.stat().st_mtime_ns, reverse=True)


def reset(root: Path) -> int:
    """Forget all that was learned. Returns the number of bundles that had a folder."""
    with _locked(root):
        folders = bundle_folders(root)
        for folder in folders:
            _discard(folder)
        (root / habits.NAME).unlink(missing_ok=True)
    return len(folders)


class Store:
    """One bundle's folder, as its learner uses it. Trouble with the disk raises OSError or EdgeBciError."""

    def __init__(self, root: Path, digest: str) -> None:
        self._folder = root / digest
        self._opened = False

    def open(self) -> None:
        """Make the folder, and clear away older bundles and what a power cut left half written."""
        root = self._folder.parent
        self._opened = False
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        with _locked(root):
            self._folder.mkdir(mode=0o700, exist_ok=True)
            self._opened = True
            os.utime(self._folder)
            sync_folder(root)
            for scratch in self._folder.glob(".*.tmp"):
                scratch.unlink()
            # By name, not by age alone: a board with no clock can boot into the past.
            others = [folder for folder in bundle_folders(root) if folder != self._folder]
            for folder in others[KEPT_BUNDLES - 1 :]:
                _discard(folder)
            shutil.rmtree(root / _DISCARDED, ignore_errors=True)

    def was_reset(self) -> bool:
        return self._opened and not self._folder.exists()

    def load(self, decoder: str) -> Saved | None:
        path = self._path(decoder)
        if not path.exists():
            return None
        try:
            saved = read_saved(path)
            if (saved.digest, saved.decoder) != (self._folder.name, decoder):
                raise BadInput(f"{path} was learned for another bundle or decoder.")
        except BadInput as error:
            self.set_aside(decoder, str(error))
            return None
        return saved

    def set_aside(self, decoder: str, why: str) -> None:
        """Only the last such file is kept, so the disk in use stays bounded."""
        path = self._path(decoder)
        kept = path.replace(path.with_suffix(".unusable"))
        log.warning("%s It is kept as %s, and the bundle's own weights are in use.", why, kept.name)

    def save(self, saved: Saved) -> None:
        body = msgspec.msgpack.encode(saved)
        content = _MAGIC + bytes([VERSION]) + hashlib.sha256(body).digest() + body
        if len(content) > MAX_FILE_BYTES:
            raise EdgeBciError(f"it takes {len(content):,} bytes, and the limit is {MAX_FILE_BYTES:,}")
        if not self._opened:
            self.open()
        with _locked(self._folder.parent):
            if not self.was_reset():
                write_atomically(self._path(saved.decoder), content)

    def _path(self, decoder: str) -> Path:
        return self._folder / f"{decoder}.state"


@contextmanager
def _locked(root: Path) -> Iterator[None]:
    descriptor = os.open(root, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _discard(folder: Path) -> None:
    """Renamed first: after a power cut the folder is all there, or gone."""
    target = folder.with_name(_DISCARDED)
    shutil.rmtree(target, ignore_errors=True)
    folder.rename(target)
    sync_folder(folder.parent)
    shutil.rmtree(target)
