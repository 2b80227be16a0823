"""Reads the LEDs and the pull-ups on CHG and PG."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from . import kinds
from .charger import Charger
from .circuit import Part
from .kinds import Kind
from .reading import Reading
from .supplies import Supplies

_LONGEST_WAY = 4
_RAIL_VOLTS = {"out": 4.2, "in": 5.0}
"""When its current matters: at the end of a charge."""
_V_LED, _V_BLUE_LED = 2.0, 2.8
_LEAST_OHMS = 30.0
"""An LED with no resistor is left to its own and the pin's resistance."""


class Load(NamedTuple):
    """One way from a supply into a status pin."""

    pin: str
    way: list[Part]
    rail: str
    ohms: float
    volts: float
    """The LED's, and for a regulated supply also how far that is below the rail."""

    @property
    def amps(self) -> float:
        return max(_RAIL_VOLTS[self.rail] - self.volts, 0.0) / self.ohms


def read_leds(supplies: Supplies, charger: Charger, reading: Reading) -> None:
    loads = [load for pin in ("CHG", "PG") if (node := charger.node(pin)) for load in _loads(supplies, pin, node)]
    loads = [load for load in loads if load.amps > 0]
    if not loads:
        return
    # The model has one rail and one forward voltage. What hangs on OUT matters most.
    first = max(loads, key=lambda load: (load.rail == "out", load.amps))
    for load in (load for load in loads if load.rail != first.rail):
        supplies.circuit.note(
            f"{_refs(load.way)} on {load.pin} is fed from IN, and is left out, since another is fed from OUT"
        )
    for pin in ("CHG", "PG"):
        if own := [load for load in loads if load.pin == pin and load.rail == first.rail]:
            ohms = float(f"{(_RAIL_VOLTS[first.rail] - first.volts) / sum(load.amps for load in own):.6g}")
            resistors = [part for load in own for part in load.way if part.kind == Kind.RESISTOR]
            lamps = _refs([part for load in own for part in load.way if part.kind == Kind.LED])
            remark = (f"with {lamps}" if lamps else "a pull-up") + ", as the resistance that draws the same current" * (
                ohms != own[0].ohms
            )
            reading.found(
                f"r_led_{pin.lower()}", ohms, " + ".join(part.ref for part in resistors), "no resistor", remark
            )
    reading.found("led_supply", first.rail, "", f"{_refs(first.way)} is fed from {first.rail.upper()}")
    reading.found(
        "v_led",
        first.volts,
        "",
        "a usual forward voltage" if first.volts in (_V_LED, _V_BLUE_LED) else "what the rail has above the resistor",
    )


def _refs(parts: list[Part]) -> str:
    return " with ".join(part.ref for part in parts)


def _ways(supplies: Supplies, nodes: list[str], way: list[Part]) -> Iterator[tuple[list[Part], str]]:
    """Each chain of resistors and LEDs that leads on from the last of `nodes` to a supply, and that supply."""
    supplies.circuit.note_remarks(nodes[-1:])
    for part in supplies.circuit.on(nodes[-1], Kind.RESISTOR, Kind.LED) if len(way) < _LONGEST_WAY else ():
        # An LED that is drawn the wrong way round is still meant to light.
        ends = [part.nodes] if len(part.nodes) == 2 else kinds.diode_ends(part.component)
        for far in (end for own in ends if nodes[-1] in own for end in own if end not in nodes):
            if far == supplies.ground or far in supplies.status_nodes:
                continue
            if supplies.held_volts(far) is not None or far in supplies.fed_by_battery or far in supplies.fed_by_source:
                yield [*way, part], far
            elif len(supplies.circuit.on(far)) <= 2 * _LONGEST_WAY:
                yield from _ways(supplies, [*nodes, far], [*way, part])


def _loads(supplies: Supplies, pin: str, node: str) -> Iterator[Load]:
    circuit = supplies.circuit
    for way, supply in _ways(supplies, [node], []) if supplies.held_volts(node) is None else ():
        values = [circuit.value(part, "Ohm") for part in way if part.kind == Kind.RESISTOR]
        lamps = [part for part in way if part.kind == Kind.LED]
        volts = sum(
            _V_BLUE_LED if re.search("blue|white", part.component.value, re.IGNORECASE) else _V_LED for part in lamps
        )
        is_direct = supply in supplies.fed_by_source or supply in supplies.fed_by_battery
        if None in values or not (lamps or is_direct):
            why = "has no readable value" if None in values else f"is a pull-up to {supply}, and so part of the load"
            circuit.note(f"{_refs(way)} on {pin} {why}; it is left out")
            continue
        is_on_in = supply in supplies.fed_by_source or (not is_direct and supplies.shared_node is not None)
        rail = "in" if is_on_in else "out"
        if not is_direct:
            circuit.note(
                f"{_refs(way)} on {pin} is fed from {supply}, which is taken to be regulated from {rail.upper()}"
            )
            volts += max(_RAIL_VOLTS[rail] - (supplies.held_volts(supply) or 0.0), 0.0)
        yield Load(pin, way, rail, max(sum(value or 0.0 for value in values), _LEAST_OHMS), round(float(volts), 3))
