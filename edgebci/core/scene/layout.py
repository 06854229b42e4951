"""Where things are on the screen, from 0 to 1 with the origin at the top left.

The display draws by it, and gaze is read by it. Sizes below are pixels of the smallest screen, 800 x 480.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from edgebci.core.scene.state import Item, Screen, Target

WIDTH, HEIGHT = 800, 480
SIGNAL_CHECK = "signal-check"  # the `Screen.interface` that fills the stage with the head map
_GAP = 10
_MAX_TILE = 230
_STEERING = ("forward", "left", "right")
_EXPLAINED = ("fault", "check")  # states whose words matter more than their tiles
_MENU_COLUMNS = {1: 1, 2: 2, 3: 3, 4: 2, 5: 3, 6: 3, 9: 3}  # four for any other count


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @property
    def centre(self) -> tuple[float, float]:
        return self.x + self.width / 2, self.y + self.height / 2

    def contains(self, x: float, y: float) -> bool:
        return self.x <= x < self.x + self.width and self.y <= y < self.y + self.height


def _box(x: float, y: float, width: float, height: float) -> Box:
    return Box(x / WIDTH, y / HEIGHT, width / WIDTH, height / HEIGHT)


HEADER = _box(16, 8, 768, 42)
STAGE = _box(16, 58, 592, 356)
FOOTER = _box(16, 420, 740, 54)
STOP = _box(624, 58, 160, 173)  # the same on every screen, whether it flickers, flashes or waits for a touch
STATUS = _box(624, 241, 160, 173)
PHOTODIODE = _box(764, 444, 36, 36)
WAKE = _box(330, 160, 140, 160)  # where no target follows, or a gaze that lingered would choose it


class Layout(NamedTuple):
    items: tuple[Box, ...] = ()  # for each of `Screen.items`
    targets: tuple[Box, ...] = ()  # for each of `Screen.targets`
    panel: Box | None = None  # room that is left for the map or a message
    text: Box | None = None  # the speller's line


class Hit(NamedTuple):
    """What lies at a point. On the speller it may be both."""

    item: int | None = None  # an index into `Screen.items`
    target: Target | None = None


def layout(screen: Screen) -> Layout:
    roles = tuple([target.role for target in screen.targets])
    has_map = screen.view is not None
    return _arrange(screen.state, screen.items, screen.groups, roles, has_map, screen.interface)


def hit(screen: Screen, x: float, y: float) -> Hit:
    boxes = layout(screen)
    item = next((index for index, box in enumerate(boxes.items) if box.contains(x, y)), None)
    targets = zip(screen.targets, boxes.targets, strict=True)
    return Hit(item, next((target for target, box in targets if box.contains(x, y)), None))


def cued_box(screen: Screen) -> Box | None:
    """Where the rider is asked to look. On a screen with no items, `Screen.cued` counts the targets."""
    boxes = layout(screen)
    return None if screen.cued is None else (boxes.items or boxes.targets)[screen.cued]


@lru_cache(maxsize=16)
def _arrange(
    state: str,
    items: tuple[Item, ...],
    groups: tuple[int, ...],
    roles: tuple[str, ...],
    has_map: bool,
    interface: str,
) -> Layout:
    if state == "resting" and len(items) + len(roles) <= 1:
        return Layout((WAKE,) * len(items), (WAKE,) * len(roles))
    places, room = _place_targets(roles, interface)
    text = panel = None
    if len(groups) == 2:
        text = room._replace(height=44 / HEIGHT)
        room = room._replace(y=room.y + 52 / HEIGHT, height=room.height - 52 / HEIGHT)
        boxes = dict(enumerate(_grid(room, groups[0], math.ceil(len(items) / groups[0]) or 1, gap=5)))
    else:
        taken = any(places.get(role) == STOP for role in roles)
        stops = [index for index, item in enumerate(items) if item.icon == "stop" and not taken]
        boxes = dict.fromkeys(stops[:1], STOP)
        others = {index: item for index, item in enumerate(items) if index not in boxes}
        if state in _EXPLAINED and 0 < len(others) <= 4:
            panel, row = _grid(room, 1, 2)
            boxes |= dict(zip(others, _grid(_no_larger(row, len(others), 1), len(others), 1), strict=True))
        elif has_map and others:
            beside, panel = _beside_map(others, room)
            boxes |= beside
        elif others:
            boxes |= dict(zip(others, _tiles(room, len(others)), strict=True))
        else:
            panel = room
    places["overlay"] = room
    return Layout(
        tuple(boxes[index] for index in range(len(items))), tuple(places[role] for role in roles), panel, text
    )


def _place_targets(roles: tuple[str, ...], interface: str) -> tuple[dict[str, Box], Box]:
    """Where each role stands, and the room that is left."""
    cells = _grid(STAGE, 3, 2)
    places = {"stop": STOP, "select": STOP, "wake": WAKE}
    # These keep as far from STOP as the screen allows, so that a gaze on one hardly sees the other.
    far = [role for role in roles if role in ("unlock", "go-on") or (role == "select" and "stop" in roles)]
    if any(role in _STEERING for role in roles):
        arrows = {"forward": cells[1], "left": cells[3], "right": cells[5], "talk": cells[2]}
        return places | arrows | dict.fromkeys(far, cells[0]), cells[4]
    if not far and "talk" not in roles:
        return places, STAGE
    column, room = _split_off_left(STAGE, cells[0].width * WIDTH)
    # When steering, UNLOCK is where no arrow will be, or a gaze that lingered would steer.
    corner = "talk" in roles or interface == "steering"
    return places | dict.fromkeys(far, cells[0] if corner else column) | {"talk": cells[3]}, room


def _grid(room: Box, columns: int, rows: int, gap: float = _GAP) -> list[Box]:
    """Row by row."""
    across, down = (room.width + gap / WIDTH) / columns, (room.height + gap / HEIGHT) / rows
    return [
        Box(room.x + column * across, room.y + row * down, across - gap / WIDTH, down - gap / HEIGHT)
        for row in range(rows)
        for column in range(columns)
    ]


def _tiles(room: Box, count: int) -> list[Box]:
    """Equal tiles in reading order, with a short last row in the middle."""
    columns = _MENU_COLUMNS.get(count, 4)
    rows = math.ceil(count / columns)
    room = _no_larger(room, columns, rows)
    cells = _grid(room, columns, rows)[:count]
    whole = count - count % columns
    shift = (room.x + room.width - cells[-1].x - cells[-1].width) / 2
    return cells[:whole] + [cell._replace(x=cell.x + shift) for cell in cells[whole:]]


def _no_larger(room: Box, columns: int, rows: int) -> Box:
    """The middle of the room, where there is more than these tiles need: a flash should be no larger."""
    width, height = min(room.width, columns * _MAX_TILE / WIDTH), min(room.height, rows * _MAX_TILE / HEIGHT)
    return Box(room.centre[0] - width / 2, room.centre[1] - height / 2, width, height)


def _split_off_left(room: Box, width: float) -> tuple[Box, Box]:
    taken = (width + _GAP) / WIDTH
    return room._replace(width=width / WIDTH), room._replace(x=room.x + taken, width=room.width - taken)


def _beside_map(items: dict[int, Item], room: Box) -> tuple[dict[int, Box], Box]:
    """Tiles in columns either side of the map, where they hide none of it, each on the side of its place."""
    width = 124 if len(items) <= 8 else 140
    left, panel = _split_off_left(room, width)
    placed = {index: item.position for index, item in items.items() if item.position}
    west_to_east = sorted(placed, key=lambda index: placed[index][0])
    sides = [(left, west_to_east + [index for index in items if index not in placed])]
    if len(items) > 3:
        panel = panel._replace(width=panel.width - (width + _GAP) / WIDTH)
        right = left._replace(x=room.x + room.width - left.width)
        order, half = sides[0][1], math.ceil(len(items) / 2)
        sides = [(left, order[:half]), (right, order[half:])]
    boxes: dict[int, Box] = {}
    for column, members in sides:
        north_to_south = sorted(members, key=lambda index: -placed[index][1] if index in placed else math.inf)
        tiles = _grid(_no_larger(column, 1, len(members)), 1, len(members))
        boxes |= dict(zip(north_to_south, tiles, strict=True))
    return boxes, panel
