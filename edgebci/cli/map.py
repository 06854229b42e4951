"""`edgebci map`: record a ride, build its map, name places on it, and say where the chair stands."""

import json
import math
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from edgebci.cli.text import printable
from edgebci.core.navigation.poses import apart_m, inverse
from edgebci.core.navigation.tracking import Tracker
from edgebci.formats.errors import BadInput, DeviceError, EdgeBciError
from edgebci.formats.files import check_output, write_atomically
from edgebci.formats.motion import Pose
from edgebci.formats.position import told_path, write_position
from edgebci.formats.scans import Scan, read_scans
from edgebci.formats.settings import DEFAULT_PATH, Settings, load_settings
from edgebci.formats.settings.scanner import ScannerSettings, scanner_of
from edgebci.formats.site.map_file import read_map, write_map
from edgebci.formats.site.marking import mark_place
from edgebci.formats.site.menu import GoTo, leaves
from edgebci.formats.site.occupancy import FREE, OccupancyMap
from edgebci.formats.site.places_file import read_places
from edgebci.onboard.status import NotRunning, Status, ask

app = typer.Typer(help="Map a home with the chair's scanner, and name places in it.", no_args_is_help=True)

_Config = Annotated[Path, Option(help="The chair's settings file.")]
_Scans = Annotated[Path, Argument(help="Scans, from `edgebci map record`.")]
_SILENT_S = 5.0
_TAKE_S, _LOCATE_S = 30.0, 8.0  # the first covers the navigator's start on a small board


@app.command()
def record(
    output: Annotated[Path, Option("--output", "-o", help="The .npz file to write.")],
    config: _Config = DEFAULT_PATH,
    seconds: Annotated[float | None, Option(min=0.1, help="Stop after this long.")] = None,
) -> None:
    """Record scans while you push the chair round, until Ctrl-C."""
    from edgebci.onboard.mapping import recorder

    settings = load_settings(config)
    fitted = _fitted(settings, config)
    recorder.check_unused(output)
    if fitted.kind != "ros" and settings.service.socket_file:
        with suppress(NotRunning):
            ask(settings.service.socket_file)
            raise EdgeBciError("The service is using the scanner. Stop it first: sudo systemctl stop edgebci")
    tracker, followed = Tracker(), None

    def progress(scan: Scan) -> None:
        nonlocal followed
        if followed != (now := not tracker.step(scan).lost):
            with suppress(OSError):  # the terminal may be gone
                print("Following." if now else "Cannot follow the scans: slow down.", file=sys.stderr)
        followed = now

    print("Push the chair slowly through every room, and back to the start. Ctrl-C ends.", file=sys.stderr)
    ended: list[int] = []
    with ExitStack() as stack:
        # A dropped SSH session ends the ride as Ctrl-C does, and a second Ctrl-C cannot spoil the saving.
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            stack.callback(signal.signal, number, signal.signal(number, lambda got, _: ended.append(got)))
        count, trouble = recorder.record(
            _live(settings, fitted, seconds or math.inf, ended), output, progress
        )
    saved = f"Saved {count:,} scans in {output}." if count else "No scan came, so nothing was saved."
    if trouble or not count:
        raise DeviceError(f"{trouble} {saved}".strip())
    print(f"{saved} Next: edgebci map build {output} -o {output.with_suffix('.yaml')}")


@app.command()
def build(
    scans: _Scans,
    output: Annotated[
        Path, Option("--output", "-o", help="The map's YAML file. A PGM and a PNG go beside it.")
    ],
) -> None:
    """Make a ROS map, whose frame is the first scan's pose, and a picture of it."""
    from edgebci.core.navigation.mapping import build_map
    from edgebci.onboard.mapping.picture import picture

    if output.suffix.lower() not in (".yaml", ".yml"):
        raise BadInput(f"{output} must end in .yaml: the image and the picture take its name.")
    for path in (output, output.with_suffix(".pgm"), png := output.with_suffix(".png")):
        check_output(path, [scans])
    survey = build_map(read_scans(scans))
    floor, path_m = survey.floor, sum(map(apart_m, survey.path, survey.path[1:]))
    write_map(output, floor)
    write_atomically(png, picture(floor, survey.path), 0o644)
    area_m2 = (floor.cells == FREE).sum() * floor.resolution_m**2
    print(f"Wrote {output}: {area_m2:.0f} square metres of floor, from a ride of {path_m:.0f} m.")
    if not survey.ties:
        print("The ride never came back to a place that it knew, so its drift is not corrected.")
    if survey.blind_s:
        when = ", ".join(f"{at_s:.0f}" for at_s in survey.blind_s[:10])
        print(f"The scans could not be followed at {when} s. The map may be broken there.")
    print(f"Look at {png}. If a wall is doubled or bent, record again more slowly.")


