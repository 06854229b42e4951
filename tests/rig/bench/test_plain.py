from collections import Counter

import pytest
from msgspec.structs import replace
from scipy import signal

from edgebci.core.engine import Engine
from edgebci.core.signal.dsp.elastic import ElasticIir
from edgebci.core.signal.dsp.iir import IirBank
from edgebci.formats.bundle.format import load_bundle
from edgebci.formats.bundle.model import Model
from edgebci.paradigms import PARADIGMS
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
    assert set(stages) == {"blocks", "notch", "quality", *PARADIGMS, "hearing", "control"}
    assert min(stages.values()) > 0


def test_the_plain_version_runs_no_graph_but_the_coded_decoders(bundle, script, monkeypatch):
    engine, ran, run = make_plain(Engine(bundle, SETUP)), set(), Model.run
    monkeypatch.setattr(Model, "run", lambda model: (ran.add(model), run(model)))
    assert "p300" in {event.__struct_config__.tag for event in timing.run(engine, script).events}
    assert ran == {engine.bank.decoders["cvep"]._components._model}


def test_the_plain_version_filters_as_often_and_as_much_as_the_runtime(bundle, script, monkeypatch):
    ours, plain = Counter(), Counter()
    sosfilt = signal.sosfilt

    def counted(step):
        def counted_step(bank, samples):
            ours.update((sos.tobytes(), samples.shape) for sos in bank._cascades)
            return step(bank, samples)

        return counted_step

    def counted_sosfilt(sos, samples, **options):
        plain[sos.tobytes(), samples.shape] += 1
        return sosfilt(sos, samples, **options)

    for kind in (IirBank, ElasticIir):
        monkeypatch.setattr(kind, "step", counted(kind.step))
    monkeypatch.setattr(signal, "sosfilt", counted_sosfilt)
    timing.run(make_plain(Engine(bundle, SETUP)), script[:300])
    assert not ours  # it borrows none of our filters
    timing.run(Engine(bundle, SETUP), script[:300])
    assert plain == ours and len({shape for _, shape in ours}) > 1
