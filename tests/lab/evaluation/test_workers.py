import json
import os
import socket

import pytest
from joblib.externals.loky import get_reusable_executor

from edgebci.formats.errors import EdgeBciError
from edgebci.lab.evaluation import workers
from edgebci.lab.evaluation.workers import Failure, run_cases
from tests.study_support import write_menu, write_study


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """s1 responds, s2 does not, and the later recording of s3 is damaged."""
    folder = tmp_path_factory.mktemp("study")
    for person, name in enumerate(("s1", "s2", "s3")):
        for day in (1, 2):
            write_menu(folder / f"{name}_{day}.edf", person=person, day=day, responds=name != "s2")
    (folder / "s3_2.edf").write_bytes(b"not a recording")
    write_study(folder, '["matched", { name = "<i>$x_$|", set = { p300.method = "samples" } }]')
    return folder


def local_cluster(threads):
    """On loopback. Even with no dashboard the scheduler serves a status page, so that gets a free port."""
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=1,
        threads_per_worker=threads,
        processes=False,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )


def test_a_cluster_that_joblib_would_not_use_is_refused():
    with local_cluster(threads=1) as cluster, pytest.raises(EdgeBciError, match="fewer than 2"):
        run_cases(str, [1], lambda: None, scheduler=cluster.scheduler_address)


def test_a_study_keeps_what_did_not_fail_and_a_dask_cluster_gives_the_same(cli, folder):
    status, out, err = cli("evaluate", "--study", folder / "study.toml", "--jobs", 1, "--json")
    assert status == 1
    assert "6/6" in err
    assert "2 of 6 cases failed" in err
    assert err.count("s3_2.edf") == 1
    for row in json.loads(out)["methods"]:
        assert (list(row["failed"]), list(row["refused"]), row["trials"]) == (["s3"], ["s2"], 10)
        assert row["correct"] == row["people"]["s1"]["correct"] > 0
        assert row["people"]["s2"]["correct"] == 0

    with local_cluster(threads=2) as cluster:
        again = cli(
            "evaluate", "--study", folder / "study.toml", "--dask", cluster.scheduler_address, "--json"
        )
        assert cluster.workers[0].state.executed_count >= 6
    assert again[:2] == (1, out)


def test_the_table_and_the_page_show_every_method_as_text(cli, folder, tmp_path):
    page = tmp_path / "study.html"
    _, out, _ = cli("evaluate", "--study", folder / "study.toml", "--jobs", 1, "--report", page)
    assert "<i>$x_$\\|" in out
    assert out.count("1 of 2, 1 failed") == 2
    html = page.read_text()
    assert "<i>" not in html
    assert all(text in html for text in ("&lt;i&gt;$x_$|", "s3_2.edf", "Why training refused", "<img"))


def test_a_copy_of_the_training_recording_fails_its_case(cli, tmp_path):
    (tmp_path / "s1_2.edf").write_bytes(write_menu(tmp_path / "s1_1.edf").read_bytes())
    status, _, err = cli(
        "evaluate", "--study", write_study(tmp_path), "--jobs", 1, "--report", tmp_path / "x.html"
    )
    assert status == 1
    assert "s1_2.edf is a copy of a training recording" in err


def test_a_worker_that_dies_costs_only_its_own_case():
    def work(case):
        return case if case != "dies" else os._exit(1)

    done = []
    died, lived = run_cases(work, ["dies", "lives"], lambda: done.append(1), jobs=2)
    get_reusable_executor().shutdown()
    assert "worker died" in died.reason
    assert (lived, len(done)) == ("lives", 2)


def test_an_interrupted_study_keeps_what_had_finished():
    def work(case):
        if case == 2:
            raise KeyboardInterrupt
        return 1 // case

    results = run_cases(work, [1, 0, 2, 1], lambda: None, jobs=1)
    assert "ZeroDivisionError" in results.pop(1).reason
    assert results == [1, Failure("Interrupted."), Failure("Interrupted.")]


def test_a_scheduler_that_is_not_there_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_TIMEOUT_S", 0.1)
    with socket.socket() as ours:  # bound and not listening, so nobody else can be there
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(EdgeBciError, match="Cannot reach a Dask scheduler"):
            run_cases(str, [], lambda: None, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
