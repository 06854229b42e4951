from contextlib import closing
from unittest.mock import Mock

from edgebci.core.scene.reports import FlashShown
from edgebci.core.scene.state import Item, Screen
from edgebci.onboard.runtime import tap
from edgebci.rig.hil.rider import RigRider

MENU = Screen(state="menu", items=(Item("Forward"), Item("Lock")), groups=(2,), trial=1)


def test_without_the_variable_there_is_no_tap(monkeypatch):
    monkeypatch.delenv(tap.VARIABLE, raising=False)
    display = Mock()
    assert tap.tapped(display) is display


def test_the_rider_sees_the_screen_and_its_flashes_and_a_slow_one_holds_nothing_up(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)  # a socket's path has to be short
    monkeypatch.setenv(tap.VARIABLE, "screen")
    flashes = [FlashShown(0.1, 1, 1), FlashShown(0.3, 1, 2)]
    with (
        closing(tap.tapped(Mock(poll=lambda _: flashes))) as display,
        closing(RigRider("screen", 0)) as rider,
    ):
        rider.wish, rider.eeg.flash = "go", Mock()
        display.open()
        display.show(MENU)
        assert display.poll(0.0) == flashes
        rider.step(0.0)
        assert rider.screen == MENU
        assert [call.args for call in rider.eeg.flash.mock_calls] == [(0.1, True), (0.3, False)]
        assert all(display.poll(0.0) == flashes for _ in range(2000))
