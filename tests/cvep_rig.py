"""The virtual rider before coded tiles, with the real frame timing and the real front end."""

from functools import cache

from edgebci.core.decoders.bank import DecoderBank
from edgebci.core.decoders.base import Context
from edgebci.core.hearing import Sign
from edgebci.core.scene.reports import CodesShown, FramesDropped
from edgebci.core.scene.state import Item, Screen
from edgebci.core.scene.stimuli import Stimuli
from edgebci.formats.events import CodeSelected
from edgebci.formats.inputs import Coded, Spoiled, Trial
from edgebci.lab.training.pipeline import train
from edgebci.rig.sim.calibration import calibration_recording
from edgebci.rig.sim.rider import Focus, VirtualRider


@cache
def bundle(rate=250.0):
    return train([calibration_recording(["coded"], rate=rate)])


class Bench:
    def __init__(self, tiles=7, refresh_hz=60.0, rate=250.0, moving=False, seed=1, prior=(), trained=None):
        self.rider, self._stimuli = VirtualRider(rate, seed=seed), Stimuli(refresh_hz)
        self.bank = DecoderBank(trained or bundle(rate), lambda _: None)
        self.decoder = self.bank.decoders["cvep"]
        self.bank.set_context(Context(moving=moving))
        self.late_s, self.drop_every, self.reporting = 0.0, 0, True
        self._tiles, self._prior, self._frames, self._trials = tiles, prior, 0, 0
        self._open()

    @property
    def hearing(self):
        return self.decoder.hearing(Sign("codes"))

    def look(self, tile, seconds, once=False):
        """The choices made meanwhile, as (seconds into the look, tile from 0)."""
        rider, refresh_hz, start_s, choices = self.rider, self._stimuli.refresh_hz, self.rider.now_s, []
        while rider.now_s < start_s + seconds and not (once and choices):
            self._frames += 1
            if self.drop_every and not self._frames % self.drop_every:
                continue
            self._stimuli.next_frame(self._screen)
            reports = self._stimuli.shown(self._frames / refresh_hz)
            rider.watch(self._screen, reports, Focus(tile), -self.late_s)
            for report in reports:
                if isinstance(report, CodesShown) and self.reporting:
                    self.bank.cue(Coded(round(report.at_s * rider.rate), report.trial))
                elif isinstance(report, FramesDropped):
                    self.bank.cue(
                        Spoiled(round(report.at_s * rider.rate), round(report.until_s * rider.rate))
                    )
            self.bank.frontend.push(rider.read_until(self._frames / refresh_hz))
            for event in self.bank.out.events:
                if isinstance(event, CodeSelected):
                    choices.append((event.t - start_s, event.options[0] - 1))
                    self._open()
            self.bank.out.events.clear()
        return choices

    def choose(self, tile, seconds=4.0):
        self.look(None, 0.4)
        return next((chosen for _, chosen in self.look(tile, seconds, once=True)), None)

    def _open(self):
        self._trials += 1
        self._screen = Screen(state="menu", items=(Item("A"),) * self._tiles, trial=self._trials, coded=True)
        self.bank.cue(Trial(self.rider.samples, (self._tiles,), self._prior))
