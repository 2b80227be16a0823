"""Draws small boards in KiCad's and Eagle's formats, from a list of parts and their nets."""

import itertools
import uuid
from dataclasses import dataclass, field
from xml.sax.saxutils import quoteattr

import bq2404x as bq

GRID = 2.54
# Where the library's x and y axes point on the sheet, by the symbol's angle and mirror.
AXES = {
    (0, ""): ((1, 0), (0, -1)),
    (90, ""): ((0, -1), (-1, 0)),
    (180, ""): ((-1, 0), (0, 1)),
    (270, ""): ((0, 1), (1, 0)),
    (0, "x"): ((1, 0), (0, 1)),
    (0, "y"): ((-1, 0), (0, -1)),
    (90, "x"): ((0, 1), (-1, 0)),
    (270, "x"): ((0, -1), (1, 0)),
}
PIN_NAMES = {"D": ["K", "A"], "LED": ["K", "A"], "Q": ["G", "S", "D"]}


@dataclass
class Part:
    ref: str
    value: str
    nets: list
    """For pins 1, 2 and so on; None for an open one."""
    kind: str = ""
    dnp: bool = False
    fields: dict = field(default_factory=dict)

    @property
    def symbol(self):
        return self.kind or self.ref.rstrip("0123456789")

    @property
    def pins(self):
        is_charger = self.symbol in bq.PARTS
        names = list(bq.part(self.symbol).pins.values()) if is_charger else PIN_NAMES.get(self.symbol.split("_")[0], [])
        names = names or [f"P{k}" for k in range(1, 1 + len(self.nets))]
        return [(str(k), name, net) for k, (name, net) in enumerate(zip(names, self.nets, strict=True), start=1)]


def charger(name="BQ24040", ref="U1", **nets):
    """Unless `nets` says otherwise: IN on VBUS, OUT on VBAT, ISET2 low, and ISET and TS on nets of those names."""
    nets = {"IN": "VBUS", "OUT": "VBAT", "VSS": "GND", "ISET": "ISET", "ISET2": "GND", "TS": "TS"} | nets
    return Part(ref, name, [nets.get(pin.replace("-", "")) for pin in bq.part(name).pins.values()], name)


def usual(*more, without=(), **nets):
    parts = [
        charger(**nets),
        Part("J1", "USB", ["VBUS", "GND"], "Conn_01x02"),
        Part("J2", "Battery", ["VBAT", "GND"], "Conn_01x02"),
        Part("C1", "1uF", ["VBUS", "GND"]),
        Part("C2", "2u2", ["VBAT", "GND"]),
        Part("R1", "1k", ["ISET", "GND"]),
        Part("R2", "10k", ["TS", "GND"]),
    ]
    replaced = {*without, *(part.ref for part in more)}
    return [part for part in parts if part.ref not in replaced] + list(more)


def quoted(text):
    return '"' + str(text).replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def identifier(*words):
    return str(uuid.uuid5(uuid.NAMESPACE_OID, repr(words)))


def at(x, y, angle=0):
    return f"(at {x:.4f} {y:.4f} {angle})".replace("0000 ", "0 ")


def wire(a, b, kind="wire"):
    return f"({kind} (pts (xy {a[0]:.4f} {a[1]:.4f}) (xy {b[0]:.4f} {b[1]:.4f})))"


def label(name, point, kind="label"):
    return f"({kind} {quoted(name)} {at(*point)} (effects (font (size 1.27 1.27)) (justify left bottom)))"


