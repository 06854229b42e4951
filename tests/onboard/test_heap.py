import platform
import subprocess
import sys

import pytest

# In a process of its own, since a reserve changes malloc for good.
LEAK = """
from edgebci.rig.bench.memory import held_by
from edgebci.onboard.heap import heap_in_use_bytes, reserve_heap

reserve_heap(16 << 20)
resident_mb, in_use = held_by("self").resident_mb, heap_in_use_bytes()
kept = [bytearray(b"x") * 1_000_000 for _ in range(8)]
print(held_by("self").resident_mb - resident_mb, (heap_in_use_bytes() - in_use) / 1e6)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc's heap can be reserved")
def test_what_is_taken_from_the_reserve_needs_no_new_pages_and_is_still_counted():
    done = subprocess.run([sys.executable, "-c", LEAK], check=True, capture_output=True)
    resident_mb, in_use_mb = map(float, done.stdout.split())
    assert resident_mb < 1
    assert in_use_mb == pytest.approx(8, abs=0.1)
