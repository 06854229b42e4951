import fcntl
import io
import json
import os
import shutil
from dataclasses import replace
from itertools import count
from pathlib import Path

import pytest

from edgebci.formats.bundle import archive, signing
from edgebci.formats.errors import BadBundle, EdgeBciError
from edgebci.onboard.status import Status
from edgebci.onboard.store import install, slots
from edgebci.onboard.store.latency import check_latency
from tests.onboard.store.site import packaged

FORMATS = Path(__file__).parents[2] / "formats"


@pytest.fixture
def on_chair(cli, site):
    return lambda *arguments: cli("bundle", *arguments, "--config", site.config)


def test_install_list_and_rollback(on_chair, site):
    assert on_chair("list")[1] == "No bundle is installed.\n"
    old = site.make_good("old")
    status, out, _ = on_chair("install", site.bundle("new"))
    assert (status, "signed by clinic" in out, "parked and locked" in out) == (0, True, True)
    assert [line[0] + line.split()[-6] for line in on_chair("list")[1].splitlines()] == ["*new", " old"]
    assert site.boots_with() == "new"

    assert old.digest[:12] in on_chair("rollback")[1]
    assert site.boots_with() == "old"
    listed = json.loads(on_chair("list", "--json")[1])["bundles"]
    assert [(entry["state"], entry["reason"][:11]) for entry in listed] == [
        ("withdrawn", "Rolled back"),
        ("good", ""),
    ]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"signed": False}, "not signed"),
        (
            {"rider": "another rider"},
            "for the rider 'another rider', but this chair is set up for the rider 'virtual rider'",
        ),
        ({"rider": ""}, "for no named rider"),
        ({"rate": 125.0}, "sample rate of 250 Hz"),
        ({"channels": ("O1", *packaged().channels[1:])}, "lacks the channel O1"),
        ({"decoders": {}}, "no enabled decoder"),
        ({"frontend": replace(packaged().frontend, params={})}, "cannot build"),
    ],
)
def test_a_bundle_that_does_not_suit_the_chair_changes_nothing(on_chair, site, changes, cause):
    site.make_good("old")
    status, _, err = on_chair("install", site.bundle("new", **changes))
    assert status == 2
    assert cause in err
    assert site.states() == {"old": "good"}


def test_a_daisy_halves_the_rate(on_chair, site):
    site.edit('"Oz"]', '"Oz", "O1"]')
    assert "sample rate of 125 Hz" in on_chair("install", site.bundle("a"))[2]


def test_a_streams_rate_comes_from_the_running_service(on_chair, site, monkeypatch):
    site.edit("[amplifier]", '[amplifier]\nkind = "lsl"')
    assert on_chair("install", site.bundle("a"))[0] == 0
    monkeypatch.setattr(install, "ask", lambda _: Status(state="locked", rate=500.0))
    assert "sample rate of 500 Hz" in on_chair("install", site.bundle("b"))[2]


def test_a_failed_test_vector_is_refused(on_chair, site):
    part = packaged().decoders["p300"]
    graphs = {
        name: replace(graph, outputs={key: value + 1 for key, value in graph.outputs.items()})
        for name, graph in part.graphs.items()
    }
    path = site.bundle("a", decoders={"p300": replace(part, graphs=graphs)})
    assert "fails its test vector" in on_chair("install", path)[2]


def test_the_latency_budget(on_chair, site):
    assert check_latency(packaged(), "x", 5, count(0, 0.004).__next__) == pytest.approx(4)
    with pytest.raises(BadBundle, match="too slow for this computer: 6 ms"):
        check_latency(packaged(), "x", 5, count(0, 0.006).__next__)
    readings = count(0, 1.0)
    with pytest.raises(BadBundle):
        check_latency(packaged(), "x", 5, readings.__next__)
    assert next(readings) < 50, "a hopeless bundle is refused early"
    site.edit("latency_budget_ms = 1000", "latency_budget_ms = 1e-9")
    assert "too slow" in on_chair("install", site.bundle("a"))[2]


