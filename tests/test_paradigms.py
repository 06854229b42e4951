"""A paradigm is a row in one table: a toy one goes through every command, and unused ones cost nothing."""

import functools
import json
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

from edgebci.core.control.abilities import abilities_of
from edgebci.core.scene.state import Screen
from edgebci.core.scene.stimuli import Stimuli
from edgebci.devices.amplifiers import registry
from edgebci.formats.bundle.format import load_bundle, save_bundle
from edgebci.lab.evaluation.riding import evaluate
from edgebci.lab.training.pipeline import train
from edgebci.onboard.calibration import live
from edgebci.onboard.runtime import display_link
from edgebci.paradigms import PARADIGMS
from edgebci.rig.bench.workload import BUNDLE
from edgebci.rig.sim.calibration import calibration_recording
from tests import toy_paradigm
from tests.onboard.calibration.sitting import Sitting

OFFERS = {
    "decoder": ["create"],
    "stimulus": ["Player"],
    "learner": ["create"],
    "markers": ["SHOWN", "cue"],
    "trainer": ["METHODS", "Options", "train"],
    "scoring": ["WORDS", "has_answers", "score", "from_counts"],
    "report": ["CAPTION", "chart"],
}
STUDY = """version = 1
[[comparison]]
name = "Jaws"
recordings = "{person}-*.bdf"
decoder = "toy"
methods = ["midway"]
"""


@pytest.fixture
def toy(monkeypatch):
    monkeypatch.setitem(PARADIGMS, "toy", toy_paradigm.ROW)


@pytest.fixture
def calibrate(cli, tmp_path, monkeypatch):
    """`edgebci calibrate`, with a virtual rider who clenches when the screen asks."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chair.toml").write_text('mode = "bench"\n[amplifier]\nchannels = ["Oz"]\n')
    record = live.record

    def run(output, phase):
        def clench(samples, now_s):
            if sitting.display.screen.prompt == "Clench.":
                samples += toy_paradigm.muscle_uv(phase + now_s + np.arange(-len(samples), 0) / 125)

        sitting = Sitting(spoil=clench)
        monkeypatch.setattr(registry, "create", lambda _: sitting)
        monkeypatch.setattr(display_link, "DisplayLink", lambda *_, **__: sitting.display)
        monkeypatch.setattr(live, "record", functools.partial(record, next_step=sitting.next_step))
        return cli("calibrate", "--config", "chair.toml", "--routines", "clench", "-o", output)

    return run


@pytest.mark.parametrize("row", [*PARADIGMS.values(), toy_paradigm.ROW], ids=lambda row: row.decoder)
def test_each_module_exists_and_offers_what_its_role_asks(row):
    for role, names in (OFFERS | dict.fromkeys(("routine", "rehearsal"), row.routine_names)).items():
        if module := getattr(row, role):
            assert [name for name in names if not hasattr(import_module(module), name)] == [], module


def test_a_toy_goes_through_every_command(toy, calibrate, cli, tmp_path, monkeypatch):
    for name, phase in (("a-1.bdf", 0.0), ("a-2.bdf", 0.01)):
        status, out, _ = calibrate(name, phase)
        assert status == 0 and "clench: 12 cues." in out
    assert json.loads(cli("methods", "--json")[1])["toy"] == ["midway"]
    status, out, _ = cli(
        "train", "a-1.bdf", "-o", "a.bundle", "--set", "toy.adapt=follow", "--report", "t.html"
    )
    assert status == 0 and "toy (midway): enabled" in out
    assert "Record cued clenches" in (tmp_path / "t.html").read_text()
    assert abilities_of(load_bundle(tmp_path / "a.bundle")).clicks

    def replayed(*flags):
        out = cli("replay", "a-2.bdf", "--bundle", "a.bundle", *flags)[1]
        return Counter(json.loads(line)["type"] for line in out.splitlines())

    assert replayed() == {"switch": 6, "model": 6}
    assert replayed("--no-adapt") == {"switch": 6}

    found = json.loads(cli("evaluate", "a-2.bdf", "--bundle", "a.bundle", "--json")[1])["decoders"]["toy"]
    assert [found[key] for key in ("trials", "correct", "idle", "false")] == [6, 6, 6, 0]
    status, out, _ = cli("evaluate", "a-2.bdf", "--bundle", "a.bundle", "--report", "e.html")
    assert status == 0 and "Jaw clench (midway)" in out and "6 of 6 clenches" in out
    page = (tmp_path / "e.html").read_text()
    assert all(text in page for text in ("Jaw clench", "after each cue to clench", "x9", "<td>0 of 6</td>"))

    (tmp_path / "study.toml").write_text(STUDY)
    status, out, _ = cli("evaluate", "--study", "study.toml", "--jobs", "1")
    assert status == 0 and "6 clenches" in out and "100%" in out

    monkeypatch.delitem(PARADIGMS, "toy")
    assert "does not know: toy" in cli("replay", "a-2.bdf", "--bundle", "a.bundle")[2]
    assert cli("evaluate", "--study", "study.toml")[0] == 2


def test_the_virtual_rider_rehearses_a_toy(toy):
    earlier, later = (calibration_recording(["clench"], seed=seed) for seed in (0, 1))
    counts = evaluate([later], train([earlier])).figures["toy"].counts
    assert (counts.correct, counts.false) == (6, 0)


def test_the_screen_plays_a_toy_stimulus(toy):
    frames = [
        Stimuli(60.0).next_frame(Screen(state="practice", prompt=text)) for text in ("Clench.", "Relax.")
    ]
    assert [frame.lit for frame in frames] == [1, 0]


def loaded_roles(script, *arguments):
    out = subprocess.check_output(
        [sys.executable, "-c", f"import sys\n{script}\nprint(*sys.modules)", *arguments], text=True
    )
    return {
        (kind, role)
        for kind, row in PARADIGMS.items()
        for role in toy_paradigm.ROLES
        if getattr(row, role) in out.split()
    }


def test_the_table_and_the_command_line_import_no_paradigm():
    assert loaded_roles("import edgebci.paradigms, edgebci.cli.calibrate, edgebci.cli.train") == set()


def test_the_chair_imports_only_the_decoders_in_its_bundle(tmp_path):
    bundle = load_bundle(BUNDLE)
    save_bundle(tmp_path / "a.bundle", replace(bundle, decoders={"ssvep": bundle.decoders["ssvep"]}))
    script = """
import edgebci.onboard.runtime.__main__
from pathlib import Path
from edgebci.core.engine import Engine
from edgebci.formats.bundle.format import load_bundle
from edgebci.formats.setup import Setup
from edgebci.formats.site.menus_file import STEPS
Engine(load_bundle(Path(sys.argv[1])), Setup(steps=STEPS))
"""
    assert loaded_roles(script, tmp_path / "a.bundle") - {("ssvep", "stimulus")} == {("ssvep", "decoder")}