@app.command()
def track(
    scans: _Scans,
    map_file: Annotated[Path | None, Option("--map", help="A ROS map's YAML file.")] = None,
    start: Annotated[
        str | None, Option(help="The scanner's first pose: X,Y,HEADING in metres and radians.")
    ] = None,
) -> None:
    """Print the scanner's pose at each scan as a line of JSON, as the chair would find it."""
    if (map_file is None) != (start is None):
        raise BadInput("--map and --start go together. Give both, or neither to measure from 0,0,0.")
    first = (
        Pose(*_three(start, "--start", "X,Y,HEADING in metres and radians")) if start is not None else None
    )
    tracker = Tracker(read_map(map_file) if map_file else None, first)
    for scan in read_scans(scans):
        fix = tracker.step(scan)
        pose = {key: round(getattr(fix.pose, key), 4) for key in ("x_m", "y_m", "heading_rad")}
        print(json.dumps({"t": scan.t, **pose, "lost": fix.lost}))


@app.command()
def mark(
    name: Annotated[str, Argument(help="The label that the rider sees.")],
    config: _Config = DEFAULT_PATH,
    group: Annotated[str, Option(help="The group to put it in, such as a room. It is made if new.")] = "",
    icon: Annotated[str, Option(help="Its icon.")] = "",
    move: Annotated[bool, Option("--move", help="Move a place that exists to this spot.")] = False,
) -> None:
    """Add the spot where the chair stands, and the way that it faces, to the places file."""
    settings = load_settings(config)
    floor = _floor(settings, config)
    if move and (group or icon):
        raise BadInput("--move changes only the position. Edit the places file to change a group or an icon.")
    status = ask(settings.service.socket_file)
    if trouble := _not_following(status, settings):  # the pose would be that of the last scan
        raise EdgeBciError(trouble)
    if status.pose is None:
        raise EdgeBciError("The chair does not know where it is. Tell it with `edgebci map locate`.")
    if status.speed_mps:
        raise EdgeBciError("The chair is moving. Mark the place once it stands still.")
    path = _places_path(settings, config)
    mark_place(path, floor, name, status.pose, group, icon, move)
    print(f"Marked {printable(name)} at {_spoken(status.pose)} in {path}.")
    if not settings.site.places_file:
        print(f"Add places_file = {json.dumps(str(path), ensure_ascii=False)} under [site] in {config}.")
    print("The rider sees it after: sudo systemctl restart edgebci")


@app.command()
def locate(
    place: Annotated[str | None, Argument(help="The named place where it stands, facing as marked.")] = None,
    config: _Config = DEFAULT_PATH,
    at: Annotated[
        str | None, Option(help="X,Y,HEADING in metres and degrees, from the map's picture.")
    ] = None,
    start: Annotated[bool, Option("--start", help="It stands where the map's ride began.")] = False,
) -> None:
    """Tell a lost chair where it stands, to within 0.5 m and 20 degrees."""
    if (place is not None) + (at is not None) + start != 1:
        raise BadInput("Say where the chair stands in one way: a place's name, --at=X,Y,HEADING or --start.")
    settings = load_settings(config)
    floor, fitted = _floor(settings, config), _fitted(settings, config)
    if at is not None:
        x_m, y_m, heading_deg = _three(at, "--at", "X,Y,HEADING in metres and degrees")
        pose = Pose(x_m, y_m, math.radians(heading_deg))
    else:
        pose = (
            inverse(fitted.mount) if place is None else _named(place, _places_path(settings, config), floor)
        )
    # The scanner cannot see under the chair, so the start itself may be unmapped.
    if not start and ((index := floor.index(pose.x_m, pose.y_m)) is None or floor.cells[index] != FREE):
        raise BadInput(f"{_spoken(pose)} is not on the map's floor. Read metres from the map's picture.")
    write_position(told := told_path(Path(settings.navigation.position_file)), pose, floor)
    try:
        print(f"The chair has found itself at {_spoken(_confirmed(settings, told, pose))}.")
    except NotRunning:
        print("The service is not running. It will check this position against its scans when it starts.")


