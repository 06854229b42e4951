import pytest
from msgspec.structs import replace

from edgebci.core.engine import Engine
from edgebci.formats.bundle.format import load_bundle
from edgebci.paradigms import KINDS
from edgebci.rig.bench import timing
from edgebci.rig.bench.figures import same_decisions
from edgebci.rig.bench.plain import make_plain
from edgebci.rig.bench.workload import BUNDLE, SETUP, record_script


@pytest.fixture(scope="module")
def bundle():
    return load_bundle(BUNDLE)


@pytest.fixture(scope="module")
def script(bundle):
    return record_script(bundle, 40)


def test_the_plain_version_decides_as_the_runtime_does(bundle, script):
    ours = timing.run(Engine(bundle, SETUP), script).events
    assert {"ssvep", "p300", "errp_clear", "switch", "mind", "command"} <= {
        event.__struct_config__.tag for event in ours
    }
    assert same_decisions(ours, timing.run(make_plain(Engine(bundle, SETUP)), script).events)
    assert not same_decisions(ours, [*ours[:-1], replace(ours[-1], t=ours[-1].t + 0.004)])
    assert not same_decisions(ours, ours[:-1])


def test_every_stage_is_accounted_for(bundle, script):
    stages = timing.stage_times_us(Engine(bundle, SETUP), script[:100])
    assert set(stages) == {"blocks", "notch", "quality", *KINDS, "control"} and min(stages.values()) > 0
