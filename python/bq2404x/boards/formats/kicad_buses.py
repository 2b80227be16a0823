"""The members of a KiCad bus, from its label."""

import re

MAX_WIDTH = 4096

_VECTOR = re.compile(r"(.*)\[(\d{1,9})\.\.(\d{1,9})\](\S*)")
# Braces after ~, ^ and _ are an overbar, a superscript and a subscript, and some words in braces stand for a character.
_GROUP = re.compile(r"([^\s{}]*)(?<![~^_$])\{(?!(?:slash|colon|space|dblquote|lt|gt|bar|backslash|brace)\})(.+)\}")


def members(label: str, aliases: dict[str, list[str]]) -> list[tuple[str, str]]:
    """Each member as what it is matched by on the bus, and the name of its net. Nothing for a plain net's label."""
    if group := _GROUP.fullmatch(label):
        prefix = f"{group[1]}." if group[1] else ""
        names = [name for item in re.split(r"[\s,]+", group[2].strip()) for name in aliases.get(item, [item])]
        return [(member, prefix + member) for name in names for member in _vector(name) or [name]]
    return [(str(place), name) for place, name in enumerate(_vector(label))]


def _vector(label: str) -> list[str]:
    match = _VECTOR.fullmatch(label)
    if match is None:
        return []
    low, high = sorted((int(match[2]), int(match[3])))
    if high - low >= MAX_WIDTH:
        raise ValueError(f"the bus {label} is wider than the limit of {MAX_WIDTH}")
    return [f"{match[1]}{number}{match[4]}" for number in range(low, high + 1)]
