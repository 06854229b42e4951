"""Line icons on a 48 x 48 grid, as SVG. `edgebci.formats.site.icons` lists those that a menu may name."""

from edgebci.formats.site.icons import FALLBACK


def _line(path: str, transform: str = "") -> str:
    return f'<path d="{path}" transform="{transform}"/>'


def _solid(path: str) -> str:
    return f'<path d="{path}" fill="#fff"/>'


def _box(x: float, y: float, width: float, height: float, radius: float = 3) -> str:
    return f'<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="{radius}"/>'


def _ring(x: float, y: float, radius: float) -> str:
    return f'<circle cx="{x}" cy="{y}" r="{radius}"/>'


def _dot(x: float, y: float, radius: float = 2) -> str:
    return f'<circle cx="{x}" cy="{y}" r="{radius}" fill="#fff" stroke="none"/>'


def _arrow(clockwise_deg: int) -> str:
    return _line("M24 41V8M11 21L24 8L37 21", f"rotate({clockwise_deg} 24 24)")


_TURN = "M37 42V29A12 12 0 0 0 25 17H9M19 7L9 17L19 27"
_OCTAGON = "M16.5 6H31.5L42 16.5V31.5L31.5 42H16.5L6 31.5V16.5Z"
_PADLOCK = _box(9, 21, 30, 21, 4) + _line("M24 29V34")

