"""Ed25519 keys and signatures. The manifest is what is signed, and it holds the hash of every other member."""

import hashlib
from pathlib import Path
from typing import Annotated

import msgspec
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from edgebci.formats.errors import BadBundle, BadInput
from edgebci.formats.files import read_text, write_atomically

SIGNATURE_VERSION = 1
_MAX_KEY_BYTES = 1 << 14

Trusted = dict[bytes, str]  # the name of each key, by its 32 public bytes


class _Versioned(msgspec.Struct):
    version: int


class _Signature(_Versioned, forbid_unknown_fields=True):
    key: Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{64}\Z")]
    signature: Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{128}\Z")]


def fingerprint(public: bytes) -> str:
    return hashlib.sha256(public).hexdigest()[:16]


def generate(private_path: Path, public_path: Path) -> str:
    """Write a new pair of keys as PEM, and return its fingerprint."""
    for path in (private_path, public_path):
        if path.exists() or path.is_symlink():
            raise BadInput(f"{path} exists, and a key is never overwritten. Choose another name.")
    key = Ed25519PrivateKey.generate()
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    write_atomically(private_path, secret, 0o600)
    public = key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo)
    write_atomically(public_path, public, 0o644)
    return fingerprint(key.public_key().public_bytes_raw())


def read_private_key(path: Path) -> Ed25519PrivateKey:
    try:
        key = serialization.load_pem_private_key(read_text(path, _MAX_KEY_BYTES).encode(), None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise BadInput(
            f"{path} is not an unencrypted Ed25519 private key in PEM. "
            "Give the .key file that `edgebci bundle keygen` made."
        )
    if path.stat().st_mode & 0o077:
        raise BadInput(f"Other users can read {path}. Keep it to yourself: chmod 600 {path}")
    return key


def read_public_key(path: Path) -> bytes:
    try:
        key = serialization.load_pem_public_key(read_text(path, _MAX_KEY_BYTES).encode())
    except (ValueError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PublicKey):
        raise BadInput(
            f"{path} is not an Ed25519 public key in PEM. Give the .pub file that `edgebci bundle keygen` made."
        )
    return key.public_bytes_raw()


def read_trusted(folder: Path) -> tuple[Trusted, list[str]]:
    """The *.pub keys in `folder`, and what is wrong with any others: one bad file must not strand a rider."""
    trusted, problems = {}, []
    for path in sorted(folder.glob("*.pub")):
        try:
            trusted[read_public_key(path)] = path.stem
        except BadInput as error:
            problems.append(str(error))
    return trusted, problems


def sign(manifest: bytes, key: Ed25519PrivateKey) -> bytes:
    """The content of the signature member."""
    public = key.public_key().public_bytes_raw()
    return msgspec.json.encode(_Signature(SIGNATURE_VERSION, public.hex(), key.sign(manifest).hex()))


def signer_of(manifest: bytes, member: bytes | None, name: str) -> bytes | None:
    """The public key that signed the bundle `name`, trusted or not, or None if it is unsigned."""
    if member is None:
        return None
    try:
        if msgspec.json.decode(member, type=_Versioned).version > SIGNATURE_VERSION:
            raise BadBundle(f"{name} was signed by a newer edgebci. Upgrade this one.")
        signature = msgspec.json.decode(member, type=_Signature)
        public = bytes.fromhex(signature.key)
        Ed25519PublicKey.from_public_bytes(public).verify(bytes.fromhex(signature.signature), manifest)
    except (msgspec.DecodeError, ValueError, RecursionError, InvalidSignature) as error:
        raise BadBundle(
            f"The signature of {name} does not match its content: it was altered or damaged after signing. "
            "Copy it again from the workstation."
        ) from error
    return public


def trusted_signer(manifest: bytes, member: bytes | None, name: str, trusted: Trusted, remedy: str) -> str:
    """The name of the trusted key that signed the bundle `name`. Raises BadBundle if none did."""
    public = signer_of(manifest, member, name)
    if public is None:
        raise BadBundle(f"{name} is not signed. Sign it with `edgebci bundle sign`.")
    if public not in trusted:
        raise BadBundle(f"{name} is signed by an unknown key, {fingerprint(public)}. {remedy}")
    return trusted[public]
