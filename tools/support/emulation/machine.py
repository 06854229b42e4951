"""A virtual machine with no network, a root shell on its second serial port, and QEMU's control socket."""

import json
import re
import socket
import subprocess
import time
from pathlib import Path

SHELL_UNIT = """\
[Service]
ExecStart=/bin/sh -c 'exec <>/dev/ttyS1 >&0 2>&0; stty raw -echo; echo "<<0>>"; cat | bash'
[Install]
WantedBy=multi-user.target
"""
_DONE = re.compile(rb"(.*)<<(\d+)>>\r?\n", re.DOTALL)


class Failed(Exception):
    """The machine did not do what was expected."""


class Machine:
    def __init__(self, folder: Path, disk: Path, kernel: Path, initrd: Path, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self.console = folder / "console.log"
        self._shell, shell_end = socket.socketpair()
        self._control, control_end = socket.socketpair()
        options = (
            "-accel tcg -cpu Westmere -smp 2 -m 2048 -nic none -nodefaults -display none "
            "-device bochs-display,xres=800,yres=480 -device qemu-xhci,id=usb "
            "-object can-bus,id=wire -device kvaser_pci,canbus=wire "
            f"-chardev socket,id=control,fd={control_end.fileno()} -mon control,mode=control "
            f"-chardev socket,id=shell,fd={shell_end.fileno()}"
        ).split()
        options += ["-serial", f"file:{self.console}", "-serial", "chardev:shell"]
        options += [
            "-drive",
            f"file={disk},format=raw,if=virtio",
            "-kernel",
            str(kernel),
            "-initrd",
            str(initrd),
        ]
        options += ["-append", "root=/dev/vda rw console=ttyS0 quiet mitigations=off"]
        with shell_end, control_end:
            self._qemu = subprocess.Popen(
                ["qemu-system-x86_64", *options],
                stdin=subprocess.DEVNULL,
                pass_fds=(shell_end.fileno(), control_end.fileno()),
            )
        self._shell.settimeout(timeout_s)
        self._control.settimeout(timeout_s)
        self._replies = self._control.makefile()
        self.control("qmp_capabilities")

    def wait_for_boot(self) -> None:
        self._result()

    def attempt(self, script: str) -> tuple[int, str]:
        """Run shell commands as root, up to the first that fails. Gives the exit status and the output."""
        self._shell.sendall(f'(set -e\n{script}\n) </dev/null; echo "<<$?>>"\n'.encode())
        return self._result()

    def run(self, script: str) -> str:
        status, output = self.attempt(script)
        if status:
            raise Failed(f"`{script}` gave status {status}:\n{output}")
        return output

    def wait_for(self, script: str, pattern: str) -> str:
        """Repeat the commands until their output matches."""
        deadline_s = time.monotonic() + self._timeout_s
        while not re.search(pattern, output := self.attempt(script)[1]):
            if time.monotonic() > deadline_s:
                raise Failed(f"`{script}` never matched {pattern!r}. Last it gave:\n{output}")
            time.sleep(1)
        return output

    def control(self, command: str, **arguments: object) -> None:
        self._control.sendall(json.dumps({"execute": command, "arguments": arguments}).encode())
        for line in self._replies:
            reply = json.loads(line)
            if "error" in reply:
                raise Failed(f"QEMU refused {command}: {reply['error']['desc']}")
            if "return" in reply:
                return
        raise Failed("QEMU has ended.")

    def close(self) -> None:
        self._qemu.kill()
        self._qemu.wait()
        for connection in (self._replies, self._control, self._shell):
            connection.close()

    def _result(self) -> tuple[int, str]:
        received = b""
        while not (done := _DONE.match(received)):
            try:
                more = self._shell.recv(4096)
            except TimeoutError:
                more = b""
            if not more:
                raise Failed(
                    f"The machine stopped answering. Its console:\n{self.console.read_text()[-2000:]}"
                )
            received += more
        return int(done[2]), done[1].decode(errors="replace").strip()
