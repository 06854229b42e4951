import os

import pytest

from edgebci.rig.hil.computer import Stalls, capacity


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


@pytest.mark.parametrize(
    ("membership", "files", "rigs"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000"}, 8),
        ("0::/a/b", {"a/b/cpu.max": "600000 100000", "a/cpu.max": "250000 100000"}, 2),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 8),
        (
            "2:cpuset:/\n1:cpu,cpuacct:/docker/hidden",
            {"cpu,cpuacct/cpu.cfs_quota_us": "300", "cpu,cpuacct/cpu.cfs_period_us": "100"},
            3,
        ),
    ],
)
def test_one_rig_for_each_core_that_affinity_and_quota_allow(tmp_path, monkeypatch, membership, files, rigs):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8))
    write(tmp_path, {"proc/self/cgroup": membership})
    write(tmp_path / "sys/fs/cgroup", files)
    assert capacity(tmp_path) == rigs


@pytest.mark.parametrize(
    ("ran_ms", "waited_ms", "stolen_ms", "gap_ms", "stall_ms"),
    [(900, 10, 10, 2, 0), (0, 80, 0, 2, 80), (0, 0, 120, 2, 120), (0, 0, 0, 70, 70)],
)
def test_only_waiting_for_a_core_is_a_stall(tmp_path, ran_ms, waited_ms, stolen_ms, gap_ms, stall_ms):
    def totals(ran_ms, waited_ms, stolen_ms):
        core = f"0 0 0 0 0 0 0 {stolen_ms * os.sysconf('SC_CLK_TCK') // 1000} 0 0"
        schedstat = f"{ran_ms * 10**6} {waited_ms * 10**6} 1"
        write(tmp_path, {"7/schedstat": schedstat, "stat": f"cpu  {core}\ncpu0 {core}\nintr 1"})

    stalls = Stalls(tmp_path)
    stalls.pids = [7, 8]  # the second has gone
    totals(500, 500, 500)
    stalls.step(1.0, 0.002)
    totals(500 + ran_ms, 500 + waited_ms, 500 + stolen_ms)
    stalls.step(2.0, gap_ms / 1000)
    assert 1000 * stalls.length_s == pytest.approx(stall_ms)
