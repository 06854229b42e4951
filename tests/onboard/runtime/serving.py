import threading
from contextlib import closing, contextmanager

from edgebci.onboard.status import StatusServer


@contextmanager
def serving(socket_file, status):
    """A service that only answers, with this status."""
    done = threading.Event()

    def tick():
        while not done.wait(0.002):
            server.serve(lambda: status)

    with closing(StatusServer(str(socket_file))) as server:
        thread = threading.Thread(target=tick)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
