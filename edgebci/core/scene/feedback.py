"""The first frame that shows a choice, which an error potential is timed from."""

from edgebci.core.scene.player import Frame, Stimulus
from edgebci.core.scene.reports import AnyReport, FeedbackShown
from edgebci.core.scene.state import Screen


class Player(Stimulus):
    _chosen: int | None = None

    def play(self, screen: Screen, refresh: int, frame: Frame) -> Frame:
        fresh, self._chosen = screen.chosen not in (None, self._chosen), screen.chosen
        return frame._replace(feedback=True) if fresh else frame

    def shown(self, frame: Frame, at_s: float) -> list[AnyReport]:
        return [FeedbackShown(at_s)] if frame.feedback else []
