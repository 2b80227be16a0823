"""A KiCad layout of any version. Its pads name their nets."""

from ..netlist import Component, Netlist, Pin
from .sexpr import Node, child, children, is_set, properties, text, word

_KICAD_7 = "20221018"


def read_layout(board: Node) -> Netlist:
    names = {word(net): word(net, 2) for net in children(board, "net")}
    components = [_component(footprint, names) for footprint in children(board, "footprint", "module")]
    texts = [word(item) for item in children(board, "gr_text", "gr_text_box")]
    return Netlist(components, texts, has_dnp_flags=text(board, "version").zfill(8) >= _KICAD_7)


def _component(footprint: Node, net_names: dict[str, str]) -> Component:
    fields = {word(item).title(): word(item, 2) for item in children(footprint, "fp_text") if word(item) != "user"}
    fields |= properties(footprint)
    pins = {}
    for pad in children(footprint, "pad"):
        # Before KiCad 10 a net is a number and a name, and from then on only a name.
        net = word(child(pad, "net"), -1)
        if (net := net_names.get(net, net)) and word(pad):
            pins[word(pad)] = Pin(net, text(pad, "pinfunction").removesuffix(f"_{word(pad)}"))
    return Component(
        fields.pop("Reference", "?"),
        fields.pop("Value", ""),
        footprint=word(footprint),
        fields=fields,
        pins=pins,
        omitted_by="its DNP flag" if is_set(child(footprint, "attr"), "dnp") else None,
    )
