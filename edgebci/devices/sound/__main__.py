"""Started by `edgebci.onboard.runtime.sound_link`, with the descriptors of its two pipes as arguments."""

import signal
import sys

from edgebci.core.scene.wire import Pipes
from edgebci.devices.sound.process import serve

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then closes the pipes
    serve(Pipes(int(sys.argv[1]), int(sys.argv[2])))
