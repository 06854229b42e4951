"""One of every kind of screen, for the tests and for tools/benchmarks/screen."""

import string
from importlib.resources import files

from msgspec.structs import replace

from edgebci.core.scene.layout import SIGNAL_CHECK
from edgebci.core.scene.state import Item, Screen, Target
from edgebci.formats.motion import Pose
from edgebci.formats.settings.site import SiteSettings
from edgebci.formats.site.loading import load_site

_FOLDER = files("edgebci.rig.sim.sites") / "flat"
FLAT = load_site(SiteSettings(places_file=str(_FOLDER / "places.toml"), map_file=str(_FOLDER / "map.yaml")))

GOOD = tuple((name, "good") for name in ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "PO8", "Oz"))
POOR = (("Fz", "noisy"), *GOOD[1:4], ("P4", "replaced"), *GOOD[5:7], ("Oz", "railed"))
STOP, UNLOCK = Target("stop", 15.0), Target("unlock", 12.0, 0.6)
BACK = Item("Back", "back")
BASE = Screen(state="menu", quality=GOOD, battery=0.82, engagement=0.7, fatigue=0.25, targets=(STOP,))
CHOOSE = "Count the flashes of the one you want."


def items(menu):
    return (*(Item(choice.label, choice.icon, choice.position) for choice in menu.choices), BACK)


def screen(**changes):
    return replace(BASE, **changes)


STEPS = screen(
    title="Steps", prompt=CHOOSE, items=items(FLAT.steps), trial=1, evidence=(0.7, 0.1, *[0.0] * 10)
)
PLACES = screen(
    title="Flat",
    prompt=CHOOSE,
    items=items(FLAT.places),
    trial=1,
    view=FLAT.map.bounds,
    pose=Pose(5.5, 3.0, 0.5),
)
LIVING_ROOM = FLAT.places.choices[0].action.menu
CELLS = (
    *map(Item, string.ascii_uppercase + "1234567"),
    Item("Space", "space"),
    Item("Delete", "delete"),
    BACK,
)
SPELLER = screen(
    state="speller", title="Speller", prompt=CHOOSE, items=CELLS, groups=(6, 6), trial=1, text="TEA PLEAS"
)
MANY = tuple(
    Item(name.capitalize(), name, (1.0 + number, 1.0 + 5 * number % 8))
    for number, name in enumerate(
        ("home", "bed", "kitchen", "bathroom", "sofa", "desk", "table", "door", "window", "garden", "shop")
    )
)
TALK, GO_ON, SELECT = Target("talk", 10.0, 0.3), Target("go-on", 12.0, 0.3), Target("select", 12.0, 0.5)
CALLS = (Item("Call a carer", "call"), Item("Yes", "yes"), Item("No", "no"), Item("Talk", "talk"))
PHRASES = (
    *CALLS[:3],
    *map(
        Item, ("I am in pain", "Please move my head a little to the left", "I would like something to drink")
    ),
    *map(Item, ("I am too warm", "Please wipe my eyes and then my mouth", "Thank you")),
    Item("Spell", "spell"),
    Item("Rest", "rest"),
    BACK,
)
SWITCHED_OFF = "The chair does not answer. Check that it is switched on, and that its cable is in."

