"""`edgebci replay`"""

import math
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from edgebci.formats.errors import BadInput
from edgebci.formats.events import Event, json_line
from edgebci.formats.files import check_output, replacing

_AS_LOGGED = "This ride was made under an earlier release's rules, so its events are given as logged"


def command(
    source: Annotated[Path, Argument(metavar="REC", help="A recording, or a ride log.")],
    bundle: Annotated[
        Path | None, Option(help="The bundle to decode with. A ride log holds its own.")
    ] = None,
    events: Annotated[Path, Option(help="Where the JSON lines go; - is standard output.")] = Path("-"),
    chair: Annotated[Literal["sim"] | None, Option(help="Also drive the simulated chair.")] = None,
    adapt: Annotated[bool, Option(help="Learn as the chair would, if the bundle adapts.")] = True,
    mapping: Annotated[Path | None, Option("--map", help="Your markers, channel names and units.")] = None,
    as_moving: Annotated[
        bool, Option("--as-moving", help="Decode as during a move, and say when the signal would end it.")
    ] = False,
) -> None:
    """Stream a recording or a ride log through the engine, as fast as it can."""
    from edgebci.formats.bundle.format import load_bundle
    from edgebci.formats.recordings.reader import open_recording
    from edgebci.formats.ridelog import is_ride_log
    from edgebci.lab.replay import replay

    if events != Path("-"):
        check_output(events, filter(None, (source, bundle, mapping)))
    if as_moving and chair:
        raise BadInput(
            "--as-moving puts STOP alone on the screen, so nothing can be driven. Leave out --chair."
        )
    if is_ride_log(source):
        if chair or mapping or as_moving or not adapt:
            raise BadInput(
                "A ride log is replayed as it was ridden. Leave out --chair, --map, --as-moving and --no-adapt."
            )
        _replay_log(source, bundle, events)
        return
    recording = open_recording(source, mapping)
    if bundle is None:
        raise BadInput(f"{source} is a recording, so it needs --bundle. `edgebci train` makes one.")
    simulated = None
    if chair:
        from edgebci.rig.sim.chair import SimChair

        simulated = SimChair()
        simulated.open()
    summary = _write(replay(recording, load_bundle(bundle), simulated, adapt, as_moving), events)
    print(f"Replayed {recording.duration_s:.0f} s: {summary}.", file=sys.stderr)
    if simulated:
        pose = simulated.pose
        print(
            f"The simulated chair went {simulated.travelled_m:.1f} m, and ended at ({pose.x_m:.1f}, {pose.y_m:.1f}) m "
            f"heading {round(math.degrees(pose.heading_rad))} degrees.",
            file=sys.stderr,
        )


def _replay_log(path: Path, bundle: Path | None, events: Path) -> None:
    from edgebci.formats.bundle.format import load_bundle
    from edgebci.formats.ridelog import VERSION, RideLog
    from edgebci.lab.rides.recompute import bundle_of, logged_events, replay_log

    log = RideLog(path)
    if bundle and load_bundle(bundle).digest != bundle_of(log).digest:
        raise BadInput(
            f"{path} was ridden with another bundle than {bundle}. Leave out --bundle or, to try this one, "
            "replay the recording that `edgebci log export` makes."
        )
    recomputed = log.header.version == VERSION
    summary = _write(replay_log(log) if recomputed else logged_events(log), events)
    torn = f" Its last {log.unread_bytes:,} bytes are torn or damaged." if log.unread_bytes else ""
    how = "The replay matches the ride at every tick" if recomputed else _AS_LOGGED
    print(f"{how}: {summary}.{torn}", file=sys.stderr)


def _write(events: Iterable[Event | dict[str, Any]], path: Path) -> str:
    """Write them, and say how many of each type there were."""
    counts: Counter[str] = Counter()

    def lines() -> Iterable[str]:
        for event in events:
            counts[event["type"] if isinstance(event, dict) else str(event.__struct_config__.tag)] += 1
            yield json_line(event)

    if path == Path("-"):
        sys.stdout.writelines(lines())
        sys.stdout.flush()
    else:
        with replacing(path) as file:
            file.writelines(line.encode() for line in lines())
    return ", ".join(f"{count} {kind}" for kind, count in counts.items()) or "no events"
