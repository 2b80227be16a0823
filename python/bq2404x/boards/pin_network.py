"""The resistors on one of the charger's pins, and the transistors, switches and GPIOs that select among them."""

import math
from itertools import product
from typing import NamedTuple

from . import kinds, resistors
from .circuit import Part, UntraceableError
from .kinds import Kind
from .resistors import MAX_BRANCHES, Branch
from .supplies import Supplies

MAX_POSITIONS = 64
_GATE_THRESHOLD = 1.0


class Choice(NamedTuple):
    """One state of a transistor, a switch or a GPIO."""

    text: str
    closed: tuple[Branch, ...] = ()


class Position(NamedTuple):
    """One state of them all."""

    condition: str
    branches: list[Branch]


class PinNetwork:
    def __init__(self, supplies: Supplies, node: str, may_be_driven: bool = False) -> None:
        """A GPIO on the pin itself sets its level if it `may_be_driven`, and otherwise only listens."""
        self.supplies, self.circuit, self.node = supplies, supplies.circuit, node
        self.held: dict[str, float] = {supplies.ground: 0.0}
        self.branches: list[Branch] = []
        self.thermistors: list[Part] = []
        self.connectors: list[Part] = []
        self.listeners: list[Part] = []
        self.controls: list[list[Choice]] = []
        """Each has the choice that is in force first."""
        self.spare_jumpers: list[list[Choice]] = []
        self.nodes, seen = [node], [supplies.chip]
        for near in self.nodes:
            if (volts := supplies.held_volts(near)) is not None:
                self.held[near] = volts
                continue
            for part in self.circuit.on(near):
                if part.kind == Kind.OTHER and part is not supplies.chip:
                    self._add_gpio(part, near, may_be_driven)
                elif not any(part is other for other in seen):
                    seen.append(part)
                    self.nodes += [far for far in dict.fromkeys(self._add(part, near)) if far not in self.nodes]
            if len(self.branches) > MAX_BRANCHES:
                raise UntraceableError(f"it leads to more than {MAX_BRANCHES} resistors")

    def _add(self, part: Part, near: str) -> list[str]:
        """Returns the nodes that it leads to."""
        far = part.across(near)
        if part.kind == Kind.TRIMMER:
            raise UntraceableError(f"{part.ref} is a trimmer, whose setting is not in the file")
        if part.kind in (Kind.RESISTOR, Kind.LINK) and far:
            ohms = 0.0 if part.kind == Kind.LINK else self.circuit.value(part, "Ohm")
            if ohms is None:
                raise UntraceableError(f"the value of {part.ref}, {part.component.value!r:.40}, is no resistance")
            branch = Branch((near, far), ohms, part.ref)
            if part.ref in self.circuit.doubtful:
                self.controls.append([Choice(f"{part.ref} fitted", (branch,)), Choice(f"{part.ref} not fitted")])
            else:
                self.branches.append(branch)
            return [far]
        if part.kind == Kind.THERMISTOR and far:
            self.thermistors.append(part)
            return [far]
        if part.kind == Kind.CONNECTOR:
            self.connectors.append(part)
        if part.kind == Kind.TRANSISTOR:
            return self._add_transistors(part)
        return self._add_switch(part) if part.kind in (Kind.SWITCH, Kind.JUMPER) else []

    def _add_transistors(self, part: Part) -> list[str]:
        reached = []
        for gate, source, drain in kinds.transistors(part.component):
            if source in self.nodes or drain in self.nodes:
                choices = [
                    Choice(f"{part.ref} off"),
                    Choice(f"{part.ref} on", (Branch((source, drain), 0.0, part.ref),)),
                ]
                volts, v_source = self._gate_volts(gate), self.supplies.held_volts(source) or 0.0
                is_p_type = kinds.is_p_type(part.component) or v_source > 0
                is_on = (v_source - volts if is_p_type else volts - v_source) > _GATE_THRESHOLD
                is_fixed = gate == self.supplies.ground or (
                    gate in self.supplies.source_side and not self.supplies.has_second_source
                )
                self.controls.append(choices[:: -1 if is_on else 1][: 1 if is_fixed else 2])
                reached += [source, drain]
        return reached

    def _gate_volts(self, gate: str) -> float:
        """By its resistors alone, with the source plugged in and every GPIO floating. NaN if nothing holds it."""
        nodes, held = [gate], {}
        branches: list[Branch] = []
        for near in nodes:
            if (volts := self.supplies.held_volts(near)) is not None:
                held[near] = volts
            elif near in self.supplies.status_nodes:
                held[near] = 0.0
            elif len(branches) < MAX_BRANCHES:
                for part in self.circuit.on(near, Kind.RESISTOR):
                    if (far := part.across(near)) and (
                        far not in nodes or nodes.index(far) > nodes.index(near) or far in held
                    ):
                        branches.append(Branch((near, far), self.circuit.value(part, "Ohm") or math.inf, part.ref))
                        nodes += [far] * (far not in nodes)
        return resistors.solve(branches, gate, held).volts

    def _add_switch(self, part: Part) -> list[str]:
        state = kinds.bridged_pins(part.component) if part.kind == Kind.JUMPER else None
        pins, reached = part.component.pins, []
        for pole in kinds.contacts(part.component) if not state else ():
            links = {
                f"{part.ref} closed at {a}-{b}": Branch((pins[a].net, pins[b].net), 0.0, part.ref) for a, b in pole
            }
            if any(end in self.nodes for link in links.values() for end in link.ends):
                closed = [Choice(text, (link,)) for text, link in links.items()]
                is_two_way = len(closed) > 1 and part.kind == Kind.SWITCH
                choices = (
                    closed
                    if is_two_way
                    else [Choice(f"{part.ref} open" + f" at {'-'.join(pole[0])}" * (len(pins) > 3)), *closed]
                )
                (self.controls if state is None else self.spare_jumpers).append(choices)
                reached += [end for link in links.values() for end in link.ends]
        return reached

    def _add_gpio(self, part: Part, node: str, may_be_driven: bool) -> None:
        """Behind a resistor it selects that resistor, unless a capacitor shows a filter for an ADC."""
        name = next(pin.name or number for number, pin in part.component.pins.items() if pin.net == node)
        if not may_be_driven and (node == self.node or self.circuit.on(node, Kind.CAPACITOR)):
            self.listeners.append(part)
            return
        what, high = f"{part.ref}'s pin {name}", f"{part.ref}'s supply"
        choices = [
            Choice(f"{what} floating"),
            Choice(f"{what} low", (Branch((node, self.supplies.ground), 0.0, part.ref),)),
        ]
        if may_be_driven:
            self.held[high] = 3.3
            choices.append(Choice(f"{what} high", (Branch((node, high), 0.0, part.ref),)))
        self.controls.append(choices)

    def positions(self, with_spare_jumpers: bool = False) -> list[Position]:
        """The one in force with the source plugged in comes first."""
        controls = self.controls + self.spare_jumpers * with_spare_jumpers
        if math.prod(map(len, controls)) > MAX_POSITIONS:
            raise UntraceableError(f"its switches have more than {MAX_POSITIONS} positions")
        return [
            Position(
                " and ".join(choice.text for choice in chosen),
                [*self.branches, *(b for choice in chosen for b in choice.closed)],
            )
            for chosen in product(*controls)
        ]

    def ohms(self, branches: list[Branch]) -> float:
        """To ground."""
        return resistors.solve(branches, self.node, {self.supplies.ground: 0.0}).ohms

    def solved(self, branches: list[Branch]) -> resistors.Solved:
        return resistors.solve(branches, self.node, self.held)

    def make_up(self, branches: list[Branch]) -> str:
        return resistors.make_up(branches, self.node, self.supplies.ground)
