import pytest

from tests.core.control.rig import Rig


@pytest.mark.parametrize(("every_s", "state"), [(1.0, "paused"), (5.0, "moving")], ids=["stare", "glances"])
def test_only_looks_that_end_are_a_sign_of_presence(every_s, state):
    rig = Rig("coded", navigator=True).set_off()
    while rig.now_s < 40 and rig.screen.state == "moving":
        rig.select("Carry on", every_s)
    assert rig.screen.state == state


def test_without_the_opt_in_no_screen_shows_codes():
    rig = Rig("coded", codes_allowed=False)
    assert rig.interface.way.name == "hybrid" and "consent to codes" in rig.screen.reason
    assert not any(sign.kind == "codes" for picker in rig.interface.means.pickers for sign in picker.signs)


@pytest.mark.parametrize(("wait_s", "offered"), [(3.5, True), (4.5, False)])
def test_yes_must_follow_unlock_at_once(wait_s, offered):
    assert ("Yes" in Rig("coded").select("Unlock", wait_s).labels) == offered
