"""The [lsl] table: gaze coming in, mind state going out. docs/setup/amplifiers.md describes each key."""

from typing import Annotated, Literal

from msgspec import Meta

from edgebci.formats.settings.section import Section

_Extent = Annotated[float, Meta(gt=0, le=100_000)]


class LslSettings(Section, frozen=True):
    gaze_stream: str = ""  # the stream's name; "" means no eye tracker
    # Channel labels. "" takes the channels whose type is ScreenX, ScreenY and Confidence.
    gaze_x: str = ""
    gaze_y: str = ""
    gaze_confidence: str = ""
    gaze_min_confidence: Annotated[float, Meta(ge=0, le=1)] = 0.6
    gaze_size: tuple[_Extent, _Extent] = (1.0, 1.0)  # the screen's width and height, in the stream's unit
    gaze_origin: Literal["top-left", "bottom-left"] = "top-left"
    mind_stream: str = ""  # the name to publish engagement and fatigue under; "" publishes nothing