_SHAPES = {
    "forward": _arrow(0),
    "forward-right": _arrow(45),
    "right": _arrow(90),
    "backward-right": _arrow(135),
    "backward": _arrow(180),
    "backward-left": _arrow(225),
    "left": _arrow(270),
    "forward-left": _arrow(315),
    "turn-left": _line(_TURN),
    "turn-right": _line(_TURN, "matrix(-1 0 0 1 48 0)"),
    "turn-around": _line("M39 41V19A12 12 0 0 0 15 19V40M6 31L15 40L24 31"),
    "stop": _line(_OCTAGON) + _solid("M18.5 18.5H29.5V29.5H18.5Z"),
    "lock": _PADLOCK + _line("M15 21V15A9 9 0 0 1 33 15V21"),
    "unlock": _PADLOCK + _line("M15 21V13A9 9 0 0 1 32.5 10"),
    "back": _ring(24, 24, 19) + _line("M27 15L18 24L27 33"),
    "resume": _line("M14 8L39 24L14 40Z"),
    "pause": _box(11, 8, 9, 32, 2) + _box(28, 8, 9, 32, 2),
    "cancel": _line("M11 11L37 37M37 11L11 37"),
    "yes": _line("M8 25L19 36L40 12"),
    "spell": _box(4, 11, 40, 27, 4) + "".join(_dot(x, 20) for x in (12, 20, 28, 36)) + _line("M15 30H33"),
    "space": _line("M8 22V32H40V22"),
    "delete": _line("M17 11H43V37H17L4 24ZM24 19L34 29M34 19L24 29"),
    "places": _line("M5 12L18 7L30 12L43 7V36L30 41L18 36L5 41ZM18 7V36M30 12V41"),
    "steps": _line("M24 5V43M5 24H43M18 11L24 5L30 11M18 37L24 43L30 37M11 18L5 24L11 30M37 18L43 24L37 30"),
    "directions": _ring(24, 24, 19) + _solid("M31 17L27 27L17 31L21 21Z"),
    "call": _line("M7 35H41C37 31 36 27 36 21A12 12 0 0 0 12 21C12 27 11 31 7 35ZM24 5V9M19 41Q24 45 29 41"),
    "talk": _line("M10 8H38Q43 8 43 13V28Q43 33 38 33H23L13 42V33H10Q5 33 5 28V13Q5 8 10 8Z")
    + "".join(_dot(x, 20.5, 2.4) for x in (15, 24, 33)),
    "no": _ring(24, 24, 19) + _line("M16.5 16.5L31.5 31.5M31.5 16.5L16.5 31.5"),
    "rest": _line("M20 6A18.5 18.5 0 1 0 42 28A15.5 15.5 0 0 1 20 6Z"),
    "speak": _line("M5 18H13L24 9V39L13 30H5ZM31 18Q35.5 24 31 30M37 11Q47 24 37 37"),
    "go-on": _line("M11 23L24 10L37 23M11 38L24 25L37 38"),
    "home": _line("M5 23L24 6L43 23M10 19V41H38V19M19 41V29H29V41"),
    "bed": _line("M5 10V39M5 33H43V39M43 33V25A6 6 0 0 0 37 19H22V33") + _ring(13.5, 24, 3.5),
    "kitchen": _line("M9 6V16A6 6 0 0 0 21 16V6M15 6V42M38 42V6C31 9 29 17 29 28H38"),
    "bathroom": _line("M4 25H44M7 25V29A9 9 0 0 0 16 38H32A9 9 0 0 0 41 29V25M14 38L12 43M34 38L36 43")
    + _line("M11 25V11A5.5 5.5 0 0 1 22 11V13M18 14H26"),
    "sofa": _line("M10 20V15A5 5 0 0 1 15 10H33A5 5 0 0 1 38 15V20M10 36V40M38 36V40")
    + _line("M4 25A5 5 0 0 1 14 25V28H34V25A5 5 0 0 1 44 25V33Q44 36 41 36H7Q4 36 4 33Z"),
    "desk": _box(14, 6, 20, 14, 2) + _line("M24 20V27M4 27H44M8 27V42M40 27V42M28 27V36H40"),
    "table": _line("M12 12H36L44 22H4ZM8 22V40M40 22V40M16 22V33M32 22V33"),
    "door": _line("M12 42V9Q12 6 15 6H33Q36 6 36 9V42M5 42H43") + _dot(29, 25),
    "tv": _box(5, 9, 38, 25) + _line("M15 41H33"),
    "window": _box(9, 6, 30, 35, 2) + _line("M24 6V41M9 22H39M5 41H43"),
    "garden": _line("M24 43V26M14 7L19 11L24 5L29 11L34 7V16A10 10 0 0 1 14 16Z")
    + _line("M24 43C24 36 17 32 9 32C10 39 16 43 24 43C32 43 38 39 39 32C31 32 24 36 24 43"),
    "shop": _line("M4 8H10L15 32H37L42 14H11.5") + _dot(18, 40, 3) + _dot(34, 40, 3),
    "park": _line("M24 4L35 18H30L40 33H8L18 18H13ZM24 33V43"),
    "cafe": _line("M7 19H34V31A10 10 0 0 1 24 41H17A10 10 0 0 1 7 31ZM34 22H37A6 6 0 0 1 37 34H34")
    + _line("M14 7V12M21 7V12M28 7V12"),
    "clinic": _line("M18 7H30V18H41V30H30V41H18V30H7V18H18Z"),
    "charger": _line("M27 4L9 28H23L21 44L39 20H25Z"),
    "pin": _line("M24 44C15 35 10 27 10 19A14 14 0 0 1 38 19C38 27 33 35 24 44Z") + _ring(24, 19, 5),
    # The rest are the screen's own.
    "warning": _line("M24 6L44 41H4ZM24 19V28") + _dot(24, 34.5),
    "eye": _line("M4 24C13 7 35 7 44 24C35 41 13 41 4 24Z") + _ring(24, 24, 6),
    "cross": _line("M24 10V38M10 24H38"),
    "octagon": _solid(_OCTAGON),
    "triangle": _solid("M24 7L43 40H5Z"),
    "thick-cross": '<path d="M10 10L38 38M38 10L10 38" stroke-width="11"/>',
    "thick-ring": '<circle cx="24" cy="24" r="16" stroke-width="8"/>',
    "battery": '<g stroke-width="2.6">' + _box(3, 14, 37, 20, 4) + _line("M44.5 21V27") + "</g>",
    "head": '<g stroke-width="0.7">'
    + _ring(24, 25, 20)
    + _line("M20.5 5.3L24 1.5L27.5 5.3M4.4 21C0.5 20 0.5 30 4.4 29M43.6 21C47.5 20 47.5 30 43.6 29")
    + "</g>",
}


def svg(name: str) -> bytes:
    """In white. `chair-N` is the chair from above, heading N degrees anticlockwise from the right."""
    if name.startswith("chair-") and name[6:].isdecimal():
        shape = f'<g transform="rotate({-int(name[6:])} 24 24)">{_solid("M44 24L10 35L17 24L10 13Z")}</g>'
    else:
        shape = _SHAPES.get(name, _SHAPES[FALLBACK])
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" width="48" height="48" viewBox="0 0 48 48"><g fill="none" '
        f'stroke="#fff" stroke-width="3.2" stroke-linecap="round" stroke-linejoin="round">{shape}</g></svg>'
    ).encode()
