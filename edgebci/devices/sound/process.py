"""The sound process. It plays what it is sent until the control process goes, and decides nothing."""

import contextlib
import math
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

import msgspec

from edgebci.core.scene.wire import Pipes
from edgebci.devices.sound.cues import Cue, Health, Wanted
from edgebci.devices.sound.mixer import MAX_WAITING, Mixer
from edgebci.devices.sound.speaker import Speaker
from edgebci.devices.sound.speech import spoken
from edgebci.formats.arrays import Array
from edgebci.formats.errors import DeviceError
from edgebci.formats.settings.sound import SoundSettings

LATE_TONE_S = 1.0  # later, it would tell of something that is no longer so
LATE_WORDS_S = 10.0
RETRY_S = 5.0
_HEALTH_EVERY_S = 1.0
_DECODER = msgspec.msgpack.Decoder(Cue | Wanted)


def serve(pipes: Pipes) -> None:
    with contextlib.suppress(EOFError), contextlib.ExitStack() as closing:
        player = None
        while True:
            pipes.wait(0.02 if player and player.speaking else 0.25)
            messages = pipes.receive(_DECODER)
            if player is None and messages:
                player = closing.enter_context(contextlib.closing(Player(messages[0].settings)))
            if player and (health := player.step(messages, time.monotonic())):
                pipes.send(health)


class Player:
    def __init__(self, settings: SoundSettings, speaker: Callable[..., Speaker] = Speaker) -> None:
        self._settings, self._open = settings, speaker
        self._mixer = Mixer(settings)
        self._speaker: Speaker | None = None
        self._voice = ThreadPoolExecutor(1)  # so that a tone never waits for espeak-ng
        self._words: deque[Future[Array]] = deque()
        self._no_sound = self._no_speech = ""
        self._retry_s = self._reported_s = -math.inf
        self._blocks = -1

    @property
    def speaking(self) -> bool:
        return bool(self._words)

    def step(self, messages: list[Cue | Wanted], now_s: float) -> Health | None:
        """No report comes while the device takes no samples, so a process that is stuck is started again."""
        self._keep_open(now_s)
        for message in messages:
            if isinstance(message, Wanted):
                self._mixer.calling = message.calling
            elif self._speaker:
                self._take(message, now_s - message.at_s)
        while self._words and self._words[0].done():
            try:
                self._mixer.speech.waiting.append(self._words.popleft().result())
                self._no_speech = ""
            except DeviceError as error:
                self._no_speech = str(error)
        if now_s - self._reported_s < _HEALTH_EVERY_S or (
            self._speaker and self._mixer.blocks == self._blocks
        ):
            return None
        self._reported_s, self._blocks = now_s, self._mixer.blocks
        return Health(self._no_sound or self._no_speech)

    def close(self) -> None:
        self._voice.shutdown(wait=False, cancel_futures=True)
        if self._speaker:
            self._speaker.close()

    def _take(self, cue: Cue, age_s: float) -> None:
        if cue.tone and age_s < LATE_TONE_S:
            self._mixer.play(cue.tone)
        if cue.words.strip() and self._settings.voice and age_s < LATE_WORDS_S:
            if len(self._words) >= MAX_WAITING:
                self._words.popleft().cancel()
            self._words.append(self._voice.submit(spoken, cue.words, self._settings))

    def _keep_open(self, now_s: float) -> None:
        try:
            if self._speaker:
                self._speaker.check()
            elif now_s >= self._retry_s:
                self._retry_s = now_s + RETRY_S
                self._speaker, self._no_sound = self._open(self._settings.device, self._mixer.render), ""
        except DeviceError as error:
            if self._speaker:
                self._speaker.close()
            self._speaker, self._no_sound = None, str(error)
            calling, self._mixer = self._mixer.calling, Mixer(self._settings)  # what was waiting is stale
            self._mixer.calling = calling
