"""What is on IN and OUT: the way from the source, the capacitors, load sharing and the protector."""

import re
from collections.abc import Iterator
from functools import cached_property

from . import kinds
from .charger import Charger
from .circuit import Circuit, Part
from .kinds import Kind
from .reading import Reading
from .values import value_of, volts_in

_LARGEST_SERIES_OHMS = 4.7
V_SOURCE, V_BATTERY = 5.0, 4.0
"""What decides a pin's level, where the board does not say."""
_SOURCE_NAME = re.compile(r"vbus|usb|v_?in|solar|jack|dc_?in|adapt", re.IGNORECASE)
_CONTROL_PIN = re.compile(r"(?i)[~{/!]*(EN|CE|ON|SHDN|GPIO|IO|P[A-H]?\d).*")


class Supplies:
    def __init__(self, circuit: Circuit, charger: Charger) -> None:
        self.circuit, self.chip = circuit, charger.part
        self.ground, self.input, self.output = (str(charger.node(pin)) for pin in ("VSS", "IN", "OUT"))
        self.status_nodes = [charger.node(pin) for pin in ("CHG", "PG")]

    def _wires(self, node: str) -> Iterator[tuple[Part, str]]:
        """Through what conducts both ways with next to no drop."""
        for part in self.circuit.on(node, Kind.LINK, Kind.RESISTOR):
            ohms = (value_of(part.component, "Ohm") or (None,))[0]
            is_wire = part.kind == Kind.LINK or (ohms is not None and ohms <= _LARGEST_SERIES_OHMS)
            if is_wire and (other := part.across(node)):
                yield part, other

    def _switches(self, node: str) -> Iterator[tuple[Part, str]]:
        yield from self._wires(node)
        for part in self.circuit.on(node, Kind.TRANSISTOR):
            pairs = [ends[1:] for ends in kinds.transistors(part.component)]
            yield from ((part, b if a == node else a) for a, b in pairs if node in (a, b))
        for part in self.circuit.on(node, Kind.SWITCH, Kind.JUMPER):
            if part.kind == Kind.SWITCH or kinds.bridged_pins(part.component) is None:
                for pair in (pair for pole in kinds.contacts(part.component) for pair in pole):
                    a, b = (part.component.pins[number].net for number in pair)
                    yield from [(part, b if a == node else a)] if node in (a, b) else []

    def _one_way(self, node: str, is_any_ic: bool) -> Iterator[tuple[Part, str, str]]:
        """The diodes and ICs on `node`, each with the node that it takes from and the one that it feeds."""
        for part in self.circuit.on(node, Kind.DIODE):
            yield from ((part, *ends) for ends in kinds.diode_ends(part.component))
        for part in self.circuit.on(node, Kind.OTHER):
            if part is not self.chip and (is_any_ic or kinds.is_ideal_diode(part.component)):
                yield from ((part, *ends) for ends in kinds.supply_paths(part.component))

    def _upstream(self, node: str) -> Iterator[tuple[Part, str]]:
        yield from self._switches(node)
        yield from ((part, source) for part, source, fed in self._one_way(node, True) if fed == node)

    def _downstream(self, node: str) -> Iterator[tuple[Part, str]]:
        yield from self._switches(node)
        yield from ((part, fed) for part, source, fed in self._one_way(node, False) if source == node)

    @cached_property
    def _feeders(self) -> dict[str, list[Part]]:
        return self.circuit.spread(self.input, self._upstream, [self.ground, *self.battery_side])

    @cached_property
    def battery_side(self) -> dict[str, list[Part]]:
        """OUT, and what only wires part from it."""
        return self.circuit.spread(self.output, self._wires, [self.ground, self.input], 3)

    def _likeness_to_a_source(self, node: str) -> int:
        plugs = [part for part in self.circuit.on(node, Kind.CONNECTOR) if self.output not in part.nodes]
        if any(re.search("usb|type.?c|jack|barrel", kinds.names_of(part.component), re.IGNORECASE) for part in plugs):
            return 4
        is_named = any(_SOURCE_NAME.search(name) for name in self.circuit.names[node]) or bool(
            self.circuit.named_volts(node)
        )
        return 2 * any(len(part.nodes) <= 4 for part in plugs) + (is_named and node != self.input) or int(
            bool(plugs) or is_named
        )

    @cached_property
    def source(self) -> str:
        """The likeliest node of those that can feed IN, and of equals the nearest."""

        def rank(node: str) -> tuple[int, int, int]:
            guesses = sum(
                part.kind == Kind.DIODE and not kinds.has_polarity(part.component) for part in self._feeders[node]
            )
            likeness = self._likeness_to_a_source(node)
            # A diode with no polarity may as well lead away from IN, so a plug on this side of it wins.
            return min(likeness, 2), -guesses, likeness

        return max(self._feeders, key=rank)

    @cached_property
    def source_side(self) -> list[str]:
        """The nodes from IN to the source."""
        way = self._feeders[self.source]
        return [
            node
            for node, own in self._feeders.items()
            if len(own) <= len(way) and all(a is b for a, b in zip(own, way, strict=False))
        ]

    @cached_property
    def has_second_source(self) -> bool:
        return any(node not in self.source_side and way[-1].kind == Kind.DIODE for node, way in self._feeders.items())

    @cached_property
    def fed_by_battery(self) -> dict[str, list[Part]]:
        return self.circuit.spread(self.output, self._downstream, [self.ground, *self.source_side], 4)

    @cached_property
    def fed_by_source(self) -> dict[str, list[Part]]:
        found: dict[str, list[Part]] = {}
        for node in self.source_side:
            found = (
                self.circuit.spread(node, self._downstream, [self.ground, *self.battery_side, *self.source_side], 3)
                | found
            )
        return found

    def read(self, reading: Reading) -> None:
        self.circuit.note_remarks([*self.source_side, self.output])
        self._read_source(reading)
        for name, node, pin in (("c_in", self.input, "IN"), ("c_out", self.output, "OUT")):
            capacitors = [part for part in self.circuit.on(node, Kind.CAPACITOR) if self.ground in part.nodes]
            values = [self.circuit.value(part, "F") for part in capacitors]
            for part in (part for part, value in zip(capacitors, values, strict=True) if value is None):
                self.circuit.note(
                    f"{part.ref} on {pin} has no readable value, {part.component.value!r:.30}, and counts as 1 µF"
                )
            total = float(f"{sum(1e-6 if value is None else value for value in values):.6g}")
            reading.found(name, total, " + ".join(_sorted_refs(capacitors)), f"no capacitor is on {pin}")
        self._read_sharing(reading)
        self._read_battery(reading)

    def _read_source(self, reading: Reading) -> None:
        way = self._feeders[self.source]
        diodes = [part for part in way if part.kind == Kind.DIODE]
        if diodes:
            drop = round(sum(kinds.diode_drop(part.component) for part in diodes), 6)
            reading.found("v_diode_in", drop, " + ".join(_sorted_refs(diodes)), remark="a usual drop for its kind")
        resistors = [part for part in way if part.kind == Kind.RESISTOR]
        if resistors:
            ohms = sum(self.circuit.value(part, "Ohm") or 0.0 for part in resistors)
            reading.found("r_source", ohms, " + ".join(_sorted_refs(resistors)))
        if others := [part for part in way if part.kind not in (Kind.DIODE, Kind.RESISTOR)]:
            refs = ", ".join(part.ref for part in others)
            self.circuit.note(f"No drop is counted for {refs}, ahead of IN; give r_source for that")
        # A regulator on the way makes the voltage before it meaningless.
        nodes = [node for node in self.source_side if all(part.kind != Kind.OTHER for part in self._feeders[node])]
        for node in reversed(nodes):
            plugs = [
                (volts_in(part.component.value), part)
                for part in self.circuit.on(node, Kind.CONNECTOR)
                if len(part.nodes) <= 3
            ]
            named = [
                (self.circuit.named_volts(node), f"the net {node}"),
                *((volts, f"{p.ref}, {p.component.value!r}") for volts, p in plugs),
            ]
            for volts, where in named:
                if volts:
                    return reading.found("v_source", volts, "", f"by the name of {where}")
        return reading.assumed(
            "v_source", f"No supply is named for its voltage, so the source is taken as {V_SOURCE:g} V"
        )

    def _is_a_supply(self, node: str) -> bool:
        """Two diodes may as well join two signals, to switch a regulator on."""
        ics = self.circuit.on(node, Kind.OTHER)
        names = [pin.name for part in ics for pin in part.component.pins.values() if pin.net == node]
        return any(not _CONTROL_PIN.fullmatch(name) for name in names) or bool(
            self.circuit.on(node, Kind.CONNECTOR, Kind.SWITCH, Kind.CAPACITOR)
        )

    @cached_property
    def shared_node(self) -> str | None:
        """Where the source's and the battery's ways to the load meet."""
        meetings = [node for node in self.fed_by_source if node in self.fed_by_battery and node not in self.source_side]
        meetings = [
            node
            for node in meetings
            if self._is_a_supply(node) or any(self._is_a_supply(n) for _, n in self._wires(node))
        ]
        return min(
            meetings, key=lambda node: len(self.fed_by_source[node]) + len(self.fed_by_battery[node]), default=None
        )

    def _read_sharing(self, reading: Reading) -> None:
        muxes = [
            part
            for node in self.battery_side
            for part in self.circuit.on(node, Kind.OTHER)
            if kinds.is_ideal_diode(part.component)
        ]
        # A layout may not name a multiplexer's pins.
        muxes = [part for part in muxes if set(part.nodes) & set(self.source_side)]
        if self.shared_node is None and not muxes:
            return reading.found("power_path", "none", "", "the load is taken to hang on OUT")
        from_source = self.fed_by_source[self.shared_node] if self.shared_node else muxes
        from_battery = self.fed_by_battery[self.shared_node] if self.shared_node else []
        reading.found(
            "power_path",
            "shared",
            " and ".join(dict.fromkeys(part.ref for part in [*from_source, *from_battery] if part.kind != Kind.LINK)),
        )
        diodes = [part for part in from_source if part.kind == Kind.DIODE]
        drop = sum(kinds.diode_drop(part.component) for part in diodes)
        if diodes and self.input not in from_source[0].nodes:
            # The model's input diode is ahead of the shared load too.
            drop = max(drop - float(reading.values.get("v_diode_in", 0.0)), 0.0)
        return reading.found(
            "v_path_diode",
            round(drop, 6),
            " + ".join(_sorted_refs(diodes)),
            "a switch feeds the load",
            "a usual drop for its kind" * bool(diodes),
        )

    def _read_battery(self, reading: Reading) -> None:
        plugged = next((node for node in self.battery_side if self.circuit.on(node, Kind.CONNECTOR)), self.output)
        if shunts := [part for part in self.battery_side[plugged] if part.kind == Kind.RESISTOR]:
            reading.found(
                "r_wire",
                sum(self.circuit.value(part, "Ohm") or 0.0 for part in shunts),
                " + ".join(_sorted_refs(shunts)),
            )
        near = [
            *self.battery_side,
            *(part.across(node) for node in self.battery_side for part in self.circuit.on(node, Kind.RESISTOR)),
        ]
        protector = next(
            (
                part
                for node in near
                if node != self.ground
                for part in self.circuit.on(node)
                if kinds.is_protector(part.component)
            ),
            None,
        )
        if protector is not None:
            reading.found(
                "protector",
                "dw01",
                protector.ref,
                remark=f"a {protector.component.value}, taken to have a DW01's thresholds",
            )
        else:
            reading.assumed("protector", "No protector is on the board; if the pack has its own, set protector to dw01")

    def held_volts(self, node: str) -> float | None:
        """The voltage of a supply with the source plugged in; None for any other node."""
        if node == self.ground:
            return 0.0
        if node in self.source_side or node == self.shared_node:
            return self.circuit.named_volts(node) or V_SOURCE
        if node in self.battery_side:
            return V_BATTERY
        is_decoupled = any(
            self.ground in part.nodes and (value_of(part.component, "F") or (0,))[0] >= 1e-6
            for part in self.circuit.on(node, Kind.CAPACITOR)
        )
        names = [name.rsplit("/", 1)[-1] for name in self.circuit.names[node]]
        if any(re.fullmatch(r"(?i)[+P]?\d+([.,]\d+)?V\d*[A-Z]?|V(CC|DD|SYS|BAT)\w*|\+.+", name) for name in names) or (
            is_decoupled and len(self.circuit.on(node)) > 4
        ):
            return self.circuit.named_volts(node) or (V_BATTERY if node in self.fed_by_battery else 3.3)
        return None


def _sorted_refs(parts: list[Part]) -> list[str]:
    return sorted((part.ref for part in parts), key=lambda ref: (len(ref), ref))
