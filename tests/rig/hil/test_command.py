import io
import json
import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock
from xml.etree import ElementTree

import pytest

import edgebci.rig.hil
from edgebci.rig.hil import computer, faults, runner
from edgebci.rig.hil.build import Hardware
from edgebci.rig.hil.process import RunProcess
from edgebci.rig.hil.results import Result
from edgebci.rig.hil.scenarios import SCENARIOS

ROOT = Path(__file__).parents[3]


@pytest.fixture
def ran(monkeypatch):
    """Stands in for the rigs: every scenario passes but link-cut."""
    calls = []

    def run(scenarios, hardware, rigs, quiet_stdout):
        calls.append((hardware, rigs))
        return [
            Result(s.name, s.name != "link-cut", 140.0, s.budget_ms, "<a>\x1b", False, (), 9.0)
            for s in scenarios
        ]

    monkeypatch.setattr(runner, "run", run)
    return calls


def test_json_and_junit_and_the_exit_status(cli, ran, tmp_path):
    status, out, _ = cli("hil", "--json", "--junit", tmp_path / "hil.xml", "--only", "link-")
    report, suite = json.loads(out), ElementTree.parse(tmp_path / "hil.xml").getroot()
    assert (status, report["passed"]) == (1, False)
    assert {"name": "link-cut", "passed": False, "stop_ms": 140.0}.items() <= report["scenarios"][0].items()
    assert (suite.get("tests"), suite.get("failures")) == ("3", "1")
    assert suite.find("testcase[@name='link-cut']/failure").get("message") == "<a>?"
    assert cli("hil", "--only", "frames")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--only", "nonsense"], "No scenario begins"),
        (["--junit", "/no/such/folder/hil.xml"], "no folder"),
        (["--firmware", "--bridge-port", "/dev/ttyACM0"], "bench rig"),
        (["--firmware", "--only", "canopen"], "None of these"),
    ],
)
def test_bad_arguments_are_refused_before_anything_runs(cli, ran, arguments, words):
    status, _, error = cli("hil", *arguments)
    assert (status, ran) == (2, []) and words in error


@pytest.mark.parametrize("answer", ["", "y\n", "yes\n"])
def test_a_bench_rig_needs_the_confirmation(cli, ran, monkeypatch, answer):
    monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
    assert (cli("hil", "--bridge-port", "/dev/ttyACM0")[0], ran) == (2, [])
    monkeypatch.setattr(sys, "stdin", io.StringIO("wheels raised\n"))
    cli("hil", "--bridge-port", "/dev/ttyACM0")
    assert ran == [(Hardware(bridge_port="/dev/ttyACM0"), 1)]


@pytest.mark.parametrize(("arguments", "rigs"), [([], 2), (["--rigs", "1"], 1), (["--rigs", "6"], 2)])
def test_it_runs_no_more_rigs_than_the_computer_can_carry(cli, ran, monkeypatch, arguments, rigs):
    monkeypatch.setattr(computer, "capacity", lambda: 2)
    status, _, error = cli("hil", "--only", "frames", *arguments)
    assert (status, ran[0][1], "not 6" in error) == (0, rigs, "6" in arguments)


def test_a_bench_rig_never_runs_the_control_or_an_emulated_chair():
    chosen, skipped = runner.choose((), Hardware(bridge_port="/dev/ttyACM0"))
    assert len(chosen) >= 20 and len(chosen) + len(skipped) == len(SCENARIOS)
    assert all(scenario.build.link == "serial" and not scenario.is_control for scenario in chosen)


@pytest.mark.parametrize("rigs", [1, 6, 12])
def test_every_scenario_is_shared_out_once_and_with_its_own_build(rigs):
    shifts, builds = runner.share_out(SCENARIOS, rigs), {s.name: s.build for s in SCENARIOS}
    assert sorted(name for shift in shifts for name in shift) == sorted(s.name for s in SCENARIOS)
    assert all(len({builds[name] for name in shift}) == 1 for shift in shifts)


def test_the_manual_describes_every_scenario():
    manual = (ROOT / "docs" / "developing" / "hil.md").read_text()
    assert [s.name for s in SCENARIOS if f"`{s.name}`" not in manual] == []


def test_releasing_a_stalled_queue_ends_though_the_host_sends_on():
    rig = Mock()
    rig.wait = lambda _: rig.tamper(b"newer")
    with faults.frames_late(rig):
        assert rig.tamper(b"held") == b""
    rig.chair.port.device.feed.assert_called_once_with(b"held")


def test_the_wall_clock_shifts_in_the_process_under_test(tmp_path):
    process = RunProcess(tmp_path, jumping_clock=True)
    assert not process.shift_wall_clock(-(10**10))
    environment = os.environ | {
        "PYTHONPATH": str(Path(edgebci.rig.hil.__file__).with_name("jumping_clock")),
        "EDGEBCI_HIL_CLOCK": str(tmp_path / "clock"),
    }
    shown = subprocess.check_output(
        [sys.executable, "-c", "import time; print(time.time())"], env=environment
    )
    assert float(shown) < 0 and process.shift_wall_clock(0)
