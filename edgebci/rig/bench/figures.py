"""Runs the measurements, and gathers their figures."""

import math
from typing import Any

import msgspec
import numpy as np

from edgebci.core.engine import Engine
from edgebci.formats.bundle.format import load_bundle
from edgebci.formats.errors import EdgeBciError
from edgebci.formats.events import Event
from edgebci.rig.bench import timing
from edgebci.rig.bench.memory import growth_mb
from edgebci.rig.bench.plain import make_plain
from edgebci.rig.bench.service import measure_service
from edgebci.rig.bench.workload import BUNDLE, SETUP, TICK_S, record_script

SCRIPT_S = 120.0
TICK_ROUNDS = 5  # 30,000 ticks, so that 30 lie beyond the 99.9th percentile


def same_decisions(ours: list[Event], plain: list[Event]) -> bool:
    """The same events at the same samples. Probabilities may differ by rounding."""

    def same(first: Event, second: Event) -> bool:
        pairs = zip(msgspec.structs.astuple(first), msgspec.structs.astuple(second), strict=True)
        return type(first) is type(second) and all(
            math.isclose(a, b, abs_tol=2e-3) if isinstance(a, float) else a == b for a, b in pairs
        )

    return len(ours) == len(plain) and all(map(same, ours, plain))


def measure(soak_s: float) -> dict[str, Any]:
    bundle = load_bundle(BUNDLE)
    script = record_script(bundle, SCRIPT_S)
    service = measure_service(bundle, script)
    ticks_us = np.concatenate(
        [timing.tick_times_us(Engine(bundle, SETUP), script) for _ in range(TICK_ROUNDS)]
    )
    stages_us = timing.stage_times_us(Engine(bundle, SETUP), script)
    ours, plain = timing.race([Engine(bundle, SETUP), make_plain(Engine(bundle, SETUP))], script)
    if not same_decisions(ours.events, plain.events):
        raise EdgeBciError(
            "The runtime and its plain version decided differently. Please report this, with `edgebci doctor`'s output."
        )
    growth = growth_mb(bundle, soak_s)
    return _rounded(
        {
            "tick_p50_us": np.percentile(ticks_us, 50),
            "tick_p999_us": np.percentile(ticks_us, 99.9),
            "block_us": TICK_S * 1e6,
            "speedup_vs_plain": plain.cpu_s / ours.cpu_s,
            "rss_mb": service.memory["control"].resident_mb,
            "rss_growth_mb": max(growth.values()),
            "cpu_us": ours.cpu_s / len(script) * 1e6,
            "plain_cpu_us": plain.cpu_s / len(script) * 1e6,
            "events_compared": len(ours.events),
            "stage_us": stages_us,
            "rss_mb_by_process": {name: held.resident_mb for name, held in service.memory.items()},
            "all_processes_mb": sum(held.proportional_mb for held in service.memory.values()),
            "rss_growth_mb_by_process": growth,
            "growth_over_s": soak_s,
            "ready_s": service.ready_s,
        }
    )


def _rounded(figures: dict[str, Any]) -> dict[str, Any]:
    return {
        name: _rounded(value)
        if isinstance(value, dict)
        else round(value if isinstance(value, int) else float(value), 2)
        for name, value in figures.items()
    }
