"""Plays a routine on the screen and writes the EEG with its annotations. It has no clock of its own."""

from typing import Any

import numpy as np
from msgspec.structs import replace

from edgebci.core.scene.reports import (
    AnyReport,
    CodesShown,
    Display,
    FeedbackShown,
    FlashShown,
    FramesDropped,
    StopPressed,
)
from edgebci.core.signal.frontend import Frontend
from edgebci.core.signal.frontend_design import design_frontend
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.devices.amplifiers.base import Amplifier, StreamInfo
from edgebci.formats.arrays import Array
from edgebci.formats.errors import DeviceError, EdgeBciError
from edgebci.formats.recordings.recording import Annotation
from edgebci.formats.recordings.writer import GrowingBdf
from edgebci.onboard.calibration.stages import Outcome, Routine, Stage

SILENCE_S = 3.0


class Interrupted(EdgeBciError):
    """Someone asked for the calibration to end."""


class _Take:
    """What has been gathered during one stage."""

    def __init__(self, stage: Stage, start_s: float, first_sample: float) -> None:
        self.stage, self.start_s, self.first_sample = stage, start_s, first_sample
        self.coded = bool(stage.screen.coded and stage.screen.trial)
        self.timed_from_s = None if stage.flashes or self.coded else start_s
        self.blocks: list[tuple[int, Array, bool]] = []  # the sample after each, its data, and whether clean
        self.flashes: list[tuple[int, bool]] = []
        self.spoiled: list[tuple[int, int]] = []

    def outcome(self, stream: Stream, problem: str) -> Outcome:
        start = self.blocks[0][0] - stream.block if self.blocks else 0
        count = self.blocks[-1][0] - start if self.blocks else 0
        data, clean = np.zeros((count, len(stream.channels))), np.zeros(count, dtype=bool)
        filled = 0
        for stop, block, good in self.blocks:
            rows = slice(stop - start - stream.block, stop - start)
            data[filled : rows.start] = block[0]  # across a gap
            data[rows], clean[rows], filled = block, good, rows.stop
        for first, last in self.spoiled:
            clean[max(0, first - start) : max(0, last - start)] = False
        flashes = tuple((sample - start, target) for sample, target in self.flashes)
        return Outcome(stream.rate, data, clean, flashes, problem)


class Recorder:
    """The amplifier and the display are open, and nothing has been read from the amplifier yet."""

    def __init__(
        self, routine: Routine, amplifier: Amplifier, info: StreamInfo, display: Display, file: GrowingBdf
    ) -> None:
        self._routine, self._amplifier, self._display, self._file = routine, amplifier, display, file
        self._stream = Stream(info.rate, info.channels)
        part = design_frontend(info.rate)
        self._frontend = Frontend(self._stream, part, None, Outbox(), self._keep, lambda: None)
        self._frontend.quality.range_uv = info.range_uv
        self._take: _Take | None = None
        self._sampled_s = self._reported_s = 0.0

    def step(self, now_s: float) -> bool:
        """Call it 50 times a second or so, for as long as it gives True. Raises Interrupted or DeviceError."""
        if self._take is None:
            self._sampled_s = self._reported_s = now_s
            self._take = self._begin(next(self._routine), now_s)
        take = self._take
        self._read(now_s, take)
        if take.timed_from_s is not None and now_s - take.timed_from_s >= take.stage.duration_s:
            self.finish(whole=True)
            try:
                stage = self._routine.send(
                    take.outcome(self._stream, self._frontend.problem or self._frontend.notice)
                )
            except StopIteration:
                return False
            take = self._take = self._begin(stage, now_s)
        self._show(now_s, take)
        return True

    def finish(self, whole: bool = False) -> None:
        """Annotates the span in progress, so that an interruption loses none of it."""
        take, self._take = self._take, None
        if not (take and take.stage.span and take.timed_from_s is not None):
            return
        stop: float = self._file.samples
        if take.coded and whole:  # its last samples are still on their way
            stop = take.first_sample + take.stage.duration_s * self._stream.rate
        if stop > take.first_sample:
            self._annotate(take.stage.span, take.first_sample, stop)

    def _begin(self, stage: Stage, now_s: float) -> _Take:
        if stage.trial:
            self._annotate(stage.trial, self._file.samples)
        return _Take(stage, now_s, self._file.samples)

    def _read(self, now_s: float, take: _Take) -> None:
        if len(samples := self._amplifier.read(now_s)):
            self._sampled_s = now_s
            self._file.append(samples)
            self._frontend.push(samples)
        for report in self._display.poll(now_s):
            self._reported_s = now_s
            self._note(report, take)
        if now_s - self._sampled_s > SILENCE_S:
            raise DeviceError("The amplifier has stopped sending. Check its battery and its link.")
        if now_s - self._reported_s > SILENCE_S:
            raise DeviceError("The screen has frozen or is hidden. Run `edgebci doctor`.")

    def _keep(self, block: Block) -> None:
        if self._take:
            self._take.blocks.append(
                (block.stop, block.data.copy(), not block.artefact and block.weights is None)
            )

    def _note(self, report: AnyReport, take: _Take) -> None:
        stage, sample = take.stage, max(0.0, self._amplifier.sample_at(report.at_s))
        if isinstance(report, StopPressed):
            raise Interrupted("Stopped at the screen.")
        if isinstance(report, FramesDropped):
            stop = max(sample, self._amplifier.sample_at(report.until_s))
            take.spoiled.append((round(sample), round(stop)))
            self._annotate("spoiled", sample, stop)
        elif isinstance(report, FeedbackShown) and stage.feedback:
            self._annotate(stage.feedback, sample)
        elif isinstance(report, CodesShown) and report.trial == stage.screen.trial:
            if take.timed_from_s is None:
                take.timed_from_s, take.first_sample = report.at_s, sample
        elif isinstance(report, FlashShown) and report.trial == stage.screen.trial:
            target = report.stimulus - 1 == stage.screen.cued
            take.flashes.append((round(sample), target))
            if stage.trial:
                self._annotate(f"flash/{report.stimulus}/{'target' if target else 'nontarget'}", sample)
            if len(take.flashes) >= stage.flashes:
                take.timed_from_s = report.at_s

    def _show(self, now_s: float, take: _Take) -> None:
        stage = take.stage
        changes: dict[str, Any] = {"quality": self._frontend.electrodes() if self._frontend.received else ()}
        # Half a period on, the last flash has run its course and the next has not begun.
        flashed = (
            take.timed_from_s is not None and now_s - take.timed_from_s >= stage.screen.flash_period_s / 2
        )
        if flashed and not take.coded:
            changes["trial"] = 0
        if stage.progress_to is not None and stage.screen.progress is not None:
            gain = (stage.progress_to - stage.screen.progress) * (now_s - take.start_s) / stage.duration_s
            changes["progress"] = round(stage.screen.progress + gain, 2)
        self._display.show(replace(stage.screen, **changes))

    def _annotate(self, text: str, sample: float, stop: float | None = None) -> None:
        rate = self._stream.rate
        duration_s = 0.0 if stop is None else (stop - sample) / rate
        self._file.annotate(Annotation(round(sample / rate, 4), round(duration_s, 4), text))
