import base64
import re
import stat
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from edgebci.formats.recordings.writer import write_recording
from edgebci.lab.evaluation.riding import evaluate
from edgebci.lab.report import rider, tradeoff
from edgebci.lab.training.pipeline import fit
from edgebci.lab.training.recipe import load_recipe
from edgebci.rig.sim.calibration import calibration_recording
from edgebci.rig.sim.rider import Traits
from tests.study_support import menu_recording, write_menu


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.pictures = set(), "", []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        for name, value in attributes:
            if name in ("src", "href"):
                svg = base64.b64decode(re.fullmatch(r"data:image/svg\+xml;base64,(.*)", value)[1])
                self.pictures.append("".join(ElementTree.fromstring(svg).itertext()))

    def handle_data(self, data):
        self.text += data


def test_the_training_page_is_whole_private_and_keeps_text_as_text(cli, tmp_path):
    recording, path = menu_recording(), tmp_path / "<b>.edf"
    write_recording(path, replace(recording, channels=("$x_$<u>", *recording.channels[1:])))
    name, report = "<script>ë</script>", tmp_path / "r.html"
    assert cli("train", path, "-o", tmp_path / "r.bundle", "--rider", name, "--report", report)[0] == 0
    page = Page(report)
    assert all(text in page.text for text in (name, "<b>.edf", "can drive, with the p300", "p300.confidence"))
    assert not page.tags & {"script", "u", "link", "iframe"}
    response, speed, spectrum = page.pictures
    assert "$x_$<u>" in response
    assert "Median seconds" in speed
    assert "mains" in spectrum
    assert stat.S_IMODE(report.stat().st_mode) == 0o600

    assert cli("evaluate", path, "--bundle", tmp_path / "r.bundle", "--report", report)[0] == 0
    assert all(text in Page(report).text for text in ("was used to train", "cannot show whether"))


def test_a_refused_rider_still_gets_a_page(cli, tmp_path):
    path, report = write_menu(tmp_path / "r.edf", responds=False), tmp_path / "r.html"
    assert cli("train", path, "-o", tmp_path / "r.bundle", "--report", report)[0] == 3
    assert not (tmp_path / "r.bundle").exists()
    assert all(text in Page(report).text for text in ("cannot drive", "disabled", "Speed against errors"))


def test_the_page_cannot_replace_the_bundle(cli, tmp_path):
    status, _, err = cli("train", "r.edf", "-o", tmp_path / "x", "--report", tmp_path / "x")
    assert status == 2
    assert "both the bundle and the report" in err


def sitting(routines, day, **traits):
    options = {"channels": ("Cz", "C3", "C4", "Oz"), "gazes": 2, "rest_s": 32, "movements": 14}
    return calibration_recording(routines, rate=125.0, seed=day, traits=Traits(**traits), **options)


@pytest.mark.parametrize(
    ("kind", "settings", "record"),
    [
        ("p300", {}, lambda day: menu_recording(day=day)),
        ("p300", {"p300.stopping": "binomial"}, lambda day: menu_recording(day=day)),
        ("ssvep", {}, lambda day: sitting(("ssvep", "rest"), day)),
        ("ssvep", {"ssvep.method": "lrt"}, lambda day: sitting(("ssvep", "rest"), day, ssvep_uv=10)),
        ("switch", {}, lambda day: sitting(("motor",), day, mu_uv=2.5)),
    ],
)
def test_a_bolder_setting_really_acts_sooner_or_more_often(kind, settings, record):
    recipe, later = load_recipe(None, settings), [record(2)]
    bundle, sessions = fit([record(1)], recipe)
    figures = evaluate(later, bundle, adapt=False).figures[kind]
    ridden = tradeoff.by_riding(kind, bundle, later, figures, adapt=False)
    trained = tradeoff.by_training(kind, bundle, sessions, recipe)
    for curve, in_use in ((ridden, figures), (trained, tradeoff.held_out(kind, bundle.decoders[kind]))):
        assert [point.figures for point in curve.points if point.in_use] == [in_use]
        bold, careful = curve.points[0].figures, curve.points[-1].figures
        acted = [each.counts.correct + each.counts.wrong + each.counts.false for each in (bold, careful)]
        assert acted[0] > acted[1] or bold.median_s.value < careful.median_s.value


def test_every_decoder_has_its_section(tmp_path):
    def record(day):
        routines = ("ssvep", "rest", "task", "errp", "motor")
        options = {"gazes": 1, "rest_s": 32, "task_s": 40, "feedbacks": 20, "movements": 3}
        return calibration_recording(routines, rate=125.0, channels=("Cz", "C3", "Oz"), seed=day, **options)

    bundle, _ = fit([record(1)], load_recipe(None, {"ssvep_freqs": [8.57, 12, 15]}))
    found = evaluate([later := record(2)], bundle)
    rider.write_evaluation_report(tmp_path / "r.html", bundle, [later], found, True)
    pictures = " ".join(Page(tmp_path / "r.html").pictures)
    assert all(
        text in pictures for text in ("Gazing at 12 Hz", "wrong selections", "Movement, C3", "Mental work")
    )
