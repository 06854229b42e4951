import subprocess
import sys

import pytest

from edgebci.formats.bundle import archive
from edgebci.formats.errors import BadBundle, BadInput, EdgeBciError
from edgebci.onboard.store import slots, vouching
from edgebci.onboard.store.install import roll_back
from edgebci.onboard.store.source import BundleSource


@pytest.fixture
def updated(site):
    site.make_good("old")
    site.new = site.install("new")
    return site


def test_a_chair_with_no_bundle_waits_for_one(site):
    service = site.service()
    with pytest.raises(BadBundle, match="No bundle is installed"):
        service.start()
    assert not service.pending(0)
    site.install("a")
    assert not service.pending(0.5), "it looks once a second"
    assert service.pending(1)
    assert service.start().bundle.created == "a"
    assert not service.pending(2)


def test_a_bundle_becomes_good_only_by_decoding(updated):
    for decoded_s, state in ((59, "trial"), (60, "good")):
        service = updated.service()
        service.start()
        assert "On trial" in service.note
        service.decoded(decoded_s)
        service.close()
        assert updated.states()["new"] == state
    assert not service.pending(0)


def test_a_crash_on_trial_returns_to_the_last_good(updated):
    updated.service().start()
    service = updated.service()
    assert service.start().bundle.created == "old"
    assert "crashed" in service.note
    assert updated.states() == {"new": "withdrawn", "old": "good"}
    assert updated.boots_with("next boot") == "old"


def test_a_crash_while_loading_counts_too(updated, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(MemoryError):
        patch.setattr("edgebci.onboard.store.source.load_stored", lambda *_: bytes(1 << 60))
        updated.service().start()
    assert updated.boots_with() == "old"


def test_switching_off_and_restarting_in_order_are_no_crashes(updated):
    for boot_id in "abc":
        assert updated.service(boot_id).start().bundle.created == "new"
    assert [updated.boots_with("d") for _ in range(2)] == ["new", "new"]


def test_a_good_bundle_is_not_blamed_for_crashes_or_overruns(site):
    site.make_good("old")
    site.make_good("new")
    site.service().start()
    service = site.service()
    assert service.start().bundle.created == "new"
    assert not service.fail("Too slow.")


def test_a_failure_on_trial_falls_back_and_can_be_tried_again(updated):
    service = updated.service()
    service.start()
    assert service.fail("Too slow.")
    service.decoded(1000)
    assert service.start().bundle.created == "old"
    assert updated.slots.read().entries[0].reason == "Too slow."
    assert not service.pending(0)
    updated.install("new")
    assert service.pending(1)
    assert service.start().bundle.created == "new"


def test_the_only_bundle_is_never_given_up(site):
    site.install("a")
    site.service().start()
    service = site.service()
    assert service.start().bundle.created == "a"
    assert not service.fail("Too slow.")


def test_falling_back_to_a_damaged_bundle_does_not_loop(updated):
    updated.slots.path(updated.slots.read().good[0].digest).unlink()
    service = updated.service()
    service.start()
    assert service.fail("Too slow.")
    assert service.start().bundle.created == "new"
    assert not service.fail("Too slow.")


@pytest.mark.parametrize("swap", ["damaged", "unsigned", "another"])
def test_a_stored_file_is_checked_at_every_start(updated, swap):
    content = {
        "damaged": lambda: updated.bundle("new").read_bytes()[:-9],
        "unsigned": lambda: updated.bundle("new", signed=False).read_bytes(),
        "another": lambda: updated.bundle("another").read_bytes(),
    }[swap]()
    updated.slots.path(updated.new.digest).write_bytes(content)
    assert updated.boots_with() == "old"
    assert updated.states()["new"] == "withdrawn"


def test_a_worn_good_bundle_gives_way_to_the_one_before(site):
    site.make_good("old")
    site.slots.path(site.make_good("new").digest).write_bytes(b"")
    service = site.service()
    assert service.start().bundle.created == "old"
    assert "not a whole bundle" in service.note
    assert not service.pending(0)


def test_nothing_runs_without_its_key_and_nothing_is_lost(updated):
    key, service = updated.folder / "keys/clinic.pub", updated.service()
    key.rename(updated.folder / "away")
    with pytest.raises(BadBundle, match="unknown key"):
        service.start()
    (updated.folder / "away").rename(key)
    assert service.pending(0)
    assert service.start().bundle.created == "new"


def test_a_rollback_or_a_newer_bundle_is_not_undone_by_the_trial_it_interrupts(updated):
    service = updated.service()
    service.start()
    roll_back(updated.settings)
    updated.install("newest")
    service.decoded(60)
    assert service.pending(0)
    assert service.start().bundle.created == "newest"
    assert updated.states() == {"newest": "trial", "new": "withdrawn", "old": "good"}


def test_a_trial_that_cannot_be_recorded_waits(updated, monkeypatch):
    def full(*_):
        raise EdgeBciError("No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(slots, "write_atomically", full)
        service = updated.service()
        assert service.start().bundle.created == "old"
        assert "disk full" in service.note
        assert not service.pending(0)
    assert updated.boots_with() == "new"


def test_an_unsigned_file_runs_on_the_bench_only(site):
    assert archive.SIGNATURE not in archive.read_members(site.bundle("a", signed=False))
    site.edit("[bundles]", '[bundles]\nbundle_file = "a.bundle"')
    with pytest.raises(BadInput, match="bench"):
        site.service()
    site.edit("rider", 'mode = "bench"\nrider')
    assert site.boots_with() == "a"


def test_the_service_checks_signatures_without_loading_cryptography(updated):
    updated.slots.path(updated.new.digest).write_bytes(updated.bundle("new", signed=False).read_bytes())
    script = """if True:
        import pathlib, sys
        from edgebci.onboard.store.source import BundleSource
        from edgebci.formats.settings import load_settings
        service = BundleSource(load_settings(pathlib.Path(sys.argv[1])))
        print(service.start().bundle.created, "cryptography" in sys.modules, "not signed" in service.note)"""
    assert subprocess.check_output([sys.executable, "-c", script, updated.config]) == b"old False True\n"


@pytest.mark.parametrize("stand_in", ["/bin/true", "/bin/false"])
def test_a_check_that_gives_no_answer_admits_nothing(updated, monkeypatch, stand_in):
    monkeypatch.setattr(vouching.sys, "executable", stand_in)
    with pytest.raises(EdgeBciError, match="could not be checked"):
        BundleSource(updated.settings).start()
