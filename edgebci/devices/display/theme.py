"""The palette. It is dark so that flashes stand out, and has no saturated red (WCAG 2.3.1)."""

Colour = tuple[int, int, int]

BACKGROUND = (12, 18, 28)
CARD = (22, 31, 45)
TILE = (33, 46, 65)
MARKED = (44, 84, 146)
LINE = (62, 79, 103)
FLOOR = (40, 55, 77)
WALL = (101, 121, 150)
MUTED = (156, 171, 193)
TEXT = (238, 243, 249)
INK = (9, 14, 22)  # text on a bright ground
LIT = (250, 255, 253)

GO = (84, 214, 190)
CALM = (133, 181, 255)
CAUTION = (255, 199, 99)
HALT = (250, 141, 118)
CALL = (232, 160, 255)  # for a call, and nothing else

BLACK = (0, 0, 0)
WHITE = (255, 255, 255)


def mix(ground: Colour, colour: Colour, share: float) -> Colour:
    red, green, blue = (round(a + (b - a) * share) for a, b in zip(ground, colour, strict=True))
    return red, green, blue


def grey(luminance: float) -> Colour:
    """The sRGB grey that gives this share of full light. Without this curve a sine gains harmonics."""
    value = 12.92 * luminance if luminance < 0.0031308 else 1.055 * luminance ** (1 / 2.4) - 0.055
    level = round(255 * value)
    return level, level, level