def test_standard_input_is_bounded_and_must_be_whole(on_chair, site, monkeypatch):
    content = site.bundle("a").read_bytes()
    for sent, expected in ((content[:-1], 2), (bytes(archive.MAX_BUNDLE_BYTES + 1), 2), (content, 0)):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(sent)))
        assert on_chair("install", "-")[0] == expected
    assert site.states() == {"a": "trial"}


def test_rollback_never_leaves_the_rider_without_a_bundle(on_chair, site):
    assert on_chair("rollback")[0] == 1
    old = site.make_good("old")
    assert "No earlier bundle" in on_chair("rollback")[2]
    site.make_good("new")
    site.slots.path(old.digest).write_bytes(b"worn out")
    assert "not a whole bundle" in on_chair("rollback")[2]
    assert site.boots_with() == "new"


def test_rollback_passes_over_a_damaged_bundle(on_chair, site):
    entries = [site.make_good(name) for name in "abc"]
    site.slots.path(entries[1].digest).unlink()
    assert on_chair("rollback")[0] == 0
    assert site.states() == {"c": "withdrawn", "b": "withdrawn", "a": "good"}


def test_installing_the_good_bundle_again_mends_its_file_and_keeps_it_good(on_chair, site):
    site.slots.path(site.make_good("a").digest).write_bytes(b"worn out")
    assert "already" in on_chair("install", site.bundle("a"))[1]
    assert (site.states(), site.boots_with()) == ({"a": "good"}, "a")


def test_the_store_is_bounded_and_failures_never_push_out_the_good(site):
    for number in range(12):
        digest = site.slots.add(b"", slots.Entry(f"{number:064x}", created=str(number))).digest
        if number < 5:
            site.slots.mark_good(digest)
    assert list(site.states()) == ["11", "10", "9", "8", "4", "3", "2"]
    assert len(list(site.slots.folder.iterdir())) == 8
    assert {path.stat().st_mode & 0o777 for path in site.slots.folder.iterdir()} == {0o660}


def test_a_damaged_index_is_named_and_an_install_replaces_it(on_chair, site):
    site.make_good("old")
    site.slots.index_path.write_text('{"version": 1, "entries": [{"digest": "../../x"}]}')
    with pytest.raises(BadBundle, match="damaged"):
        site.boots_with()
    assert on_chair("install", site.bundle("new"))[0] == 0
    assert site.boots_with() == "new"


def test_a_newer_index_is_left_alone(on_chair, site):
    site.make_good("old")
    site.slots.index_path.write_text('{"version": 2}')
    assert "newer edgebci" in on_chair("install", site.bundle("new"))[2]
    assert len(list(site.slots.folder.glob("*.bundle"))) == 1


def test_two_commands_cannot_change_the_store_at_once(site, monkeypatch):
    site.make_good("old")
    monkeypatch.setattr(slots.time, "sleep", lambda _: None)
    holder = os.open(site.slots.folder, os.O_RDONLY)
    fcntl.flock(holder, fcntl.LOCK_EX)
    with pytest.raises(EdgeBciError, match="Another command"):
        site.install("new")
    os.close(holder)
    assert site.install("new").state == "trial"


def test_version_1_of_the_index_and_of_a_signature_still_open(tmp_path):
    folder = shutil.copytree(FORMATS / "store-v1", tmp_path / "store")
    index = slots.Slots(folder).read()
    assert [(entry.state, entry.rider, entry.signer) for entry in index.entries] == [
        (state, "virtual rider", "clinic") for state in ("trial", "withdrawn", "good")
    ]
    assert (index.trial_boot, index.entries[1].reason) == ("a boot id", "Rolled back by a technician.")
    signer = signing.signer_of(b"a manifest", (folder / "signature.json").read_bytes(), "x")
    assert signer == signing.read_public_key(folder / "clinic.pub")
