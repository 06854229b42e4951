from pathlib import Path

import pytest
from msgspec.structs import replace

from edgebci.formats.events import ModelChanged, P300Selected
from edgebci.lab.replay import replay
from edgebci.lab.training import errp, pipeline
from edgebci.lab.training.recipe import load_recipe
from edgebci.lab.training.session import Task
from edgebci.rig.sim.rider import Traits
from tests.errp_support import feedback_session
from tests.p300_support import STREAM, answers, recording, session

MODELS = Path(__file__).parents[3] / "models"
RECIPES = sorted(set(MODELS.glob("*.toml")) - {MODELS / "study.toml"})
STRONG = Traits(
    p300_uv=20
)  # little of the virtual rider's P300 lies above 4 Hz, where the thesis's band starts


@pytest.mark.parametrize("path", RECIPES, ids=lambda path: path.stem)
def test_each_recipe_loads_and_is_listed(path):
    assert load_recipe(path).options
    assert f"({path.name})" in (MODELS / "README.md").read_text()


@pytest.mark.parametrize(
    ("name", "routine", "learns"),
    [
        ("mendoza-montoya-p300", "p300", False),
        ("panicker-co-training", "p300", True),
        ("elwardy-rdnul", "rest", True),
    ],
)
def test_each_p300_recipe_selects_on_another_day(name, routine, learns):
    bundle = pipeline.train([recording(routine, traits=STRONG)], load_recipe(MODELS / f"{name}.toml"))
    day = {"seed": 1, "trials": 10, "idle_trials": 0, "traits": STRONG}
    events = list(replay(recording(**day), bundle))
    chosen = answers(session(**day), [event for event in events if isinstance(event, P300Selected)])
    assert sum(found == [wanted] for wanted, found in chosen[-5:]) >= 3
    assert any(isinstance(event, ModelChanged) for event in events) == learns


def test_the_thesiss_veto_trains_over_the_same_p300_decoder():
    both, alone = (load_recipe(MODELS / f"mendoza-montoya-{kind}.toml").options for kind in ("errp", "p300"))
    assert both["p300"] == alone["p300"]
    assert errp.train(
        [feedback_session()], replace(both["errp"], selection_error_rate=0.2), Task(STREAM)
    ).enabled
