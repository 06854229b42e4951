"""docs/safety.md must stay true to the code."""

import re
from pathlib import Path

import msgspec
import pytest

from edgebci.formats.settings.safety import SafetySettings
from edgebci.rig.hil import scenarios

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "safety.md").read_text()


def test_every_test_that_it_names_exists():
    hazards = PAGE[PAGE.index("### Motion") : PAGE.index("### Not guarded")]
    sources = "".join(
        path.read_text() for path in [*ROOT.glob("tests/**/*.py"), *ROOT.glob("firmware_bridge/tests/*.c")]
    )
    known = {*re.findall(r"(?:def|void) (\w+)\(", sources), *(s.name for s in scenarios.SCENARIOS)}
    named = set(re.findall(r"`([\w-]+)`", hazards))
    assert len(named) > 40 and named - known == set()


def test_stopping_distances_follow_from_the_budgets():
    rows = re.findall(r"\| ([\d.]+) s" + r" \| ([\d.]+) m" * 4, PAGE)
    budgets_ms = [scenarios.SWITCH_MS, scenarios.LOST_MS, scenarios.FLAT_MS, scenarios.NOISE_MS]
    assert [round(float(row[0]) * 1000) for row in rows[:4]] == budgets_ms
    for delay_s, *distances_m in (map(float, row) for row in rows):
        assert distances_m == pytest.approx(
            [v * delay_s + v**2 / 2 for v in (0.25, 0.5, 0.75, 1)], abs=0.0051
        )


def test_it_gives_each_safety_setting_with_its_default_and_range():
    for field in msgspec.inspect.type_info(SafetySettings).fields:
        assert f"| `{field.name}` |" in PAGE
        if isinstance(field.default, float):
            assert (
                f"| `{field.name}` | {field.default} | {float(field.type.ge)} to {float(field.type.le)} |"
                in PAGE
            )
