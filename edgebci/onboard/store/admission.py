"""What a chair asks of a bundle: a trusted signature, its own rider, and a signal that its amplifier gives."""

from collections.abc import Callable
from dataclasses import dataclass

from edgebci.formats.bundle.archive import MANIFEST, SIGNATURE, read_content
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.bundle.format import parse_bundle
from edgebci.formats.errors import BadBundle, BadInput
from edgebci.formats.recordings.channels import check_rate, columns_of
from edgebci.formats.recordings.cyton_packets import PACKET_RATE
from edgebci.formats.settings import Settings
from edgebci.onboard.store.slots import Entry, Slots, short
from edgebci.onboard.store.vouching import Vouch, here

_CYTON_INPUTS = 8  # more need a Daisy, which halves the rate


@dataclass(frozen=True)
class Checked:
    bundle: Bundle
    signer: str  # the trusted key's name, or else the key's fingerprint; "" if unsigned


def load_checked(content: bytes, name: str, signer_of: Callable[[bytes, bytes | None], str]) -> Checked:
    """`signer_of` gets the manifest and any signature before a graph is parsed, and raises to refuse them."""
    signers = []
    bundle = parse_bundle(
        content, name, lambda members: signers.append(signer_of(members[MANIFEST], members.get(SIGNATURE)))
    )
    return Checked(bundle, signers[0])


def admit(content: bytes, name: str, settings: Settings, vouch: Vouch = here) -> Checked:
    """The checks made at install and again at every start. Raises BadBundle."""
    keys_dir = settings.bundles.trusted_keys_dir
    checked = load_checked(content, name, lambda manifest, member: vouch(manifest, member, name, keys_dir))
    bundle = checked.bundle
    if bundle.rider.casefold() != settings.rider.casefold():
        raise BadBundle(
            f"{name} is for {_rider(bundle.rider)}, but this chair is set up for {_rider(settings.rider)}. "
            "Train with --rider, or correct `rider` in the settings."
        )
    if not bundle.enabled:
        raise BadBundle(f"{name} has no enabled decoder. `edgebci bundle inspect` says why. Calibrate again.")
    amplifier, rate = settings.amplifier, None
    if amplifier.kind == "cyton":
        rate = PACKET_RATE / 2 if len(amplifier.channels) > _CYTON_INPUTS else PACKET_RATE
    check_signal(bundle, name, rate, tuple(filter(None, amplifier.channels)))
    return checked


def load_stored(slots: Slots, entry: Entry, settings: Settings, vouch: Vouch = here) -> Bundle:
    """The store is trusted no more than a USB stick is."""
    path = slots.path(entry.digest)
    bundle = admit(read_content(path), f"Bundle {short(entry.digest)}", settings, vouch).bundle
    if bundle.digest != entry.digest:
        raise BadBundle(f"{path} holds another bundle than its name says. Install it again.")
    return bundle


def check_signal(bundle: Bundle, name: str, rate: float | None, channels: tuple[str, ...]) -> None:
    """Whichever of the amplifier's rate and channels is known."""
    try:
        if rate:
            check_rate("This chair's amplifier", rate, bundle.rate, name)
        if channels:
            columns_of("This chair's amplifier", channels, bundle.channels, name)
    except BadInput as error:
        raise BadBundle(str(error)) from error


def _rider(name: str) -> str:
    return f"the rider {name!r}" if name else "no named rider"
