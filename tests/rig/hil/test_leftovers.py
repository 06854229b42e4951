"""However `hil` ends, every process that it started ends too. Real processes, with a stand-in for `edgebci run`."""

import os
import select
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

# It has a frozen child, as in display-frozen, which cannot notice that its parent has gone.
RUN = """#!/bin/sh
sleep 60 &
kill -STOP $!
echo $PPID $$ $! > "$PIDS"
wait
"""
HIL = """
import pathlib, signal, sys, tempfile
from edgebci.cli.main import main
from edgebci.rig.hil import process, runner

def shift(*_):
    sys.executable = str(pathlib.Path(__file__).with_name("run"))
    run = process.RunProcess(pathlib.Path(tempfile.mkdtemp()), jumping_clock=False)
    run.start()
    print(flush=True)
    signal.pause()

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    runner._run_shift = shift
    main()
"""


@pytest.mark.parametrize(
    ("send", "number"), [(os.kill, signal.SIGTERM), (os.kill, signal.SIGKILL), (os.killpg, signal.SIGINT)]
)
def test_no_process_outlives_it(tmp_path, send, number):
    (tmp_path / "hil.py").write_text(HIL)
    (tmp_path / "run").write_text(RUN)
    (tmp_path / "run").chmod(0o700)
    (scratch := tmp_path / "scratch").mkdir()
    os.mkfifo(pids := tmp_path / "pids")
    with subprocess.Popen(
        [sys.executable, tmp_path / "hil.py", "hil", "--only", "link-cut"],
        env=os.environ | {"PIDS": str(pids), "TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        start_new_session=True,
    ) as hil:
        assert hil.stdout.readline() == b"\n"
        started = [os.pidfd_open(int(pid)) for pid in pids.read_text().split()]
        try:
            send(hil.pid, number)
            assert hil.wait(20) != 0
            assert [bool(select.select([each], [], [], 10)[0]) for each in started] == [True] * 3
            assert number == signal.SIGKILL or not list(scratch.iterdir())
        finally:
            hil.kill()
            for each in started:
                with suppress(ProcessLookupError):
                    signal.pidfd_send_signal(each, signal.SIGKILL)
                os.close(each)
