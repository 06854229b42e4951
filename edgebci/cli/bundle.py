"""`edgebci bundle`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import msgspec
from typer import Argument, Option, Typer

from edgebci.cli.text import printable
from edgebci.formats.bundle import archive
from edgebci.formats.errors import BadBundle
from edgebci.formats.files import check_output
from edgebci.formats.settings import DEFAULT_PATH, load_settings
from edgebci.onboard.store.slots import Slots, short

if TYPE_CHECKING:
    from edgebci.onboard.store.admission import Checked

app = Typer(help="Sign, check and deploy bundles.", no_args_is_help=True, rich_markup_mode=None)

BundleFile = Annotated[Path, Argument(metavar="BUNDLE", help="A bundle file.")]
Config = Annotated[Path, Option("--config", help="The chair's settings.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
_SWITCHES = "The chair switches to it when it is next parked and locked."


def _load(file: Path, keys: list[Path] | None = None) -> "Checked":
    """Any signature must be sound. With `keys`, one of them must have made it."""
    from edgebci.formats.bundle import signing
    from edgebci.onboard.store.admission import load_checked

    trusted, name = {signing.read_public_key(path): path.stem for path in keys or ()}, str(file)

    def signer_of(manifest: bytes, member: bytes | None) -> str:
        if trusted:
            return signing.trusted_signer(manifest, member, name, trusted, "It is not a key that you named.")
        public = signing.signer_of(manifest, member, name)
        return signing.fingerprint(public) if public else ""

    return load_checked(archive.read_content(file), name, signer_of)


@app.command()
def keygen(name: Annotated[Path, Argument(help="Writes NAME.key, to keep, and NAME.pub.")]) -> None:
    """Make a pair of signing keys."""
    from edgebci.formats.bundle import signing

    private, public = Path(f"{name}.key"), Path(f"{name}.pub")
    print(f"Made key {signing.generate(private, public)}. Keep {private} secret, and off the chair.")
    print(f"To trust it, copy {public} into /etc/edgebci/keys on the chair.")


@app.command()
def sign(
    file: BundleFile,
    key: Annotated[Path, Option(help="The private key.")],
    output: Annotated[Path | None, Option("--output", "-o", help="Default: sign in place.")] = None,
) -> None:
    """Sign a bundle, replacing any signature that it has."""
    from edgebci.formats.bundle import signing
    from edgebci.formats.bundle.format import parse_bundle

    output = output or file
    check_output(output, [key])
    private = signing.read_private_key(key)
    content = archive.read_content(file)
    bundle = parse_bundle(content, file)
    members = archive.unpack_members(content, file)
    members[archive.SIGNATURE] = signing.sign(members[archive.MANIFEST], private)
    archive.write_members(output, members)
    signer = signing.fingerprint(private.public_key().public_bytes_raw())
    print(f"Signed {output} (bundle {short(bundle.digest)}) with key {signer}.")


@app.command()
def verify(
    file: BundleFile,
    key: Annotated[list[Path] | None, Option(help="Insist on this public key. May be repeated.")] = None,
) -> None:
    """Check a bundle's hashes, test vectors and any signature."""
    from edgebci.core.decoders.bank import DecoderBank

    checked = _load(file, key)
    DecoderBank(checked.bundle, lambda block: None)
    signed = f"signed by {checked.signer}" if checked.signer else "not signed"
    print(f"{file} is whole: bundle {short(checked.bundle.digest)}, {signed}.")


@app.command()
def inspect(file: BundleFile, as_json: AsJson = False) -> None:
    """Show what a bundle holds, and what training found."""
    checked = _load(file)
    bundle = checked.bundle
    facts = {
        "digest": bundle.digest,
        "signer": checked.signer,
        "rider": bundle.rider,
        "created": bundle.created,
        "rate": bundle.rate,
        "channels": bundle.channels,
        "preprocess": bundle.preprocess.method if bundle.preprocess else "",
    }
    if as_json:
        keys = ("method", "adapt", "enabled", "verdict", "estimates")
        decoders = {kind: {key: getattr(part, key) for key in keys} for kind, part in bundle.decoders.items()}
        print(msgspec.json.encode(facts | {"decoders": decoders}).decode())
        return
    for name, value in (
        facts | {"rate": f"{bundle.rate:g} Hz", "channels": " ".join(bundle.channels)}
    ).items():
        print(f"{name:11} {printable(str(value)) or 'none'}")
    for kind, part in bundle.decoders.items():
        adapts = "" if part.adapt == "none" else f", adapts by {part.adapt}"
        state = "" if part.enabled else ", DISABLED"
        print(printable(f"{kind:11} {part.method}{adapts}{state}. {part.verdict}"))


@app.command()
def push(
    file: BundleFile,
    destination: Annotated[str, Argument(help="As for ssh: HOST, USER@HOST or ssh://USER@HOST:PORT.")],
    config: Annotated[str, Option(help="The settings file on the chair.")] = str(DEFAULT_PATH),
    ssh_config: Annotated[Path | None, Option(help="An ssh configuration to use in place of yours.")] = None,
) -> None:
    """Install a signed bundle on a chair, over your own ssh."""
    from edgebci.onboard.store.push import push

    checked = _load(file)
    if not checked.signer:
        raise BadBundle(f"{file} is not signed, so no chair would take it. Use `edgebci bundle sign` first.")
    sys.exit(push(checked.bundle.content, destination, config, ssh_config))


@app.command()
def install(
    file: Annotated[Path, Argument(metavar="BUNDLE", help="A signed bundle, or - for standard input.")],
    config: Config = DEFAULT_PATH,
) -> None:
    """On the chair: check a bundle and put it on trial."""
    from edgebci.onboard.store.install import install

    settings = load_settings(config)
    if str(file) == "-":
        name, content = "The bundle received", sys.stdin.buffer.read(archive.MAX_BUNDLE_BYTES + 1)
        if len(content) > archive.MAX_BUNDLE_BYTES:
            raise BadBundle(
                f"{name} is over the limit of {archive.MAX_BUNDLE_BYTES:,} bytes. Is it a bundle?"
            )
    else:
        name, content = str(file), archive.read_content(file)
    entry, latency_ms = install(content, name, settings)
    print(f"Installed bundle {short(entry.digest)}, signed by {entry.signer}: {latency_ms:.2g} ms a block.")
    print(_SWITCHES if entry.state == "trial" else "It was the chair's good bundle already.")


@app.command("list")
def list_(config: Config = DEFAULT_PATH, as_json: AsJson = False) -> None:
    """On the chair: the bundles that it keeps, newest first."""
    index = Slots(Path(load_settings(config).bundles.store_dir)).read()
    if as_json:
        print(msgspec.json.encode({"bundles": index.entries}).decode())
        return
    for entry in index.entries:
        mark = "*" if entry is index.wanted else " "
        about = "  ".join(
            filter(None, (entry.created, entry.rider, f"signed by {entry.signer}", entry.reason))
        )
        print(printable(f"{mark} {short(entry.digest)}  {entry.state:9}  {about}"))
    if not index.entries:
        print("No bundle is installed.")


@app.command()
def rollback(config: Config = DEFAULT_PATH) -> None:
    """On the chair: return to the last good bundle."""
    from edgebci.onboard.store.install import roll_back

    print(f"Rolled back to bundle {short(roll_back(load_settings(config)).digest)}. {_SWITCHES}")
