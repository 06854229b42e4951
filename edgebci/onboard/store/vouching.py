"""Whether a key that the chair trusts signed a manifest.

The service asks a short-lived child, since cryptography would add 9 MB to the control process for good.
"""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import msgspec

from edgebci.formats.errors import BadBundle, EdgeBciError

# The manifest, the signature member if any, the bundle's name and the folder of keys; gives the key's name.
Vouch = Callable[[bytes, bytes | None, str, str], str]


def here(manifest: bytes, signature: bytes | None, name: str, keys_dir: str) -> str:
    """Raises BadBundle."""
    from edgebci.formats.bundle import signing

    trusted, problems = signing.read_trusted(Path(keys_dir))
    remedy = " ".join(
        [f"Sign it with a trusted key, or copy this key's .pub file into {keys_dir}.", *problems]
    )
    return signing.trusted_signer(manifest, signature, name, trusted, remedy)


def in_child(manifest: bytes, signature: bytes | None, name: str, keys_dir: str) -> str:
    question = msgspec.msgpack.encode((manifest, signature, name, keys_dir))
    child = subprocess.run([sys.executable, "-P", "-m", __name__], input=question, capture_output=True)
    answer = child.stdout.decode(errors="replace")
    if child.returncode == BadBundle.exit_status and answer:
        raise BadBundle(answer)
    if child.returncode or not answer:
        raise EdgeBciError(f"The signature of {name} could not be checked. Run `edgebci doctor`.")
    return answer


if __name__ == "__main__":
    try:
        sys.stdout.buffer.write(
            here(*msgspec.msgpack.decode(sys.stdin.buffer.read())).encode(errors="replace")
        )
    except BadBundle as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        sys.exit(error.exit_status)
