import numpy as np
import pygame
import pytest

from edgebci.core.control import speller
from edgebci.core.scene.layout import layout
from edgebci.core.scene.player import Frame
from edgebci.core.scene.state import Item, Screen
from edgebci.devices.display.coded import FLASHING_SHARE
from edgebci.devices.display.painter import Painter
from edgebci.formats.codes import own_codes

KEYS = tuple(Item(key.label, key.icon) for key in speller.KEYS)
SCREENS = [
    *(Screen(state="menu", items=(Item("Bed", "bed"),) * count, trial=1, coded=True) for count in (2, 6, 12)),
    Screen(state="speller", items=KEYS, groups=speller.GROUPS, trial=1, coded=True),
]


def film(screen, bits, contrast=0.8):
    pygame.font.init()
    surface = pygame.Surface((800, 480))
    painter, frames = Painter(surface, code_contrast=contrast), []
    for bit in bits:
        painter.paint(screen, Frame(bit=bit))
        frames.append(pygame.surfarray.array_green(surface).astype(np.int16))
    return np.array(frames)


@pytest.mark.parametrize("screen", SCREENS, ids=lambda screen: str(len(screen.items)))
def test_each_tile_shows_its_own_code_on_a_small_patch(screen):
    frames = film(screen, range(16))
    assert 0.03 < (np.ptp(frames, axis=0) > 0).mean() <= FLASHING_SHARE
    for code, (x, y, width, height) in zip(own_codes().codes, layout(screen).items, strict=False):
        light = frames[:, int(800 * x) : int(800 * (x + width)), int(480 * y) : int(480 * (y + height))]
        light = light.mean(axis=(1, 2))
        assert "".join(str(int(each > light.mean())) for each in light) == code[:16]


def test_the_contrast_can_be_lowered():
    swings = [np.ptp(film(SCREENS[0], range(3), contrast), axis=0).max() for contrast in (0.2, 0.8, 1.0)]
    assert 0 < 3 * swings[0] < swings[1] < swings[2]