def _confirmed(settings: Settings, told: Path, pose: Pose) -> Pose:
    deadline_s, taken = time.monotonic() + _TAKE_S, False
    while time.monotonic() < deadline_s:
        status = ask(settings.service.socket_file)
        if trouble := _not_following(status, settings):
            raise EdgeBciError(f"{trouble} It then checks this position against its scans.")
        if taken and status.pose and apart_m(status.pose, pose) < 1:
            return status.pose
        if not taken and (taken := not told.exists()):
            deadline_s = time.monotonic() + _LOCATE_S
        time.sleep(0.3)
    if not taken:
        raise EdgeBciError(
            "The service did not take the position. Restart it, so that it reads these settings."
        )
    raise EdgeBciError(
        "The scans do not match the map there, so the chair is still lost. Check the spot and the heading, "
        "stand clear of the scanner, and try again."
    )


def _not_following(status: Status, settings: Settings) -> str:
    """Why the service cannot be following the chair on the map, wherever it stands."""
    if settings.navigation.kind == "none":
        return (
            'Nothing follows the chair on the map. Set navigation.kind = "builtin", and restart the service.'
        )
    if not status.bundle:
        return f"The service follows the chair only once this is mended. {status.reason}"
    return status.faults.get("scanner", "")


def _live(settings: Settings, fitted: ScannerSettings, seconds: float, ended: list[int]) -> Iterator[Scan]:
    from edgebci.core.navigation.clearance import as_fitted
    from edgebci.devices.scanner.registry import create

    with closing(create(fitted, settings.navigation)) as scanner:
        scanner.open()
        began_s = heard_s = time.monotonic()
        while not ended and (now_s := time.monotonic()) - began_s < seconds:
            if scan := scanner.poll(now_s):
                heard_s = now_s
                yield as_fitted(scan, fitted)
            elif now_s - heard_s > _SILENT_S:
                raise DeviceError(
                    f"No scan has come for {_SILENT_S:g} s. Check that the scanner turns, and its cable."
                )
            else:
                time.sleep(0.01)


def _fitted(settings: Settings, config: Path) -> ScannerSettings:
    if fitted := scanner_of(settings.scanner, settings.navigation):
        return fitted
    raise BadInput(f"{config} names no scanner. Add a [scanner] table: docs/setup/mapping.md has one.")


def _floor(settings: Settings, config: Path) -> OccupancyMap:
    if not settings.site.map_file:
        raise BadInput(f"{config} names no map. Make one with `edgebci map build`, and set site.map_file.")
    if not settings.service.socket_file:
        raise BadInput(f"{config} turns the status socket off. Remove service.socket_file from it.")
    return read_map(Path(settings.site.map_file))


def _places_path(settings: Settings, config: Path) -> Path:
    return Path(settings.site.places_file or config.absolute().with_name("places.toml"))


def _named(name: str, path: Path, floor: OccupancyMap) -> Pose:
    places = list(leaves(read_places(path, floor))) if path.exists() else []
    fitting = [p for p in places if p.name == name] or [
        p for p in places if p.label.casefold() == name.casefold()
    ]
    if len(fitting) == 1 and isinstance(action := fitting[0].action, GoTo):
        return action.pose
    names = ", ".join(place.name for place in places) or "none yet"
    raise BadInput(f"No one place is called {name!r}. The places are: {names}. Or give --at or --start.")


def _three(text: str, option: str, form: str) -> tuple[float, float, float]:
    with suppress(ValueError):
        x, y, heading = map(float, text.split(","))
        if all(abs(value) <= 1e7 for value in (x, y, heading)):
            return x, y, heading
    raise BadInput(f"{option} takes {form}, such as {option}=1.5,-2,0. It was given {text!r}.")


def _spoken(pose: Pose) -> str:
    return f"x {pose.x_m:.2f} m, y {pose.y_m:.2f} m, heading {round(math.degrees(pose.heading_rad))} degrees"
