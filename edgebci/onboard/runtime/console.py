"""Turns the console's own keys off or on. The unit runs it as root, before and after the service.

Any key means stop. With these left on, Alt+Left would also switch the screen away, and Ctrl+Alt+Del reboot. SDL
turns them off only on its controlling terminal, and a service has none.
"""

import fcntl
import os
import sys

CONSOLE = 1
# <linux/kd.h> and <linux/vt.h>
KDSKBMODE, VT_ACTIVATE = 0x4B45, 0x5606
MODES = {"on": 0x03, "off": 0x04}  # K_UNICODE, K_OFF


def set_keys(mode: str) -> None:
    descriptor = os.open(f"/dev/tty{CONSOLE}", os.O_RDWR | os.O_NOCTTY)
    try:
        fcntl.ioctl(descriptor, KDSKBMODE, MODES[mode])
        if mode == "off":
            fcntl.ioctl(
                descriptor, VT_ACTIVATE, CONSOLE
            )  # the mode holds only while this console is in front
    finally:
        os.close(descriptor)


if __name__ == "__main__":
    try:
        set_keys(sys.argv[1])
    except OSError as error:
        sys.exit(f"Cannot turn the console's shortcuts {sys.argv[1]}: {error}. Keep keyboards off the chair.")
