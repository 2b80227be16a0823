"""Finds the charger among a board's components."""

import re
from typing import NamedTuple

from .. import parts
from ..errors import check_names
from .circuit import Circuit, Part
from .kinds import Kind

_NAME = re.compile(r"(BQ|SN)[ _-]?(\d{4,5})(?!\d)", re.IGNORECASE)
_FAMILY = re.compile(r"BQ[ _-]?2\d{3}x", re.IGNORECASE)
_SPARE_PADS = 3
"""A thermal pad, which some footprints draw in pieces."""


class Charger(NamedTuple):
    part: Part
    datasheet: parts.Part

    def node(self, pin: str) -> str | None:
        """The pins are matched by number, since libraries name them as they like."""
        number = next((number for number, name in self.datasheet.pins.items() if name == pin), "")
        found = self.part.component.pins.get(number)
        return None if found is None else found.net


def find_charger(circuit: Circuit, ref: str | None, name: str | None) -> Charger:
    given = None if name is None else parts.part(name)
    chip = _pick(circuit, ref, given)
    names = _names_on(chip)
    known = [found for found in names if found in parts.PARTS]
    if given is None and (not known or (names[0] not in known and _NAME.search(chip.component.value))):
        says = f"is a {names[0]}, which is not modelled" if names else "does not say which part it is"
        raise ValueError(f"{chip.ref} {says}; if it is one of {', '.join(parts.PARTS)}, pass part= with that name")
    charger = Charger(chip, given or parts.part(known[0]))
    if (
        given is not None
        and known
        and parts.part(known[0]).package_codes != given.package_codes
        and len(parts.part(known[0]).pins) != len(given.pins)
    ):
        raise ValueError(f"{chip.ref} is a {known[0]}, and a {given.name} has other pins")
    others = [other for other in known if other != charger.datasheet.name]
    if others:
        circuit.note(f"{chip.ref} is taken as a {charger.datasheet.name}, though the file also names it {others[0]}")
    for pin in ("VSS", "IN", "OUT"):
        if charger.node(pin) is None:
            raise ValueError(f"{chip.ref} has nothing on the pin that is {pin} on a {charger.datasheet.name}")
    if len({charger.node(pin) for pin in ("VSS", "IN", "OUT")}) < 3:
        raise ValueError(f"two of {chip.ref}'s pins IN, OUT and VSS are on one net; check its pin numbers")
    _compare_pin_names(circuit, charger)
    return charger


def _names_on(part: Part) -> list[str]:
    """Those in its value first, then in its fields, its symbol and its footprint. A link may name a whole family."""
    component = part.component
    fields = (
        text
        for name, text in component.fields.items()
        if "://" not in text and not re.match("ki_|sheet", name, re.IGNORECASE)
    )
    texts = (component.value, *fields, component.symbol.split(":")[-1], component.footprint.split(":")[-1])
    return list(dict.fromkeys(f"{prefix.upper()}{digits}" for text in texts for prefix, digits in _NAME.findall(text)))


def _is_wired_like(circuit: Circuit, chip: Part, datasheet: parts.Part) -> bool:
    charger = Charger(chip, datasheet)
    if chip.kind != Kind.OTHER or not 4 <= len(chip.component.pins) <= len(datasheet.pins) + _SPARE_PADS:
        return False
    ground, sides = charger.node("VSS"), [("ISET", Kind.RESISTOR), ("IN", Kind.CAPACITOR), ("OUT", Kind.CAPACITOR)]
    nodes = {charger.node(pin) for pin in ("VSS", "ISET", "IN", "OUT")}
    return len(nodes) == 4 and all(
        any(ground in part.nodes for part in circuit.on(charger.node(pin), kind)) for pin, kind in sides
    )


def _pick(circuit: Circuit, ref: str | None, given: parts.Part | None) -> Part:
    chips = [part for part in circuit.parts if part.kind == Kind.OTHER and len(part.component.pins) >= 3]
    found = [
        chip
        for chip in chips
        if set(_names_on(chip)) & set(parts.PARTS) or _FAMILY.search(chip.component.value + chip.component.symbol)
    ]
    if ref is not None:
        by_ref = {part.ref.upper(): part for part in circuit.parts}
        if str(ref).upper() not in by_ref:
            check_names("reference of a charger", [ref], [chip.ref for chip in found or chips])
        return by_ref[str(ref).upper()]
    sheets = [given] if given else list(map(parts.part, parts.PARTS))
    unnamed = [chip for chip in chips if given or not re.search(r"\d", chip.component.value)]
    found = found or [chip for chip in unnamed if any(_is_wired_like(circuit, chip, sheet) for sheet in sheets)]
    if len(found) > 1:
        refs = sorted(chip.ref for chip in found)
        raise ValueError(
            f"it has {len(found)} chargers, {', '.join(refs)}; pass ref='{refs[0]}' or another to pick one"
        )
    if not found:
        others = "".join(f"; {chip.ref} is a {names[0]}" for chip in chips if (names := _names_on(chip)))
        raise ValueError(
            f"no charger was found among its {len(circuit.parts)} fitted parts{others}. "
            f"If one is a {', '.join(parts.PARTS[:5])} or a relative under another name, pass ref= and part="
        )
    return found[0]


def _compare_pin_names(circuit: Circuit, charger: Charger) -> None:
    """A symbol with the right names on the wrong numbers makes a board that cannot work."""
    expected = {number: name.replace("-", "") for number, name in charger.datasheet.pins.items()}
    for number, pin in charger.part.component.pins.items():
        name = re.sub(r"[^A-Z\d]", "", pin.name.upper())
        name = {"VIN": "IN", "VOUT": "OUT", "GND": "VSS"}.get(name, name)
        if number in expected and name in expected.values() and name != expected[number] and expected[number] != "NC":
            circuit.note(
                f"Pin {number} of {charger.part.ref} is drawn as {pin.name}, but on the {charger.datasheet.name} it is "
                f"{expected[number]}, and was read so: check the symbol"
            )
