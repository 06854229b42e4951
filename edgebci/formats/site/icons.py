"""The icons that a menu may name. `edgebci.devices.display.icons` draws them."""

MOVES = (
    "forward",
    "backward",
    "left",
    "right",
    "forward-left",
    "forward-right",
    "backward-left",
    "backward-right",
    "turn-left",
    "turn-right",
    "turn-around",
)
ACTIONS = (
    "stop",
    "lock",
    "unlock",
    "back",
    "resume",
    "pause",
    "cancel",
    "yes",
    "spell",
    "space",
    "delete",
    "places",
    "steps",
    "directions",
)
PLACES = (
    "home",
    "bed",
    "kitchen",
    "bathroom",
    "sofa",
    "desk",
    "table",
    "door",
    "tv",
    "window",
    "garden",
    "shop",
    "park",
    "cafe",
    "clinic",
    "charger",
    "pin",
)
ICONS = MOVES + ACTIONS + PLACES
FALLBACK = "pin"
