"""The nets of KiCad sheets, from where their pins, wires and labels lie."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from ..netlist import Component, Groups, Netlist, Pin
from ..values import says_not_fitted
from .kicad_buses import members
from .sexpr import Node, child, children, is_set, properties, text, word

Point = tuple[int, int]
Key = tuple[Any, ...]

_PER_MM = 1000
_VALUE_NAMES_THE_NET = 20230221
"""From this version of the format on; before it, a power symbol's pin did."""
_NEAR_A_NOTE = 7 * _PER_MM
_LABELS = ("label", "hierarchical_label", "global_label")


class Sheet(NamedTuple):
    """One use of a sheet's file."""

    tree: Node
    path: tuple[str, ...]
    """The identifiers of the sheets that lead to it, and its own."""
    name: str
    instances: Node
    """KiCad 6 lists every symbol's reference on the top sheet."""
    is_omitted: bool


def connect(sheets: list[Sheet]) -> Netlist:
    wiring = _Wiring(sheets)
    for sheet in sheets:
        wiring.add(sheet)
    return wiring.netlist()


def _number(node: Node, place: int) -> float:
    try:
        value = float(word(node, place) or 0)
    except ValueError:
        value = math.nan
    if not abs(value) < 1e9:
        raise ValueError(f"it is damaged: {word(node, place)!r:.30} is no coordinate")
    return value


def _point(node: Node) -> Point:
    return round(_number(node, 1) * _PER_MM), round(_number(node, 2) * _PER_MM)


def _placed(pin: Node, symbol: Node) -> Point:
    """The library's Y axis points up, and the sheet's down. A symbol is turned first, and then mirrored."""
    at, origin, mirror = child(pin, "at"), child(symbol, "at"), text(symbol, "mirror")
    x, y = _number(at, 1), -_number(at, 2)
    for _ in range(round(_number(origin, 3) / 90) % 4):
        x, y = y, -x
    x, y = -x if mirror == "y" else x, -y if mirror == "x" else y
    return round((_number(origin, 1) + x) * _PER_MM), round((_number(origin, 2) + y) * _PER_MM)


def _pins(drawing: Node, unit: str, style: str) -> Iterator[Node]:
    """Unit 0 and style 0 hold what all have in common."""
    for piece in children(drawing, "symbol"):
        *_, own_unit, own_style = ["", "", *word(piece).split("_")]
        if own_unit in ("0", unit) and own_style in ("0", style):
            yield from children(piece, "pin")


class _Lines:
    """Wires or buses, and which of them passes through a point."""

    def __init__(self, lines: Iterator[Node]) -> None:
        self.ends: list[tuple[Point, Point]] = []
        self.by_place: dict[tuple[str, int], list[tuple[Point, Point]]] = defaultdict(list)
        for line in lines:
            points = [_point(xy) for xy in children(child(line, "pts"), "xy")]
            for a, b in pairwise(points):
                self.ends.append((a, b))
                self.by_place[("x", a[0]) if a[0] == b[0] else ("y", a[1]) if a[1] == b[1] else ("", 0)].append((a, b))

    def through(self, p: Point) -> list[Point]:
        """One end of each."""
        return [
            a
            for place in (("x", p[0]), ("y", p[1]), ("", 0))
            for a, b in self.by_place.get(place, ())
            if math.dist(a, p) + math.dist(p, b) - math.dist(a, b) < 1e-3
        ]


