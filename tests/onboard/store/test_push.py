"""`push` through a real ssh, to an sshd of the test's own on loopback, with keys made for it."""

import getpass
import os
import pwd
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.onboard.store.site import Site

SSHD = shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin")


@pytest.fixture(scope="module")
def ssh_config(tmp_path_factory):
    if not SSHD or not shutil.which("ssh"):
        pytest.skip("needs openssh-server and openssh-client")
    if os.geteuid() == 0 and Path("/proc/self/uid_map").read_text().split()[2] == "1":
        pytest.skip("sshd cannot drop its privileges in a namespace whose only user is root")
    if pwd.getpwuid(os.geteuid()).pw_shell.endswith(("nologin", "false")):
        pytest.skip("this account has no shell for ssh to run")
    folder = tmp_path_factory.mktemp("ssh")
    for name in ("host", "user"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / name], check=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (folder / "sshd_config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {folder}/host\nAuthorizedKeysFile {folder}/user.pub\n"
        "PidFile none\nStrictModes no\nUsePAM no\nPasswordAuthentication no\nPermitUserRC no\n"
        f"SetEnv PATH={Path(sys.executable).parent}:/usr/bin:/bin HOME={folder}\n"
    )
    (folder / "known_hosts").write_text(f"[127.0.0.1]:{port} {(folder / 'host.pub').read_text()}")
    (folder / "config").write_text(
        f"Host stranger\nIdentityFile {folder}/host\nHost chair\nIdentityFile {folder}/user\nRequestTTY force\n"
        f"Host *\nHostName 127.0.0.1\nPort {port}\nUser {getpass.getuser()}\nIdentitiesOnly yes\n"
        f"IdentityAgent none\nBatchMode yes\nUserKnownHostsFile {folder}/known_hosts\n"
    )
    command = [SSHD, "-D", "-e", "-f", folder / "sshd_config"]
    if os.geteuid() == 0 and not Path("/run/sshd").is_dir():
        # As root it insists on this folder, so it gets one that no other process sees.
        private = 'mount -t tmpfs -o mode=755 tmpfs /run && mkdir /run/sshd && exec "$@"'
        command = ["unshare", "--mount", "sh", "-c", private, "sh", *command]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            first_line = server.stderr.readline()
            if first_line.startswith(("unshare:", "mount:")):
                pytest.skip("as root, sshd needs the folder /run/sshd")
            assert "listening" in first_line
            yield folder / "config"
        finally:
            server.terminate()


def test_a_push_installs_and_the_remote_path_stays_text(cli, tmp_path, ssh_config):
    site = Site(tmp_path / "it's $(echo a) `b`; *")
    path = site.bundle("a")
    assert cli("bundle", "push", path, "chair", "--config", site.config, "--ssh-config", ssh_config)[0] == 0
    assert site.boots_with() == "a"


def test_the_chairs_refusal_reaches_the_technician(site, ssh_config):
    arguments = [
        site.bundle("a", rider="another rider"),
        "chair",
        "--config",
        site.config,
        "--ssh-config",
        ssh_config,
    ]
    done = subprocess.run(
        [sys.executable, "-m", "edgebci", "bundle", "push", *arguments], capture_output=True
    )
    assert (done.returncode, b"for the rider 'another rider'" in done.stderr) == (2, True)
    assert site.states() == {}


def test_a_failed_login_is_explained(cli, site, ssh_config):
    status, _, err = cli("bundle", "push", site.bundle("a"), "stranger", "--ssh-config", ssh_config)
    assert (status, "ssh to stranger failed" in err) == (1, True)


@pytest.mark.parametrize("destination", ["-V", "chair; true", "$(true)", "a b", "chair\n", ""])
def test_a_destination_must_be_a_plain_name(cli, site, destination, monkeypatch):
    monkeypatch.setenv("PATH", "")
    status, _, err = cli("bundle", "push", site.bundle("a"), "--", destination)
    assert (status, "not an ssh destination" in err) == (2, True)


def test_what_cannot_work_is_refused_before_connecting(cli, site, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "not signed" in cli("bundle", "push", site.bundle("a", signed=False), "chair")[2]
    assert "no ssh here" in cli("bundle", "push", site.bundle("a"), "ssh://me@chair:22")[2]
