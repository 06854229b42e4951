"""The learner process's work and its store, in this process and on a given clock."""

import errno
import os
import shutil
import stat
from dataclasses import replace
from pathlib import Path

import pytest

from edgebci.formats import adapted as store
from edgebci.formats.arrays import unpack
from edgebci.onboard.learning import wire
from edgebci.onboard.learning.worker import SAVE_EVERY_S, Worker
from tests.core.learners import toy


def boot(root, bundle=None):
    bundle, sent = bundle or toy.bundle(), []
    return Worker(wire.encode_parts(bundle, bundle.decoders), root, sent.append), sent


@pytest.fixture
def taught(tmp_path):
    """A worker that has learned and saved revision 1, and what it sent."""
    worker, sent = boot(tmp_path)
    worker.learn(toy.lesson())
    worker.tend(100.0)
    return worker, sent


@pytest.fixture
def path(tmp_path):
    return tmp_path / toy.DIGEST / "switch.state"


def test_after_a_reboot_the_weights_return_and_learning_goes_on_as_if_unbroken(tmp_path, taught):
    worker, sent = taught
    rebooted, sent_again = boot(tmp_path)
    assert sent_again == sent[-1:]
    for each in (worker, rebooted):
        each.learn(toy.lesson(seed=2))
    assert sent_again[-1] == sent[-1]
    assert sent[-1].revision == 2


def test_the_disk_is_written_no_more_often_than_stated(taught, path):
    worker, _ = taught
    worker.learn(toy.lesson(seed=2))
    worker.tend(100.0 + SAVE_EVERY_S - 1)
    assert store.read_saved(path).revision == 1
    worker.tend(100.0 + SAVE_EVERY_S)
    assert store.read_saved(path).revision == 2


def test_the_state_is_private(taught, path):
    assert [stat.S_IMODE(each.stat().st_mode) for each in (path, path.parent)] == [0o600, 0o700]


def test_another_bundle_starts_afresh_even_if_the_file_is_copied_to_it(tmp_path, taught, path, caplog):
    shutil.copytree(path.parent, tmp_path / ("b" * 64))
    _, sent = boot(tmp_path, replace(toy.bundle(), digest="b" * 64))
    assert [update.revision for update in sent] == [0]
    assert "another bundle" in caplog.text
    assert boot(tmp_path)[1][0].revision == 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda content: b"", "damaged"),
        (lambda content: content[:-1], "damaged"),
        (lambda content: bytes(len(content)), "damaged"),
        (lambda content: content[:-9] + bytes([content[-9] ^ 1]) + content[-8:], "damaged"),
        (lambda content: content.replace(b"adapted\n\x01", b"adapted\n\x02"), "Upgrade"),
    ],
)
def test_an_unusable_file_is_set_aside_with_a_message(tmp_path, taught, path, caplog, spoil, message):
    path.write_bytes(spoiled := spoil(path.read_bytes()))
    assert boot(tmp_path)[1][0].revision == 0
    assert message in caplog.text
    assert not path.exists()
    assert path.with_suffix(".unusable").read_bytes() == spoiled


def test_state_that_the_learner_refuses_is_set_aside(tmp_path, taught, caplog):
    assert boot(tmp_path, toy.bundle("pmean"))[1][0].revision == 0
    assert "does not fit" in caplog.text


def test_a_full_disk_keeps_the_old_state_warns_once_and_is_tried_again(taught, path, caplog, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    worker, sent = taught
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        for now_s in (200.0, 300.0):
            worker.learn(toy.lesson(seed=int(now_s)))
            worker.tend(now_s)
    assert (sent[-1].revision, store.read_saved(path).revision) == (3, 1)
    assert caplog.text.count("No space") == 1
    worker.tend(400.0)
    assert store.read_saved(path).revision == 3


def test_learning_goes_on_where_no_folder_can_be_made(tmp_path, caplog):
    (tmp_path / "file").touch()
    worker, sent = boot(tmp_path / "file" / "adapted")
    worker.learn(toy.lesson())
    worker.tend(0.0)
    assert [update.revision for update in sent] == [0, 1]
    assert "learning.state_dir" in caplog.text


def test_what_a_power_cut_left_is_cleared_away(tmp_path, taught, path):
    (path.parent / ".switch.state.x1y2.tmp").write_bytes(b"half")
    (tmp_path / ".discarded").mkdir()
    assert boot(tmp_path)[1][0].revision == 1
    assert sorted(tmp_path.rglob("*")) == [path.parent, path]


def test_only_the_latest_bundles_are_kept_and_other_files_are_left_alone(tmp_path):
    (tmp_path / "notes").mkdir()
    for age, letter in enumerate("bcde"):
        (folder := tmp_path / (letter * 64)).mkdir()
        os.utime(folder, (4e9 - age, 4e9 - age))  # in the future, as after a boot with no clock
    boot(tmp_path)
    assert sorted(each.name[0] for each in tmp_path.iterdir()) == ["a", "b", "c", "n"]
    assert store.reset(tmp_path) == 3
    assert [each.name for each in tmp_path.iterdir()] == ["notes"]


def test_a_reset_reaches_a_running_learner_and_is_not_undone_by_its_next_save(tmp_path, taught, path):
    worker, sent = taught
    worker.learn(toy.lesson(seed=2))
    store.reset(tmp_path)
    worker.save()
    assert not path.exists()
    worker.tend(101.0)
    worker.learn(toy.lesson())
    assert [update.revision for update in sent] == [0, 1, 2, 0, 1]
    assert sent[-1] == sent[1]


def test_version_1_opens_whole(tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "formats" / "adapted-v1", tmp_path / "adapted")
    saved = store.read_saved(tmp_path / "adapted" / toy.DIGEST / "switch.state")
    assert (saved.rider, saved.method, saved.revision, saved.lessons) == ("Toy", "alda-bias", 1, 1)
    assert unpack(saved.state)["idle"].shape == (10, 3)
    (update,) = boot(tmp_path / "adapted")[1]
    assert (update.revision, unpack(update.weights)["coef"].shape) == (1, (3, 1))