class _Wiring:
    def __init__(self, sheets: list[Sheet]) -> None:
        self.groups: Groups[Key] = Groups()
        self.names: list[tuple[int, str, Key]] = []
        """The lowest rank names its net."""
        self.components: dict[Key, Component] = {}
        self.pins: list[tuple[Component, str, str, Key]] = []
        self.texts: list[str] = []
        self.has_dnp_flags = False
        self.buses: list[tuple[Key, tuple[str, ...], list[tuple[str, str]]]] = []
        self.aliases = {
            word(alias): [name for name in child(alias, "members")[1:] if isinstance(name, str)]
            for sheet in sheets
            for alias in children(sheet.tree, "bus_alias")
        }
        self.references = {
            (sheet.path[0], word(entry)): entry
            for sheet in sheets
            if len(sheet.path) == 1
            for entry in children(sheet.instances, "path")
        }

    def add(self, sheet: Sheet) -> None:
        lines = {kind: _Lines(children(sheet.tree, kind)) for kind in ("wire", "bus")}

        def attach(kind: str, item: Node) -> Key:
            """Junctions and labels connect in the middle of a wire too; pins and wires only at its ends."""
            point = _point(child(item, "at"))
            self.groups.join(*((kind, sheet.path, p) for p in (point, *lines[kind].through(point))))
            return kind, sheet.path, point

        for kind, own in lines.items():
            for a, b in own.ends:
                self.groups.join((kind, sheet.path, a), (kind, sheet.path, b))
            for junction in children(sheet.tree, "junction"):
                attach(kind, junction)
        for label in children(sheet.tree, *_LABELS):
            name = word(label)
            bus = members(name, self.aliases)
            self._label(sheet, label[0], name, attach("bus" if bus else "wire", label))
            self.buses += [(("label", sheet.path[1:], name), sheet.path[1:], bus)] if bus else []
        for box in children(sheet.tree, "sheet"):
            for pin in children(box, "pin"):
                kind = "bus" if members(word(pin), self.aliases) else "wire"
                self.groups.join(attach(kind, pin), ("port", (*sheet.path, text(box, "uuid")), word(pin)))
        drawings = {word(drawing): drawing for drawing in children(child(sheet.tree, "lib_symbols"), "symbol")}
        places = [
            (_point(child(symbol, "at")), component)
            for symbol in children(sheet.tree, "symbol")
            if (component := self._symbol(sheet, symbol, drawings))
        ]
        self._notes(sheet, places)

    def _label(self, sheet: Sheet, kind: str, name: str, key: Key) -> None:
        """On one sheet, every kind of label of one name is the same net. The top-level sheets count as one."""
        self.groups.join(key, ("label", sheet.path[1:], name))
        if kind == "hierarchical_label":
            self.groups.join(key, ("port", sheet.path, name))
        is_global = kind in ("global_label", "power")
        if is_global:
            self.groups.join(key, ("global", name))
        rank = {"power": 0, "global_label": 1}.get(kind, 1 + len(sheet.path))
        self.names.append((rank, name if is_global else f"{sheet.name}/{name}", key))

    def _symbol(self, sheet: Sheet, symbol: Node, drawings: dict[str, Node]) -> Component | None:
        fields, library = properties(symbol), text(symbol, "lib_id")
        own = self._instance(sheet, symbol)
        ref, value = text(own, "reference") or fields.get("Reference", "?"), fields.get("Value", "")
        drawing = drawings.get(text(symbol, "lib_name") or library)
        if drawing is None:
            raise ValueError(f"it holds no drawing of {ref} ({library}); open and save it in KiCad, or pass the layout")
        unit, style = text(own, "unit") or text(symbol, "unit") or "1", text(symbol, "convert", "body_style") or "1"
        is_power = is_set(drawing, "power") or ref.startswith("#")
        # The units of one part share a reference, but parts that have none yet do not.
        identity = (sheet.path, id(symbol)) if ref.endswith("?") else (ref, library)
        component = self.components.get(identity) or Component(ref, value, library, fields.get("Footprint", ""))
        for pin in _pins(drawing, unit, style):
            key, name, role = ("wire", sheet.path, _placed(pin, symbol)), text(pin, "name"), word(pin)
            if is_power and role != "power_out" and "PWR_FLAG" not in library:
                is_by_pin = _number(child(sheet.tree, "version"), 1) < _VALUE_NAMES_THE_NET and name not in ("", "~")
                scope = "label" if text(drawing, "power") == "local" else "power"
                self._label(sheet, scope, name if is_by_pin else value, key)
            elif not is_power and role != "no_connect":
                if role == "power_in" and is_set(pin, "hide"):
                    self._label(sheet, "power", name, key)
                self.pins.append((component, text(pin, "number"), name, key))
        if is_power:
            return None
        self.has_dnp_flags |= bool(child(symbol, "dnp"))
        component.fields |= {name: item for name, item in fields.items() if name not in ("Reference", "Value")}
        if is_set(symbol, "dnp") or sheet.is_omitted or text(symbol, "on_board") == "no":
            component.omitted_by = (
                "its DNP flag" if text(symbol, "on_board") != "no" else "its exclusion from the board"
            )
        return self.components.setdefault(identity, component)

    def _instance(self, sheet: Sheet, symbol: Node) -> Node:
        """A sheet that is used twice gives its symbols other references each time."""
        wanted = "/" + "/".join(sheet.path)
        for project in children(child(symbol, "instances"), "project"):
            for entry in children(project, "path"):
                if word(entry).endswith(wanted):
                    return entry
        return self.references.get((sheet.path[0], "/".join(("", *sheet.path[1:], text(symbol, "uuid")))), [])

    def _notes(self, sheet: Sheet, places: list[tuple[Point, Component]]) -> None:
        """A bare "DNP" on the sheet belongs to the part that it is written beside."""
        for item in children(sheet.tree, "text", "text_box"):
            note, point = word(item), _point(child(item, "at"))
            self.texts.append(note)
            if places and says_not_fitted(note) and len(note.split()) <= 3 and not re.search(r"[A-Z]\d", note):
                place, component = min(places, key=lambda pair: math.dist(pair[0], point))
                if math.dist(place, point) <= _NEAR_A_NOTE:
                    component.omitted_by = f"the note {note.strip()!r} beside it"

    def netlist(self) -> Netlist:
        for bus, path, own in self.buses:
            for member, name in own:
                self.groups.join(("member", self.groups.find(bus), member), ("label", path, name))
        aliases: dict[Key, list[str]] = defaultdict(list)
        for _, name, key in sorted(self.names, key=lambda entry: entry[:2]):
            aliases[self.groups.find(key)].append(name)
        nets: dict[Key, str] = {}
        taken: set[str] = set()
        for component, number, name, key in self.pins:
            root = self.groups.find(key)
            if root not in nets:
                net = (aliases.get(root) or [f"Net-({component.ref}-Pad{number})"])[0]
                nets[root] = f"{net} #{len(nets)}" if net in taken else net
                taken.add(nets[root])
            component.pins[number] = Pin(nets[root], name)
        named = {net: list(dict.fromkeys(aliases[root])) for root, net in nets.items() if root in aliases}
        return Netlist(list(self.components.values()), self.texts, named, has_dnp_flags=self.has_dnp_flags)
