"""Send a bundle over the technician's own ssh, as the standard input of `edgebci bundle install -`."""

import re
import shlex
import subprocess
from pathlib import Path

from edgebci.formats.errors import BadInput, EdgeBciError

# ssh may put the name into a shell command of its own (ProxyCommand), so only what names need gets through.
_DESTINATION = re.compile(r"(ssh://)?\w[\w.@:%\[\]-]*", re.ASCII)
_SSH_FAILED, _COMMAND_NOT_FOUND = 255, 127


def push(content: bytes, destination: str, remote_config: str, ssh_config: Path | None) -> int:
    """Returns the exit status of the install, which has printed its own account."""
    if not _DESTINATION.fullmatch(destination):
        raise BadInput(
            f"{destination!r} is not an ssh destination. Give HOST, USER@HOST or ssh://USER@HOST:PORT."
        )
    remote = shlex.join(["edgebci", "bundle", "install", f"--config={remote_config}", "-"])
    options = ["-F", str(ssh_config)] if ssh_config else []
    try:
        # -T: a terminal at the far end would alter the bytes.
        status = subprocess.run(["ssh", "-T", *options, "--", destination, remote], input=content).returncode
    except FileNotFoundError as error:
        raise EdgeBciError(
            "There is no ssh here. Install OpenSSH's client, or carry the bundle over on a USB stick."
        ) from error
    if status == _SSH_FAILED or status < 0:
        raise EdgeBciError(
            f"ssh to {destination} failed or was cut off. The chair holds its old bundle or the new one, "
            f"whole. Check that `ssh {destination}` works, and push again."
        )
    if status == _COMMAND_NOT_FOUND:
        raise EdgeBciError(f"{destination} has no `edgebci` command. Run tools/install there.")
    return status
