"""`edgebci log`"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from edgebci.formats.errors import BadInput
from edgebci.formats.settings import DEFAULT_PATH, load_settings

app = typer.Typer(help="List, read, export, draw and erase ride logs.", no_args_is_help=True)

Config = Annotated[Path, Option(help="The chair's settings.")]
Log = Annotated[Path, Argument(metavar="LOG", help="A .ride file.")]


def _logs(config: Path) -> list[Path]:
    from edgebci.onboard.ridelog.writer import logs_in

    folder = Path(load_settings(config).log.log_dir)
    try:
        next(folder.iterdir(), None)
    except FileNotFoundError:
        return []
    except OSError as error:
        raise BadInput(f"Cannot open {folder}: {error.strerror}. Ride logs are private: use sudo.") from error
    return logs_in(folder)


@app.command("list")
def list_logs(config: Config = DEFAULT_PATH) -> None:
    """List the chair's ride logs, oldest first."""
    paths = _logs(config)
    for path in paths:
        print(f"{path.stat().st_size / 1e6:7.1f} MB  {path}")
    if not paths:
        print("There are no ride logs.")


@app.command()
def show(path: Log) -> None:
    """Print a ride's commands, and why it stopped each time."""
    from edgebci.formats.ridelog import RideLog

    log, stops = RideLog(path), 0
    print(f"Started {log.header.started}, with edgebci {log.header.release}.")
    for tick in log.ticks():
        for event in tick.events:
            if event["type"] == "command":
                print(f"{event['t']:9.2f} s  {event['name']}")
            elif event["type"] == "model":
                print(f"{event['t']:9.2f} s  {event['decoder']} weights, revision {event['revision']}")
            elif event["type"] == "stop":
                stops += 1
                print(
                    f"{event['t']:9.2f} s  stop {stops}{', while moving' * event['moving']}: {event['reason']}"
                )
    if log.unread_bytes:
        print(f"The last {log.unread_bytes:,} bytes are torn or damaged, and were left out.")


@app.command()
def export(
    path: Log, output: Annotated[Path, Option("--output", "-o", help="An .edf or .bdf file.")]
) -> None:
    """Write a ride's EEG, flashes, commands and stops as EDF+ or BDF+."""
    from edgebci.formats.files import check_output
    from edgebci.formats.recordings.writer import write_recording
    from edgebci.formats.ridelog import RideLog
    from edgebci.lab.rides.ride import open_ride

    check_output(output, [path])
    with open_ride(RideLog(path)) as ride:
        if not ride.recording.samples:
            raise BadInput(f"{path} holds no EEG: the amplifier never started. Choose another log.")
        write_recording(output, ride.recording)
        print(
            f"Wrote {output}: {ride.recording.duration_s:.0f} s of {len(ride.recording.channels)} channels."
        )


@app.command()
def plot(
    path: Log,
    output: Annotated[Path, Option("--output", "-o", help="A .png file.")],
    stop: Annotated[
        int | None, Option(min=1, help="As numbered by `log show`. Default: the last while moving.")
    ] = None,
    seconds: Annotated[int, Option(min=1, max=120, help="How far back to draw.")] = 10,
) -> None:
    """Draw the seconds before a stop."""
    from edgebci.formats.files import check_output, write_atomically
    from edgebci.formats.ridelog import RideLog
    from edgebci.lab.rides.plot import draw_stop
    from edgebci.lab.rides.ride import open_ride

    check_output(output, [path])
    with open_ride(RideLog(path)) as ride:
        stops = [event for event in ride.events if event["type"] == "stop"]
        if len(stops) < (stop or 1):
            raise BadInput(f"{path} has {len(stops)} stops. `edgebci log show` numbers them.")
        chosen = stops[stop - 1] if stop else ([each for each in stops if each["moving"]] or stops)[-1]
        write_atomically(output, draw_stop(ride, chosen, seconds))
    print(f"Wrote {output}: {chosen['reason']}")


@app.command()
def erase(
    config: Config = DEFAULT_PATH, yes: Annotated[bool, Option("--yes", help="Do not ask.")] = False
) -> None:
    """Delete all of the chair's ride logs."""
    paths = _logs(config)
    if paths and not yes:
        typer.confirm(f"Delete {len(paths)} ride logs for good?", abort=True)
    for path in paths:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise BadInput(f"Cannot delete {path}: {error.strerror}. Use sudo.") from error
    print(f"Deleted {len(paths)} ride logs.")
