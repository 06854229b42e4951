"""The computer under the rigs: how many it can carry, and when it stalls."""

import math
import os
from contextlib import suppress
from pathlib import Path

STALL_S = 0.05  # a third of the deadman's patience: a shorter pause excuses nothing
_SAMPLE_S = 0.05
_STEAL_COLUMN = 8  # of a core's line in /proc/stat


def capacity(root: Path = Path("/")) -> int:
    """One rig for each whole core that we may use.

    A rig and its control loop run at real-time priority. With more of them, the displays get no turn.
    """
    return max(1, math.floor(min([len(os.sched_getaffinity(0)), *_quotas(root)])))


def _quotas(root: Path) -> list[float]:
    """In cores, of our control group and those above it, in either version of cgroups."""
    quotas, mount = [], root / "sys/fs/cgroup"
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and "cpu" not in controllers.split(","):
                continue
            names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            group = Path(path.lstrip("/"))
            for folder in (mount / controllers / each for each in (group, *group.parents)):
                with suppress(OSError, ValueError):  # no such file, or "max"
                    quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
                    if quota > 0:
                        quotas.append(quota / period)
    return quotas


class Stalls:
    """The latest time that the computer kept the rig or `pids` from running.

    A process that sleeps, hangs or computes for too long is not stalled: only waiting for a core counts.
    """

    def __init__(self, proc: Path = Path("/proc")) -> None:
        self.pids: list[int] = []
        self.ended_s, self.length_s = -math.inf, 0.0
        self._proc = proc
        self._sampled_s = -math.inf
        self._waited_s: dict[int | str, float] = {}

    def step(self, now_s: float, gap_s: float) -> None:
        """`gap_s` is the time since the rig's last step."""
        if now_s - self._sampled_s >= _SAMPLE_S:
            before, self._waited_s, self._sampled_s = self._waited_s, self._waits_s(), now_s
            gap_s = max([gap_s, *(total - before.get(who, total) for who, total in self._waited_s.items())])
        if gap_s >= STALL_S:
            self.ended_s, self.length_s = now_s, gap_s

    def _waits_s(self) -> dict[int | str, float]:
        """Totals so far: each process's wait for a core, and each virtual core's wait for its host."""
        waits: dict[int | str, float] = {}
        for pid in self.pids:
            with suppress(OSError):
                waits[pid] = int((self._proc / str(pid) / "schedstat").read_text().split()[1]) / 1e9
        with suppress(OSError):
            for line in (self._proc / "stat").read_text().splitlines()[1:]:
                if line.startswith("cpu"):
                    fields = line.split()
                    waits[fields[0]] = int(fields[_STEAL_COLUMN]) / os.sysconf("SC_CLK_TCK")
        return waits
