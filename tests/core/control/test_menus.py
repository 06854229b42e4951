import pytest

from edgebci.core.control.habits import Habits
from edgebci.core.control.menus import first_menu
from edgebci.formats.site.menu import Choice, Menu, Open, leaves
from tests.core.control.rig import BEDROOM, DIRECTIONS, PLACES, STEPS, Rig


def levels(menu):
    yield menu
    for choice in menu.choices:
        if isinstance(choice.action, Open):
            yield from levels(choice.action.menu)


def test_the_first_menu_holds_the_usual_choices_in_the_order_given():
    rig = Rig(navigator=True, settings={"usual": ("bed", "left")}).unlock()
    assert rig.labels[:3] == ["Bed", "Left", "Places"] and rig.select("Bed").run(0.3).moving


def test_with_none_named_the_first_places_are_the_usual_ones():
    assert Rig(navigator=True, settings={"usual": ()}).unlock().labels[:4] == [
        "Desk",
        "Bed",
        "Window",
        "Directions",
    ]


def test_a_mistyped_usual_choice_is_named_and_strands_nobody():
    rig = Rig(settings={"usual": ("bde",)})
    assert "'bde'" in rig.screen.reason and rig.set_off().moving


@pytest.mark.parametrize("others", [{}, {"steps": STEPS, "directions": Menu("", DIRECTIONS.choices[:1])}])
def test_no_level_offers_only_one_thing_and_nothing_is_lost(others):
    lonely = Choice("wing", "Wing", "door", Open(Menu("Wing", BEDROOM.choices[:1])))
    sets = {
        "places": Menu("Places", (PLACES.choices[0], Choice("up", "Up", "door", Open(Menu("Up", (lonely,))))))
    } | others
    menu = first_menu(sets, ("desk",))
    assert all(len(level.choices) > 1 for level in levels(menu))
    assert {choice for each in sets.values() for choice in leaves(each)} < set(leaves(menu))


def test_habits_lean_the_decoder_and_move_no_tile():
    rig = Rig().unlock()
    labels, prior = rig.labels, rig.screen.prior
    for _ in range(3):
        rig.select("Left").run(4)
    assert (rig.labels, prior) == (labels, ()) and sum(rig.screen.prior) == pytest.approx(1)
    assert max(rig.screen.prior) == rig.screen.prior[2] > min(rig.screen.prior)


def test_a_rare_choice_keeps_half_its_share_and_old_habits_fade():
    habits = Habits({})
    for name in ["bed"] * 500 + ["desk"] * 300:
        habits.note(name)
    bed, desk, never = habits.prior(["bed", "desk", "sink"])
    assert desk > bed > never >= 0.5 / 3
