"""What a chair asks of a bundle: a trusted signature, its own rider, and a signal that its amplifier gives."""

from dataclasses import dataclass
from pathlib import Path

from edgebci.bundle import signing
from edgebci.bundle.archive import MANIFEST, SIGNATURE, read_content
from edgebci.bundle.contents import Bundle
from edgebci.bundle.format import parse_bundle
from edgebci.bundle.slots import Entry, Slots, short
from edgebci.errors import BadBundle, BadInput
from edgebci.recordings.channels import check_rate, columns_of
from edgebci.recordings.cyton_packets import PACKET_RATE
from edgebci.settings import Settings

_CYTON_INPUTS = 8  # more need a Daisy, which halves the rate


@dataclass(frozen=True)
class Checked:
    bundle: Bundle
    signer: str  # the trusted key's name, or else the key's fingerprint; "" if unsigned


def check_signature(content: bytes, name: str, trusted: signing.Trusted | None, remedy: str = "") -> Checked:
    """Load a bundle. With `trusted`, none of its graphs is parsed unless one of those keys signed it."""
    signer = ""

    def trust(members: dict[str, bytes]) -> None:
        nonlocal signer
        public = signing.signer_of(members[MANIFEST], members.get(SIGNATURE), name)
        if public is None:
            if trusted is not None:
                raise BadBundle(f"{name} is not signed. Sign it with `edgebci bundle sign`.")
        elif trusted is None:
            signer = signing.fingerprint(public)
        elif public in trusted:
            signer = trusted[public]
        else:
            raise BadBundle(f"{name} is signed by an unknown key, {signing.fingerprint(public)}. {remedy}")

    bundle = parse_bundle(content, name, trust)
    return Checked(bundle, signer)


def admit(content: bytes, name: str, settings: Settings) -> Checked:
    """The checks made at install and again at every start. Raises BadBundle."""
    folder = Path(settings.bundles.trusted_keys_dir)
    trusted, problems = signing.read_trusted(folder)
    remedy = " ".join([f"Sign it with a trusted key, or copy this key's .pub file into {folder}.", *problems])
    checked = check_signature(content, name, trusted, remedy)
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


def load_stored(slots: Slots, entry: Entry, settings: Settings) -> Bundle:
    """The store is trusted no more than a USB stick is."""
    path = slots.path(entry.digest)
    bundle = admit(read_content(path), f"Bundle {short(entry.digest)}", settings).bundle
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
