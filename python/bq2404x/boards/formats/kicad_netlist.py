"""A netlist that KiCad exported."""

import re

from ..netlist import Component, Netlist, Pin
from .sexpr import Node, child, children, text, word


def read_netlist(export: Node) -> Netlist:
    pin_names = {
        (text(part, "lib"), text(part, "part")): {
            text(pin, "num"): text(pin, "name") for pin in children(child(part, "pins"), "pin")
        }
        for part in children(child(export, "libparts"), "libpart")
    }
    components, names = {}, {}
    for item in children(child(export, "components"), "comp"):
        ref, source = text(item, "ref"), child(item, "libsource")
        flags = {text(flag, "name") for flag in children(item, "property")}
        fields = {text(field, "name"): word(field, -1) for field in children(child(item, "fields"), "field")}
        library = text(source, "lib"), text(source, "part")
        omitted_by = "its DNP flag" if flags & {"dnp", "exclude_from_board"} else None
        components[ref] = Component(
            ref, text(item, "value"), ":".join(library), text(item, "footprint"), fields, {}, omitted_by
        )
        names[ref] = pin_names.get(library, {})
    for net in children(child(export, "nets"), "net"):
        for node in children(net, "node"):
            ref, number = text(node, "ref"), text(node, "pin")
            if ref in components:
                name = text(net, "name") or f"net {text(net, 'code')}"
                components[ref].pins[number] = Pin(name, names[ref].get(number) or text(node, "pinfunction"))
    is_recent = re.match(r"Eeschema \(?([7-9]|\d\d)\.", text(child(export, "design"), "tool")) is not None
    return Netlist(list(components.values()), has_dnp_flags=is_recent)