def _pin_places(count):
    """The first half down the left side, and the rest up the right one, in the library's coordinates."""
    rows, reach = -(-count // 2), GRID * (5 if count > 3 else 2)
    left = [(-reach, GRID * (rows // 2 - k)) for k in range(rows)]
    return left + [(reach, y) for _, y in left[::-1]][: count - rows]


def _drawing(part):
    places = _pin_places(len(part.pins))
    pins = " ".join(
        f"(pin passive line {at(x, y, 180 * (x > 0))} (length {GRID}) (name {quoted(name)}) (number {quoted(number)}))"
        for (number, name, _), (x, y) in zip(part.pins, places, strict=True)
    )
    x, ys = abs(places[0][0]) - GRID, [y for _, y in places]
    body = (
        f"(rectangle (start {-x:.2f} {max(ys) + 1.27:.2f}) (end {x:.2f} {min(ys) - 1.27:.2f}) (stroke (width 0)) "
        "(fill (type none)))"
    )
    return f'(symbol "own:{part.symbol}" (in_bom yes) (on_board yes) (symbol "{part.symbol}_0_1" {body} {pins}))'


def kicad_sheet(parts, *extra, name="root", turns=((0, ""),), global_nets=(), ports=(), drawings=(), refs_by_path=None):
    """Each pin has a short wire, with its net's label in the middle of that. The parts take the `turns` in rotation."""
    items = []
    for k, (part, (angle, mirror)) in enumerate(zip(parts, itertools.cycle(turns))):
        origin, (ex, ey) = (GRID * (22 + 24 * (k % 4)), GRID * (16 + 18 * (k // 4))), AXES[angle, mirror]

        def placed(x, y, origin=origin, ex=ex, ey=ey):
            return origin[0] + x * ex[0] + y * ey[0], origin[1] + x * ex[1] + y * ey[1]

        for (_, _, net), (x, y) in zip(part.pins, _pin_places(len(part.pins)), strict=True):
            if net is not None:
                outward = GRID if x > 0 else -GRID
                kind = "global_label" if net in global_nets else "hierarchical_label" if net in ports else "label"
                items += [wire(placed(x, y), placed(x + 3 * outward, y)), label(net, placed(x + 2 * outward, y), kind)]
        fields = {"Reference": part.ref, "Value": part.value, **part.fields}
        top = origin[1] - GRID * (2 + len(part.pins) // 3)
        texts = " ".join(
            f"(property {quoted(key)} {quoted(text)} {at(origin[0], top + GRID * row)})"
            for row, (key, text) in enumerate(fields.items())
        )
        paths = {f"/{identifier(name)}": ""} if refs_by_path is None else refs_by_path
        uses = " ".join(
            f"(path {quoted(path)} (reference {quoted(part.ref + end)}) (unit 1))" for path, end in paths.items()
        )
        items.append(
            f'(symbol (lib_id "own:{part.symbol}") {at(*origin, angle)} {f"(mirror {mirror}) " * bool(mirror)}(unit 1) '
            f"(in_bom yes) (on_board yes) (dnp {'yes' if part.dnp else 'no'}) (uuid {identifier(name, k)}) {texts} "
            f'(instances (project "" {uses})))'
        )
    library = "\n    ".join([*dict.fromkeys(map(_drawing, parts)), *drawings])
    head = f'(kicad_sch (version 20231120) (generator "bq2404x") (uuid {identifier(name)}) (paper "A4")'
    return "\n  ".join([head, f"(lib_symbols\n    {library})", *items, *extra]) + "\n)\n"


def sheet_box(name, file, pins=(), y=200.0):
    """Each of `pins` is a port's name and the outer net's."""
    points = [(20.0, y + GRID * (k + 1)) for k in range(len(pins))]
    ports = " ".join(
        f"(pin {quoted(port)} passive {at(*point)})" for (port, _), point in zip(pins, points, strict=True)
    )
    wires = [
        f"{wire(point, (10.0, point[1]), 'bus' if net[-1] in ']}' else 'wire')} {label(net, (10.0, point[1]))}"
        for (_, net), point in zip(pins, points, strict=True)
    ]
    fields = f'(property "Sheetname" {quoted(name)}) (property "Sheetfile" {quoted(file)})'
    return " ".join([f"(sheet (at 20 {y}) (size 20 20) (uuid {identifier(name)}) {fields} {ports})", *wires])


def _nets(parts):
    return list(dict.fromkeys(net for part in parts for net in part.nets if net))


def kicad_layout(parts, version=20240108):
    numbers, is_old = {net: k for k, net in enumerate(_nets(parts), start=1)}, version < 20200000

    def footprint(part):
        nets = {
            net: f"(net {'' if version > 20260000 else numbers[net]} {quoted(net)})" for net in filter(None, part.nets)
        }
        pads = " ".join(
            f"(pad {quoted(n)} smd rect {nets.get(net, '')} {f'(pinfunction {quoted(name)})' * (not is_old)})"
            for n, name, net in part.pins
        )
        texts = ("fp_text reference", "fp_text value") if is_old else ('property "Reference"', 'property "Value"')
        fields = " ".join(f"(property {quoted(key)} {quoted(text)})" for key, text in part.fields.items())
        return (
            f"({'module' if is_old else 'footprint'} own:{part.symbol} ({texts[0]} {quoted(part.ref)}) "
            f"({texts[1]} {quoted(part.value)}) {fields} (attr smd{' dnp' * part.dnp}) {pads})"
        )

    return "\n".join([f"(kicad_pcb (version {version})", *map(footprint, parts), ")"])


def kicad_netlist(parts):
    components = (
        f"(comp (ref {part.ref}) (value {quoted(part.value)}) (libsource (lib own) (part {part.symbol})) "
        f"{'(property (name dnp))' * part.dnp})"
        for part in parts
    )
    nets = (
        f"(net (name {quoted(net)}) "
        + " ".join(
            f"(node (ref {p.ref}) (pin {n}) (pinfunction {name}))"
            for p in parts
            for n, name, own in p.pins
            if own == net
        )
        + ")"
        for net in _nets(parts)
    )
    return "\n".join(["(export (version E) (components", *components, ") (nets", *nets, "))"])


def eagle_schematic(parts):
    def device(part):
        connects = "".join(f'<connect gate="G" pin="{name}@{n}" pad="P${n}"/>' for n, name, _ in part.pins)
        return (
            f'<deviceset name="{part.symbol}"><devices><device name="" package="X">'
            f"<connects>{connects}</connects></device></devices></deviceset>"
        )

    def net(name):
        pins = (
            f'<pinref part="{p.ref}" gate="G" pin="{pin}@{n}"/>' for p in parts for n, pin, own in p.pins if own == name
        )
        return f"<net name={quoteattr(name)}><segment>{''.join(pins)}</segment></net>"

    unfitted = '<variant name="made" populate="no"/>'
    listed = (
        f'<part name="{p.ref}" library="own" deviceset="{p.symbol}" device="" value={quoteattr(p.value)}>'
        f"{unfitted * p.dnp}</part>"
        for p in parts
    )
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<!DOCTYPE eagle SYSTEM "eagle.dtd">\n'
        '<eagle version="9.6.2"><drawing><schematic>'
        f'<libraries><library name="own"><devicesets>'
        f"{''.join(dict.fromkeys(map(device, parts)))}</devicesets></library></libraries>"
        f'<variantdefs><variantdef name="made" current="yes"/></variantdefs><parts>{"".join(listed)}</parts>'
        f"<sheets><sheet><nets>{''.join(map(net, _nets(parts)))}</nets></sheet></sheets></schematic></drawing></eagle>"
    )


WRITERS = {
    "board.kicad_sch": lambda parts: kicad_sheet(parts, turns=list(AXES)),
    "board.kicad_pcb": kicad_layout,
    "newest.kicad_pcb": lambda parts: kicad_layout(parts, 20260206),
    "board.net": kicad_netlist,
    "board.sch": eagle_schematic,
}
# The tutorial's board. Its TS is open, and its LED on OUT takes much of the termination current.
BEACON = usual(
    Part("R1", "3k6", ["ISET", "GND"]),
    Part("R3", "470", ["CHG", "LED"]),
    Part("D1", "red", ["LED", "VBAT"], "LED"),
    without=["R2"],
    name="BQ21040",
    TS=None,
    CHG="CHG",
)
