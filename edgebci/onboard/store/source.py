"""Which bundle `edgebci run` uses: the newest one installed or, once that has failed its trial, the last good."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from threading import Thread

from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.bundle.format import load_bundle
from edgebci.formats.errors import BadBundle, EdgeBciError
from edgebci.formats.settings import Settings
from edgebci.onboard.store.admission import load_stored
from edgebci.onboard.store.slots import Entry, Index, Slots, short
from edgebci.onboard.store.vouching import Vouch, in_child

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
_LOOK_EVERY_S = 1.0
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Chosen:
    bundle: Bundle
    path: Path


class BundleSource:
    """A store that cannot be written to never keeps a good bundle from running."""

    def __init__(self, settings: Settings, boot_id: str = "", vouch: Vouch = in_child) -> None:
        self.note = ""  # for `edgebci status`
        self._settings, self._vouch = settings, vouch
        self._slots = Slots(Path(settings.bundles.store_dir))
        self._boot_id = boot_id or (_BOOT_ID.read_text().strip() if _BOOT_ID.exists() else "unknown")
        self._running = ""
        self._on_trial = self._can_fall_back = self._pending = False
        self._failure = ""
        self._seen: object = None
        self._next_look_s = -math.inf
        self._marking: Thread | None = None

    def start(self) -> Chosen:
        """Load the bundle to run. Takes a while. Raises BadBundle if there is none: wait for `pending`."""
        if bundle_file := self._settings.bundles.bundle_file:
            return Chosen(load_bundle(Path(bundle_file)), Path(bundle_file))
        failed, failure = self._running, self._failure
        self.close()
        self._running, self._failure, self._pending, self.note = "", "", False, ""
        self._seen = self._stamp()
        try:
            index = self._slots.read()
        except EdgeBciError as error:
            raise BadBundle(str(error)) from error
        chosen = self._choose(index, failure if index.trial and index.trial.digest == failed else "")
        self._running = chosen.bundle.digest
        _log.info("Running bundle %s. %s", short(self._running), self.note)
        return chosen

    def pending(self, now_s: float) -> bool:
        """Whether `start` should be called again. It looks at the disk: ask only while parked and locked."""
        if now_s >= self._next_look_s and not self._settings.bundles.bundle_file:
            self._next_look_s = now_s + _LOOK_EVERY_S
            if (stamp := self._stamp()) != self._seen:
                self._seen = stamp
                self._pending = self._another_is_wanted()
        return self._pending

    def decoded(self, stream_s: float) -> None:
        """Say how many seconds of EEG this bundle has decoded. Never blocks."""
        if self._on_trial and not self._failure and stream_s >= self._settings.bundles.trial_s:
            self._on_trial, self.note = False, ""
            self._marking = Thread(target=self._mark_good, args=(self._running,), name="mark-good")
            self._marking.start()

    def fail(self, reason: str) -> bool:
        """The running bundle does not work here. True if `start` will now fall back. Never blocks."""
        if self._on_trial:
            self._failure = reason
        return self._on_trial and self._can_fall_back

    def close(self) -> None:
        """Call on an orderly end only. Without it, the next start in this boot takes a trial for crashed."""
        if self._marking:
            self._marking.join()
        if self._on_trial:
            self._on_trial = False
            self._record(self._slots.mark_running, self._running, "")

    def _choose(self, index: Index, failure: str) -> Chosen:
        trial, verdict, chosen = index.trial, True, None
        if trial and not failure:
            if index.trial_boot == self._boot_id:
                failure = "The service crashed or froze while running it."
            # Recorded first, since loading may itself crash.
            elif not self._record(self._slots.mark_running, trial.digest, self._boot_id):
                failure, verdict = "Its trial cannot be recorded. Is the disk full?", False
            else:
                try:
                    return self._begin_trial(self._load(trial), can_fall_back=bool(index.good))
                except BadBundle as error:
                    failure = str(error)
                    self._record(self._slots.mark_running, trial.digest, "")

        problems = [f"Bundle {short(trial.digest)} was set aside: {failure}"] if trial else []
        for entry in index.good:
            try:
                chosen = self._load(entry)
                break
            except BadBundle as error:
                problems.append(str(error))
        if chosen:
            if trial and verdict:
                self._record(self._slots.withdraw, [trial.digest], failure)
            self.note = " ".join(problems)
            for problem in problems:
                _log.warning("%s", problem)
            return chosen
        if trial:  # With nothing to return to, another try is the rider's only chance.
            return self._begin_trial(self._load(trial), can_fall_back=False)
        raise BadBundle(
            problems[0] if problems else "No bundle is installed. A technician must push or install one."
        )

    def _begin_trial(self, chosen: Chosen, can_fall_back: bool) -> Chosen:
        self._on_trial, self._can_fall_back = True, can_fall_back
        self.note = f"On trial until it has decoded {self._settings.bundles.trial_s:g} s of EEG."
        return chosen

    def _load(self, entry: Entry) -> Chosen:
        bundle = load_stored(self._slots, entry, self._settings, self._vouch)
        return Chosen(bundle, self._slots.path(entry.digest))

    def _another_is_wanted(self) -> bool:
        try:
            wanted = self._slots.read().wanted
        except EdgeBciError:
            return False
        return wanted is not None and wanted.digest != self._running

    def _stamp(self) -> object:
        """Changes with the index, and with the trusted keys, since a new key may admit a bundle."""
        stamps: list[object] = []
        for path in (self._slots.index_path, Path(self._settings.bundles.trusted_keys_dir)):
            try:
                stat = path.stat()
                stamps.append((stat.st_ino, stat.st_mtime_ns, stat.st_size))
            except OSError:
                stamps.append(None)
        return stamps

    def _mark_good(self, digest: str) -> None:
        if self._record(self._slots.mark_good, digest):
            _log.info("Bundle %s has passed its trial.", short(digest))

    @staticmethod
    def _record(change: Callable[..., None], *arguments: object) -> bool:
        try:
            change(*arguments)
        except EdgeBciError as error:
            _log.warning("%s", error)
            return False
        return True
