import subprocess
import sys

SCRIPT = """
import sys
import edgebci.onboard.runtime.__main__
from edgebci.formats.bundle.format import load_bundle
from edgebci.formats.setup import Setup
from edgebci.core.engine import Engine
from edgebci.formats.site.menus_file import STEPS
from edgebci.onboard.runtime.footprint import shed_start_up
from pathlib import Path
import numpy as np

bundle = load_bundle(Path(sys.argv[1]))
samples = np.random.default_rng(0).normal(0, 10, (1000, 16))

def screen_after(between):
    engine = Engine(bundle, Setup(steps=STEPS, cued=True))
    engine.push(samples[:500])
    between()
    engine.push(samples[500:])
    return engine.take_events(), engine.bank.decoders["ssvep"].evidence()

assert screen_after(lambda: None) == screen_after(shed_start_up)
print(*sys.modules)
"""


def test_the_control_process_is_lean_and_shedding_memory_changes_no_result():
    from edgebci.rig.bench.workload import BUNDLE

    loaded = set(subprocess.check_output([sys.executable, "-c", SCRIPT, BUNDLE], text=True).split())
    assert "edgebci.core.decoders.mind" in loaded
    assert not loaded & {"scipy", "sklearn", "onnx", "pygame", "typer", "rich", "cryptography", "can", "yaml"}
