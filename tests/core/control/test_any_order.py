"""Whatever happens, in whatever order: the rules are checked by a witness that shares no code with the gate."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgebci.core.control.ways import WAYS
from edgebci.formats.events import (
    CodeSelected,
    Command,
    ErrorSeen,
    MindState,
    NoErrorSeen,
    P300Selected,
    SsvepDetected,
    SsvepEnded,
    SwitchPressed,
)
from edgebci.formats.inputs import ChairStatus, Fault, StopRequest
from tests.core.control.rig import ABILITIES, TICK_S, Rig

MOVES = {"forward", "backward", "left", "right", "ahead", "about", "desk", "bed", "window"}
frequencies = st.sampled_from([13.0, 17.0, 21.0, 99.0])
decisions = st.one_of(
    st.builds(SsvepDetected, st.just(0.0), frequencies),
    st.builds(SsvepEnded, st.just(0.0), frequencies),
    st.builds(P300Selected, st.just(0.0), st.lists(st.integers(-1, 13), max_size=2).map(tuple), st.just(1.0)),
    st.builds(CodeSelected, st.just(0.0), st.tuples(st.integers(-1, 13)), st.just(1.0)),
    st.sampled_from([SwitchPressed(0), ErrorSeen(0), NoErrorSeen(0), MindState(0, 0.5, 0.9)]),
)
stops = st.sampled_from(
    [Fault("signal", "Bad."), StopRequest("Key."), ChairStatus(override=True), ChairStatus(True, "Broken.")]
)
happenings = st.one_of(
    st.tuples(st.just("pursue"), st.integers(1, 5)),
    st.tuples(st.just("decide"), decisions),
    st.tuples(st.just("run"), st.sampled_from([0.02, 0.2, 1.0, 3.0])),
    st.tuples(st.just("stop"), stops),
    st.tuples(st.just("stall"), st.floats(0.16, 5.0)),
    st.tuples(st.just("silence"), st.sampled_from(["amplifier", "chair", "display"])),
    st.tuples(
        st.just("navigate"), st.fixed_dictionaries({"linear_mps": st.floats(), "angular_radps": st.floats()})
    ),
)


class Witness(Rig):
    """Motion is lawful only after an unlock and then a move, with no stop since, and within every cap."""

    unlocked = selected = False
    seen = moving_ticks = 0

    def note_commands(self):
        for event in self.events[self.seen :]:
            if isinstance(event, Command):
                self.unlocked |= event.name == "unlock"
                self.selected |= self.unlocked and event.name in MOVES
        self.seen = len(self.events)

    def must_be_stopped(self):
        self.note_commands()
        self.unlocked = self.selected = False
        assert not self.moving and not self.gate.unlocked

    def decide(self, event):
        is_stop = isinstance(event, SsvepDetected) and self.interface.role_of(event.hz) == "stop"
        super().decide(event)
        if is_stop:
            self.must_be_stopped()
        return self

    def tick(self, step_s=TICK_S):
        before = self.gate.motion
        super().tick(step_s)
        self.note_commands()
        motion, limits = self.gate.motion, self.limits
        self.moving_ticks += self.moving
        assert not self.moving or (self.unlocked and self.selected and self.screen.state == "moving")
        assert -limits.max_reverse_mps - 1e-9 <= motion.linear_mps <= limits.max_speed_mps + 1e-9
        assert abs(motion.angular_radps) <= limits.max_turn_radps + 1e-9
        assert abs(motion.linear_mps) - abs(before.linear_mps) <= limits.max_acceleration_mps2 * step_s + 1e-9

    def pursue(self):
        """The next thing that a rider who wants to move would do. Chance alone would seldom get that far."""
        roles = [target.role for target in self.screen.targets]
        wanted = [label for label in ("Unlock", "Yes", "Resume", "Desk", "Forward") if label in self.labels]
        if "unlock" in roles or "forward" in roles:
            self.gaze("unlock" if "unlock" in roles else "forward").run(1.0)
        elif wanted:
            self.select(wanted[0]).decide(NoErrorSeen(0))
        self.run(0.6)

    def undergo(self, what, value):
        if what == "pursue":
            for _ in range(value):
                self.pursue()
        elif what == "decide":
            self.decide(value)
        elif what == "run":
            self.run(value)
        elif what == "navigate":
            self.navigator = value
        else:
            if what == "stop":
                self.controller.feed(value)
            elif what == "stall":
                self.tick(value)
            else:
                self.silent.add(value)
                self.run(0.16).silent.remove(value)
            self.must_be_stopped()
            self.controller.feed(Fault("signal"))


@pytest.mark.parametrize("kind", WAYS)
def test_no_motion_without_an_unlock_and_a_selection_and_none_after_a_stop(kind):
    moved = []

    @settings(max_examples=40)
    @given(st.lists(happenings, min_size=6, max_size=30), st.booleans(), st.booleans())
    def check(story, navigator, errp):
        witness = Witness(kind, replace(ABILITIES, vetoes=errp), navigator or kind == "outdoor")
        for what, value in story:
            witness.undergo(what, value)
        moved.append(witness.moving_ticks > 0)

    check()
    assert sum(moved) >= 10, "the stories must reach motion, or they prove nothing"
