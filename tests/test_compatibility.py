"""What has been released keeps working. The samples in tests/formats are never regenerated."""

import dataclasses
import inspect
import json
from collections import Counter
from pathlib import Path

import msgspec
import pytest
from typer.main import get_command

import edgebci
from edgebci.cli.main import _build
from edgebci.formats.bundle.format import save_bundle
from edgebci.formats.events import Event
from edgebci.formats.ridelog import RideLog
from edgebci.formats.settings import Settings, load_settings
from edgebci.lab.rides.recompute import bundle_of
from edgebci.lab.training.recipe import General, load_recipe, methods, stages, trainer
from edgebci.onboard.ridelog.recorder import Recorder
from edgebci.onboard.status import Status
from edgebci.rig.sim.errands import Visit
from edgebci.rig.sim.pilot import Pilot
from edgebci.rig.sim.rides import plan_ride
from edgebci.rig.sim.world import World

FORMATS = Path(__file__).with_name("formats")


def options_of(command, path):
    yield path
    for parameter in command.params:
        yield from (
            f"{path} {name}" for name in (*parameter.opts, *parameter.secondary_opts) if name[0] == "-"
        )
    for name, inner in getattr(command, "commands", {}).items():
        yield from options_of(inner, f"{path} {name}")


def keys_of(info, path):
    for inner in getattr(info, "types", ()):
        yield from keys_of(inner, path)
    for field in getattr(info, "fields", ()):
        yield path + field.encode_name
        yield from keys_of(field.type, f"{path}{field.encode_name}.")


def python_names():
    for name in edgebci.__all__:
        thing = getattr(edgebci, name)
        yield f"python {name}"
        if name in ("Bundle", "Stream", "P300Classifier"):
            members = {key: value for key, value in vars(thing).items() if not key.startswith(("_", "set_"))}
            yield from (f"python {name}.{key}" for key in members)
            calls = {f"{name}.{key}": value for key, value in members.items()} | (
                {name: thing} if name != "Bundle" else {}
            )
        else:
            calls = {} if inspect.isclass(thing) else {name: thing}
        for path, call in calls.items():
            keys = inspect.signature(call).parameters if callable(call) else ()
            yield from (f"python {path} {key}" for key in keys if key != "self")


def surface():
    tables = {"setting ": Settings, "status ": Status, "recipe ": General}
    tables |= {f"recipe {stage}.": trainer(stage).Options for stage in stages()}
    tables |= {f"event {kind.__struct_config__.tag} ": kind for kind in Event.__subclasses__()}
    return {
        *python_names(),
        *options_of(get_command(_build([])), "edgebci"),
        *(f"method {key} {name}" for key, names in methods().items() for name in names),
        *(key for path, kind in tables.items() for key in keys_of(msgspec.inspect.type_info(kind), path)),
    }


def test_the_public_surface_is_listed_and_none_of_it_has_gone():
    listed = set((FORMATS / "surface.txt").read_text().splitlines())
    assert listed - surface() == set(), "released, so it must stay"
    assert surface() - listed == set(), "new: add it to tests/formats/surface.txt and to the docs"


def test_a_version_1_ride_log_and_its_bundle_open_whole(cli, tmp_path):
    path = FORMATS / "ride-v1" / "virtual.ride"
    log = RideLog(path)
    assert (len(list(log.ticks())), log.unread_bytes) == (2000, 0)
    assert set(bundle_of(log).enabled) == {"ssvep", "p300", "errp", "switch", "mind"}
    status, out, _ = cli("replay", path)
    types = Counter(json.loads(line)["type"] for line in out.splitlines())
    assert status == 0 and all(types[kind] for kind in ("ssvep", "p300", "mind", "command", "model"))

    (tmp_path / "v1.bundle").write_bytes(log.header.bundle)
    assert cli("log", "export", path, "-o", tmp_path / "ride.bdf")[0] == 0
    assert '"p300"' in cli("replay", tmp_path / "ride.bdf", "--bundle", tmp_path / "v1.bundle")[1]


def test_a_version_1_ride_is_given_as_it_was_logged(cli):
    path = FORMATS / "ride-v1" / "virtual.ride"
    status, out, err = cli("replay", path)
    logged = [event for tick in RideLog(path).ticks() for event in tick.events]
    assert (status, list(map(json.loads, out.splitlines()))) == (0, logged) and "as logged" in err


def test_a_version_2_ride_log_opens_whole(cli):
    path = FORMATS / "ride-v2" / "virtual.ride"
    log = RideLog(path)
    ticks = list(log.ticks())
    assert (len(ticks), log.unread_bytes) == (600, 0) and set(bundle_of(log).enabled) == {
        "ssvep",
        "p300",
        "cvep",
    }
    assert {"Scanned", "Moved", "Flash"} <= {type(item).__name__ for tick in ticks for item in tick.inputs}
    status, out, _ = cli("replay", path)
    assert status == 0 and '"name":"sink"' in out


def test_version_1_settings_open_whole():
    settings = load_settings(FORMATS / "settings-v1" / "chair.toml")
    assert (settings.rider, settings.amplifier.channels, settings.chair.port) == (
        "virtual rider",
        ("Pz", "Oz"),
        "can0",
    )
    assert (settings.safety.max_speed_mps, settings.interface.commands, settings.log.keep_days) == (
        0.3,
        ("steps",),
        3,
    )
    assert settings.display.flicker_allowed and not settings.learning.enabled


def test_a_version_1_recipe_opens_whole():
    recipe = load_recipe(FORMATS / "recipe-v1" / "recipe.toml")
    assert (recipe.general.groups, recipe.general.ssvep_freqs, recipe.general.mains_hz) == (
        (6, 6),
        (13, 17),
        60,
    )
    assert (recipe.options_for("p300").method, recipe.options_for("p300").adapt) == ("white-blda", "co-blda")


@pytest.mark.parametrize("way", ["hybrid", "pointer", "p300"])
def test_a_version_1_bundle_still_drives_and_its_ride_is_logged(way, tmp_path):
    bundle = bundle_of(RideLog(FORMATS / "ride-v1" / "virtual.ride"))
    ride = plan_ride(way)
    world, pilot = World(bundle, ride.scene, tick_s=0.06), Pilot([Visit(("Sink",))], ride.scene.start)
    with (tmp_path / "a.ride").open("wb") as file:
        world.loop.recorder = recorder = Recorder(file.fileno(), world.loop.engine.setup, b"", 1 << 30)
        while world.chair.travelled_m < 1 and world.now_s < 90:
            world.step(pilot.behave(world.screen, world.now_s))
    assert world.loop.engine.view.interface == way
    assert world.chair.travelled_m >= 1 and not recorder.ended


def test_a_version_1_p300_bundle_reports_its_stop_time(cli, tmp_path):
    path = FORMATS / "ride-v1" / "virtual.ride"
    bundle = bundle_of(RideLog(path))
    save_bundle(
        tmp_path / "v1.bundle", dataclasses.replace(bundle, decoders={"p300": bundle.decoders["p300"]})
    )
    assert cli("log", "export", path, "-o", tmp_path / "ride.bdf")[0] == 0
    out = cli("replay", tmp_path / "ride.bdf", "--bundle", tmp_path / "v1.bundle", "--as-moving")[1]
    assert any(event.get("stop_s") for event in map(json.loads, out.splitlines()))
