"""Short recordings of virtual riders, on disk."""

from dataclasses import replace

from edgebci.formats.recordings.writer import write_recording
from edgebci.rig.sim.calibration import calibration_recording


def menu_recording(person=0, day=1, responds=True):
    def record(seed):
        return calibration_recording(
            ("p300",), rate=125.0, person=person, seed=seed, trials=5, idle_trials=1, rounds=6
        )

    # Another day's EEG has the same flashes in another order, so it holds no response to these.
    return record(day) if responds else replace(record(day), read=record(day + 100).read)


def write_menu(path, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_recording(path, menu_recording(**options))
    return path


def write_study(folder, methods='["matched"]', recordings="{person}_*.edf", more=""):
    path = folder / "study.toml"
    path.write_text(
        f'version = 1\n[[comparison]]\nname = "Menu"\ndecoder = "p300"\n'
        f'recordings = "{recordings}"\nmethods = {methods}\n{more}'
    )
    return path
