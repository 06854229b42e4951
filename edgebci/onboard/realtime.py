"""Real-time priority and locked memory, where the system allows them. The chair is safe without either."""

import ctypes
import logging
import os
import resource

import msgspec

_MCL_CURRENT, _MCL_FUTURE, _MCL_ONFAULT = 1, 2, 4  # <sys/mman.h> on x86-64 and aarch64
_log = logging.getLogger(__name__)


class Granted(msgspec.Struct, frozen=True):
    priority: int = 0  # SCHED_FIFO; 0 is the ordinary scheduler
    memory_locked: bool = False


def request(priority: int) -> Granted:
    """Raise the calling thread alone. Threads and processes that it starts later get ordinary priority."""
    if not priority:
        return Granted()
    return Granted(priority if _raise_priority(priority) else 0, _lock_memory())


def _raise_priority(priority: int) -> bool:
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(priority))
    except (OSError, AttributeError):  # the call exists on Linux only
        _log.info("Running without real-time priority. It needs LimitRTPRIO=%d or more.", priority)
        return False
    return True


def _lock_memory() -> bool:
    # Under a finite limit the call may succeed, and a later allocation fail in the middle of a ride.
    unlimited = resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] == resource.RLIM_INFINITY
    # ONFAULT locks pages as they are touched, so the unused parts of large libraries stay on disk.
    if unlimited and ctypes.CDLL(None).mlockall(_MCL_CURRENT | _MCL_FUTURE | _MCL_ONFAULT) == 0:
        return True
    _log.info("Running without locked memory. It needs LimitMEMLOCK=infinity.")
    return False