SAMPLES = {
    "waiting": Screen(state="fault", reason="Waiting for the amplifier. Check that it is switched on."),
    "electrode": screen(
        state="fault", reason="Oz has lost contact.", prompt="Ask for help.", quality=POOR, targets=()
    ),
    "locked": screen(state="locked", prompt="Look at UNLOCK to start.", targets=(UNLOCK, STOP)),
    "stopped": screen(
        state="locked",
        prompt="Look at UNLOCK to start.",
        reason="You looked at STOP, so the chair has stopped.",
        targets=(UNLOCK, STOP),
        battery=0.12,
    ),
    "locked-map": replace(PLACES, state="locked", items=(), trial=0, targets=(UNLOCK, STOP)),
    "guarded-unlock": screen(
        state="locked",
        prompt=CHOOSE,
        items=(Item("Unlock", "unlock"), Item("Stay", "lock")),
        trial=1,
        targets=(),
    ),
    "practice": replace(
        STEPS, state="practice", title="Learning your signal", cued=2, progress=0.4, targets=()
    ),
    "menu": screen(
        title="Where to?",
        prompt=CHOOSE,
        items=tuple(
            Item(name.capitalize(), name) for name in ("places", "directions", "steps", "spell", "lock")
        ),
        trial=1,
        evidence=(0.55, 0.1, 0.2, 0.0, 0.05),
    ),
    "steps": STEPS,
    "twelve": replace(STEPS, title="Twelve", items=(*MANY, BACK)),
    "places": PLACES,
    "zoomed": replace(PLACES, title="Living room", items=items(LIVING_ROOM), view=LIVING_ROOM.view),
    "twelve-places": replace(PLACES, items=(*MANY, BACK)),
    "eight-places": replace(PLACES, items=(*MANY[:7], BACK), evidence=(0.6,) * 8),
    "confirm": replace(STEPS, state="confirm", trial=0, chosen=0, prompt="Forward 1 m"),
    "moving": replace(
        PLACES,
        state="moving",
        title="To the bathroom",
        prompt="Look at STOP to stop.",
        items=(),
        trial=0,
        destination=Pose(11.0, 7.4),
        speed_mps=0.5,
        progress=0.35,
        targets=(replace(STOP, evidence=0.4),),
    ),
    "stepping": screen(state="moving", title="Forward 1 m", prompt="Look at STOP to stop.", speed_mps=0.3),
    "outdoor": replace(
        PLACES,
        state="paused",
        title="To the garden",
        items=(Item("Stop", "stop"), Item("Resume", "resume"), Item("Cancel", "cancel")),
        destination=Pose(11.0, 7.4),
        reason="Paused at your request.",
        progress=0.62,
        targets=(),
    ),
    "steering": screen(
        state="moving",
        title="Steering",
        prompt="The chair moves only while you look at an arrow.",
        targets=(Target("forward", 13.0, 1.0), Target("left", 17.0, 0.2), Target("right", 21.0)),
        speed_mps=0.4,
    ),
    "steering-locked": screen(state="locked", interface="steering", targets=(UNLOCK, STOP)),
    "pointing": replace(
        STEPS, trial=0, evidence=(), pointed=3, prompt="Look at a tile, then click.", targets=()
    ),
    "speller": replace(SPELLER, targets=(), evidence=(0, 0, 0, 0, 0.9, 0, 0.8, 0, 0, 0, 0, 0)),
    "speller-overlay": replace(SPELLER, targets=(Target("overlay", 17.0),)),
    "signal-check": Screen(
        state="practice", interface=SIGNAL_CHECK, title="Signal check", prompt="Sit still.", quality=POOR
    ),
    "rest": screen(
        state="practice",
        title="Rest",
        prompt="Rest your eyes on the cross.",
        targets=(UNLOCK, STOP),
        progress=0.5,
    ),
    "gaze-cue": screen(
        state="practice",
        title="Flicker",
        prompt="Look at the marked square.",
        targets=(Target("forward", 13.0), Target("left", 17.0), Target("right", 21.0)),
        cued=1,
        progress=0.2,
    ),
}
SAMPLES |= {
    "go-on": replace(SAMPLES["moving"], targets=(STOP, GO_ON), notice="Look at GO ON to keep going."),
    "go-on-step": replace(
        SAMPLES["stepping"], targets=(STOP, GO_ON), notice="Slow, as Oz is noisy. Add gel."
    ),
    "locked-talk": replace(SAMPLES["stopped"], targets=(UNLOCK, STOP, TALK), practising=True),
    "paused-talk": replace(
        SAMPLES["locked-map"],
        state="paused",
        targets=(UNLOCK, TALK),
        reason="No sign.",
        notice="Oz is noisy.",
    ),
    "fault-talk": screen(state="fault", reason=SWITCHED_OFF, prompt="Look at TALK.", targets=(TALK,)),
    "electrode-talk": replace(SAMPLES["electrode"], targets=(TALK,), calling=True),
    "fault-tiles": screen(
        state="fault", reason=SWITCHED_OFF, prompt=CHOOSE, items=CALLS, trial=1, targets=()
    ),
    "talk": screen(state="talk", title="Talk", prompt=CHOOSE, items=PHRASES, trial=1, targets=()),
    "talk-select": screen(
        state="talk", items=PHRASES[:6], marked=(3, 4, 5), targets=(SELECT,), calling=True, practising=True
    ),
    "select-and-stop": screen(items=PHRASES, marked=(4,), targets=(SELECT, STOP)),
    "speller-select": replace(SPELLER, trial=0, marked=tuple(range(6, 12)), targets=(SELECT,)),
    "check": screen(
        state="check",
        prompt="Look at STOP until it fills.",
        reason="A check before the first move.",
        progress=0.3,
    ),
    "check-tiles": screen(
        state="check",
        prompt="Count the flashes of Stop.",
        reason="A check before the first move.",
        items=(Item("Stop", "stop"), Item("Go on", "go-on")),
        trial=1,
        targets=(),
    ),
    "check-arrows": replace(SAMPLES["steering"], state="check", prompt="Look away.", reason="A check."),
    "resting": screen(
        state="resting", prompt="Look at the moon to wake.", targets=(Target("wake", 12.0, 0.4),)
    ),
    "resting-tile": screen(state="resting", items=(Item("Wake", "rest"),), trial=1, targets=(), calling=True),
}
