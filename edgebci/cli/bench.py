"""`edgebci bench`"""

import json
from typing import Annotated, Any

from typer import Option

_STAGES = {"blocks": "gaps and electrodes", "hearing": "stop times", "control": "interface and gate"}


def command(
    as_json: Annotated[bool, Option("--json", help="Print only the JSON.")] = False,
    minutes: Annotated[
        int, Option(min=1, max=1440, help="Simulated minutes over which memory growth is measured.")
    ] = 10,
) -> None:
    """Measure the runtime's speed and memory here: 16 channels at 250 Hz, every decoder on."""
    from edgebci.rig.bench.figures import measure

    figures = measure(60.0 * minutes)
    if not as_json:
        print(*_lines(figures), sep="\n")
    print(json.dumps(figures))


def _lines(figures: dict[str, Any]) -> list[str]:
    growth = figures["rss_growth_mb_by_process"]
    return [
        "Synthetic EEG, 16 channels at 250 Hz in blocks of 5 samples, every decoder on.",
        "",
        "Stage                 us a block",
        *(f"{_STAGES.get(stage, stage):22}{time_us:10.1f}" for stage, time_us in figures["stage_us"].items()),
        "",
        f"Processor time: {figures['cpu_us']:.0f} us a block. The plain version takes {figures['plain_cpu_us']:.0f}, "
        f"{figures['speedup_vs_plain']:.1f} times as much, for the same {figures['events_compared']} events.",
        f"Tick: median {figures['tick_p50_us']:.0f} us, 99.9th percentile {figures['tick_p999_us']:.0f} us, "
        f"which is {figures['tick_p999_us'] / figures['block_us']:.1%} of a block.",
        "",
        f"Process     resident MB   growth in {figures['growth_over_s'] / 60:.0f} simulated minutes",
        *(
            f"{name:12}{held_mb:11.1f}   {format(growth[name], '.2f') if name in growth else '-'}"
            for name, held_mb in figures["rss_mb_by_process"].items()
        ),
        f"Together, counting shared pages once: {figures['all_processes_mb']:.0f} MB. "
        f"From start until UNLOCK is offered: {figures['ready_s']:.1f} s.",
        "",
    ]
