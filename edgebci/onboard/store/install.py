"""The technician's changes to a chair's store. The service notices them by itself, once parked and locked."""

from contextlib import suppress
from pathlib import Path

from edgebci.formats.errors import BadBundle, EdgeBciError
from edgebci.formats.settings import Settings
from edgebci.onboard.status import ask
from edgebci.onboard.store.admission import admit, check_signal, load_stored
from edgebci.onboard.store.latency import check_latency
from edgebci.onboard.store.slots import Entry, Slots


def install(content: bytes, name: str, settings: Settings) -> tuple[Entry, float]:
    """Check a bundle and put it on trial. Gives its entry, and its time for a block in milliseconds."""
    checked = admit(content, name, settings)
    bundle = checked.bundle
    # Only an open stream knows its rate. If the service has none now, it checks when it gets one.
    rate, channels = None, tuple[str, ...]()
    with suppress(EdgeBciError):
        status = ask(settings.service.socket_file)
        rate, channels = status.rate, status.channels
    check_signal(bundle, name, rate, channels)
    latency_ms = check_latency(bundle, name, settings.bundles.latency_budget_ms)
    entry = Entry(bundle.digest, rider=bundle.rider, created=bundle.created, signer=checked.signer)
    return Slots(Path(settings.bundles.store_dir)).add(content, entry), latency_ms


def roll_back(settings: Settings) -> Entry:
    """Withdraw the newest bundle, but only for an earlier good one that still passes its checks."""
    slots = Slots(Path(settings.bundles.store_dir))
    index = slots.read()
    usable = [index.trial, *index.good] if index.trial else index.good
    problem = "No earlier bundle has passed its trial on this chair."
    for position, entry in enumerate(usable[1:], 1):
        try:
            load_stored(slots, entry, settings)
        except BadBundle as error:
            problem = str(error)
        else:
            slots.withdraw([newer.digest for newer in usable[:position]], "Rolled back by a technician.")
            return entry
    raise EdgeBciError(f"Nothing was rolled back. {problem} Install the bundle that you want from its file.")
