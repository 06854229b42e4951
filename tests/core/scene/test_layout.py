import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgebci.core.scene import layout
from edgebci.core.scene.electrodes import position
from edgebci.core.scene.state import Item, Screen, Target
from tests.devices.display.samples import SAMPLES

METRES = st.floats(-50, 50)
ITEMS = st.builds(Item, st.just("x"), st.sampled_from(["bed", "stop"]), st.none() | st.tuples(METRES, METRES))
SCREENS = st.builds(
    Screen,
    state=st.sampled_from(["menu", "talk", "fault", "check"]),
    items=st.lists(ITEMS, max_size=12).map(tuple),
    targets=st.sampled_from([(), (Target("stop", 15),)]),
    view=st.sampled_from([None, (0, 0, 10, 10)]),
)


def overlap(a, b):
    return min(a.x + a.width, b.x + b.width) - max(a.x, b.x) > 1e-9 and (
        min(a.y + a.height, b.y + b.height) - max(a.y, b.y) > 1e-9
    )


def check_apart_and_on_screen(screen):
    boxes = layout.layout(screen)
    patches = [
        box for box, target in zip(boxes.targets, screen.targets, strict=True) if target.role != "overlay"
    ]
    fixed = {layout.HEADER, layout.FOOTER, layout.STATUS, layout.PHOTODIODE, layout.STOP} - {
        *boxes.items,
        *patches,
    }
    if screen.state == "resting":
        fixed = {layout.HEADER, layout.FOOTER}
    everything = [*boxes.items, *patches, *fixed, *filter(None, (boxes.panel, boxes.text))]
    assert not any(overlap(a, b) for a, b in itertools.combinations(everything, 2))
    assert all(
        b.x >= 0 and b.y >= 0 and b.x + b.width < 1.0001 and b.y + b.height < 1.0001 for b in everything
    )
    for index, box in enumerate(boxes.items):
        assert layout.hit(screen, *box.centre).item == index
        assert box.width * layout.WIDTH >= 44 and box.height * layout.HEIGHT >= 44


@given(SCREENS)
def test_any_menu_fits_without_overlap(screen):
    check_apart_and_on_screen(screen)


@pytest.mark.parametrize("name", SAMPLES)
def test_every_kind_of_screen_fits_without_overlap(name):
    check_apart_and_on_screen(SAMPLES[name])


@given(SCREENS)
def test_stop_is_always_in_the_same_place(screen):
    item, target = layout.hit(screen, *layout.STOP.centre)
    if screen.targets:
        assert (item, target.role) == (None, "stop")
    elif any(each.icon == "stop" for each in screen.items):
        assert screen.items[item].icon == "stop"
    else:
        assert (item, target) == (None, None)


def test_no_arrow_appears_where_the_rider_looked_to_unlock():
    unlock = layout.layout(SAMPLES["steering-locked"]).targets[0]
    assert not any(overlap(unlock, arrow) for arrow in layout.layout(SAMPLES["steering"]).targets)


def test_targets_that_mean_opposite_things_are_far_apart():
    for name in ("go-on", "go-on-step", "locked", "select-and-stop"):
        first, second = layout.layout(SAMPLES[name]).targets
        assert abs(first.centre[0] - second.centre[0]) > 0.7, name


def test_talk_keeps_its_place_and_no_target_follows_wake():
    places = {
        layout.layout(SAMPLES[name]).targets[-1] for name in ("locked-talk", "paused-talk", "fault-talk")
    }
    assert len(places) == 1
    assert not any(overlap(layout.WAKE, box) for box in layout.layout(SAMPLES["locked-talk"]).targets)


def test_a_speller_cell_is_also_under_the_overlay():
    screen = SAMPLES["speller-overlay"]
    assert layout.hit(screen, *layout.layout(screen).items[8].centre) == (8, screen.targets[0])
    assert layout.hit(screen, *layout.FOOTER.centre) == (None, None)


def test_tiles_stand_on_the_side_of_their_place():
    corners = {"se": (9, 1), "nw": (1, 9), "ne": (9, 9), "sw": (1, 1)}
    screen = Screen(
        state="menu", items=tuple(Item(n, "", at) for n, at in corners.items()), view=(0, 0, 10, 10)
    )
    reading_order = sorted(
        zip(layout.layout(screen).items, corners, strict=True), key=lambda e: (e[0].y, e[0].x)
    )
    assert [name for _, name in reading_order] == ["nw", "ne", "sw", "se"]


def test_the_cue_counts_items_or_else_targets():
    assert layout.cued_box(SAMPLES["practice"]) == layout.layout(SAMPLES["practice"]).items[2]
    assert layout.hit(SAMPLES["gaze-cue"], *layout.cued_box(SAMPLES["gaze-cue"]).centre).target.role == "left"
    assert layout.cued_box(SAMPLES["menu"]) is None


def test_electrodes_lie_where_the_10_20_system_puts_them():
    assert position("CZ") == (0, 0)
    assert position("Oz") == (0, -1)
    assert position("T3") == position("T7") == pytest.approx((-1, 0))
    assert position("C4") == pytest.approx((0.5, 0))
    assert position("EXG 1") is None
