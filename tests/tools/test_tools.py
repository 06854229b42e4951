"""Most tools are too slow for CI to run, so this checks that what they import and name is still there."""

import ast
import re
from pathlib import Path

import pytest

from edgebci.lab.evaluation.study import load_study

ROOT = Path(__file__).parents[2]
FILES = [path for path in sorted(ROOT.glob("tools/**/*")) if path.is_file() and path.suffix != ".pyc"]
PYTHON = [
    path for path in FILES if path.suffix == ".py" or path.read_text().startswith("#!/usr/bin/env python")
]
STUDIES = [ROOT / "models/study.toml", *sorted(ROOT.glob("models/studies/*.toml"))]
PATH_IN_CHECKOUT = re.compile(r"(?<![\w/.-])(?:tools|tests|docs|models|systemd)/[\w/.@-]*\w(?![\w*])")
# Rivals and real counterparts, which only their own tools install.
PEERS = re.compile(r"(?:import|from) (?:ezmsg|mne_lsl|pyntbci|lds2d|rclpy|rosidl_\w+|\w+_msgs)\b")


def name(path):
    return str(path.relative_to(ROOT))


@pytest.mark.parametrize("tool", PYTHON, ids=name)
def test_every_import_resolves(tool, monkeypatch):
    """Only the import statements are run, since some tools set to work as soon as they are loaded."""
    monkeypatch.setenv("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    if tool.parent.name == "peers_race":  # as its launcher does
        for folder in ("benchmarks", "support"):
            monkeypatch.syspath_prepend(ROOT / "tools" / folder)
    for node in ast.walk(ast.parse(tool.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom) and not PEERS.search(ast.unparse(node)):
            exec(compile(ast.Module([node], []), tool, "exec"), {})


def test_every_path_that_a_tool_names_exists():
    named = {
        (name(file), path)
        for file in [*FILES, *STUDIES, ROOT / ".ci/run"]
        for path in PATH_IN_CHECKOUT.findall(file.read_text())
    }
    assert (".ci/run", "tools/test") in named
    assert [(file, path) for file, path in sorted(named) if not (ROOT / path).exists()] == []


@pytest.mark.parametrize("study", STUDIES, ids=name)
def test_every_study_finds_its_methods_and_recordings(study, real_data):
    assert load_study(study, real_data).cases
