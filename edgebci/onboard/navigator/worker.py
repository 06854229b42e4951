"""The guide's process: a scan in, a report out, until the control process closes the socket."""

import logging
import signal
import socket
import sys
from contextlib import suppress
from pathlib import Path

from edgebci.core.navigation.guide import Guide
from edgebci.onboard.navigator import wire
from edgebci.onboard.navigator.keeper import Keeper


def serve(link: socket.socket, brief: wire.Brief) -> None:
    fitted, limits, floor, position_file = brief
    keeper = Keeper(Path(position_file), floor) if floor else None
    guide = Guide(fitted, limits, floor, keeper.kept if keeper else None)
    with suppress(ConnectionError):
        link.send(wire.READY)
        while message := link.recv(wire.MAX_BYTES):
            scan, errand = wire.decode_question(message)
            report = guide.step(scan, errand)
            link.send(wire.encode_report(report))
            if keeper and (told := keeper.tend(report.fix, errand.driving or errand.goal is not None)):
                guide.place(told)
    if keeper:
        keeper.save()


def main() -> None:
    logging.basicConfig(level=logging.INFO, format="edgebci navigator: %(message)s")
    for number in (
        signal.SIGTERM,
        signal.SIGINT,
    ):  # they go to every process at once; this one waits its turn
        signal.signal(number, signal.SIG_IGN)
    with socket.socket(fileno=int(sys.argv[1])) as link:
        serve(link, wire.decode_brief(sys.stdin.buffer.read()))


if __name__ == "__main__":
    main()
