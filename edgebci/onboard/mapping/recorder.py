"""Records a ride's scans so that neither Ctrl-C, a pulled cable nor a power cut loses them."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from edgebci.formats.errors import BadInput, DeviceError, EdgeBciError
from edgebci.formats.files import check_output
from edgebci.formats.scan_journal import ScanJournal
from edgebci.formats.scans import MAX_RANGES, MAX_SCANS, Scan, read_scans, write_scans

_SYNC_EVERY_S = 1.0


def journal_path(output: Path) -> Path:
    return output.with_name(output.name + ".part")


def check_unused(output: Path) -> None:
    check_output(output)
    if output.exists():
        raise BadInput(f"{output} exists, and a ride is never overwritten. Name another file.")
    if (journal := journal_path(output)).exists():
        raise BadInput(
            f"{journal} holds a ride that was cut off. `edgebci map build` reads it as it is. "
            "To record again, delete it or name another file."
        )


def record(scans: Iterable[Scan], output: Path, progress: Callable[[Scan], None]) -> tuple[int, str]:
    """Until the scans end or fail. Gives how many were saved, and what cut the ride short, if anything did."""
    path, journal, first = journal_path(output), None, None
    count, synced_s, trouble = 0, 0.0, ""
    try:
        for scan in scans:
            first = first or scan
            if (len(scan.ranges), scan.angle_min, scan.angle_step) != (
                len(first.ranges),
                first.angle_min,
                first.angle_step,
            ):
                raise DeviceError("The scanner changed its beams. Set its driver to a fixed number of them.")
            if count >= min(MAX_SCANS, MAX_RANGES // len(scan.ranges)):
                raise DeviceError("The file is full. Map a smaller part, or use Nav2.")
            journal = journal or ScanJournal(path, len(scan.ranges), scan.angle_min, scan.angle_step)
            journal.append(elapsed_s := scan.t - first.t, scan.ranges)
            count += 1
            if elapsed_s - synced_s >= _SYNC_EVERY_S:
                journal.sync()
                synced_s = elapsed_s
            progress(scan)
    except DeviceError as error:
        trouble = str(error)
    except OSError as error:
        kept = f"The {count:,} scans so far are in it, and `edgebci map build` reads it. " if count else ""
        raise EdgeBciError(
            f"Cannot write {path}: {error.strerror}. {kept}Check the folder and its room."
        ) from error
    finally:
        if journal:
            with suppress(OSError):  # a full disk has been reported above
                journal.close()
    if count:
        write_scans(output, read_scans(path))
        path.unlink()
    return count, trouble
