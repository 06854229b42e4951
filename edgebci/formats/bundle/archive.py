"""The bundle's container: an uncompressed zip whose comment seals every byte before it."""

import hashlib
import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path

from edgebci.formats.errors import BadBundle, BadInput
from edgebci.formats.files import read_bounded, write_atomically

MAX_BUNDLE_BYTES = 32 << 20
MAX_MEMBERS = 256
MANIFEST = "manifest.json"
SIGNATURE = "signature.json"

_NAME = re.compile(r"[a-z0-9][a-z0-9_.-]*(/[a-z0-9][a-z0-9_.-]*)*")
_SEAL_BYTES = 64  # SHA-256 in hex


def damaged(source: object, cause: str) -> BadBundle:
    return BadBundle(f"{source} is not a whole bundle: {cause}. Copy it again, or train a new one.")


def _seal(content: bytes) -> bytes:
    return hashlib.sha256(content[:-_SEAL_BYTES]).hexdigest().encode()


def pack_members(members: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
        archive.comment = bytes(_SEAL_BYTES)
    unsealed = buffer.getvalue()
    if len(unsealed) > MAX_BUNDLE_BYTES:
        raise BadInput(
            f"The bundle would be {len(unsealed):,} bytes, and the limit is {MAX_BUNDLE_BYTES:,}. "
            "Train on fewer channels, or with a smaller method."
        )
    return unsealed[:-_SEAL_BYTES] + _seal(unsealed)


def unpack_members(content: bytes, source: object) -> dict[str, bytes]:
    """The members, in memory. Nothing is ever extracted to disk. The caller must `check_seal` too."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = archive.infolist()
            if len(entries) > MAX_MEMBERS or sum(entry.file_size for entry in entries) > MAX_BUNDLE_BYTES:
                raise damaged(
                    source, f"it is oversized: over {MAX_MEMBERS} members or {MAX_BUNDLE_BYTES:,} bytes"
                )
            members = {}
            for entry in entries:
                if not _NAME.fullmatch(entry.filename) or entry.filename in members:
                    raise damaged(source, f"the member name {entry.filename!r} is unsafe or repeated")
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise damaged(source, f"{entry.filename} is compressed in an unknown way")
                with archive.open(entry) as member:
                    members[entry.filename] = member.read(entry.file_size + 1)
            return members
    except BadBundle:
        raise
    except Exception as error:  # zipfile raises half a dozen kinds on damaged input
        raise damaged(source, f"it is truncated, altered or another kind of file ({error})") from error


def check_seal(content: bytes, source: object) -> None:
    if content[-_SEAL_BYTES:] != _seal(content):
        raise damaged(source, "it was altered or truncated after it was written")


def read_content(path: Path) -> bytes:
    try:
        return read_bounded(path, MAX_BUNDLE_BYTES)
    except BadInput as error:
        raise BadBundle(str(error)) from error


def read_members(path: Path) -> dict[str, bytes]:
    content = read_content(path)
    members = unpack_members(content, path)
    check_seal(content, path)
    return members


def write_members(path: Path, members: Mapping[str, bytes]) -> None:
    write_atomically(path, pack_members(members))
