"""An Eagle schematic or board, from Eagle 6 on."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ..netlist import MAX_DEPTH, Component, Netlist, Pin

MAX_MODULES = 2000


def read_drawing(root: Element) -> Netlist:
    schematic, board = root.find("drawing/schematic"), root.find("drawing/board")
    if schematic is not None:
        texts = [text.text or "" for text in schematic.iterfind(".//sheet/plain/text")]
        return Netlist(list(_Schematic(schematic).components(schematic, "", {}, 0)), texts)
    if board is None:
        raise ValueError("this Eagle file is a library, and not a schematic or a board")
    components = {
        _name(element): _component(element, "", "", element.get("package", ""), _variant(board))
        for element in board.iterfind("elements/element")
    }
    for signal in board.iterfind("signals/signal"):
        for contact in signal.iterfind("contactref"):
            if component := components.get(contact.get("element", "")):
                component.pins[contact.get("pad", "")] = Pin(_name(signal))
    return Netlist(list(components.values()), [text.text or "" for text in board.iterfind("plain/text")])


def _name(element: Element) -> str:
    return element.get("name", "")


def _variant(drawing: Element) -> str | None:
    return next((_name(one) for one in drawing.iterfind("variantdefs/variantdef") if one.get("current") == "yes"), None)


def _component(part: Element, prefix: str, symbol: str, package: str, variant: str | None) -> Component:
    settings = part.attrib | next((one.attrib for one in part.iterfind("variant") if _name(one) == variant), {})
    return Component(
        prefix + _name(part),
        settings.get("value", symbol),
        symbol,
        package,
        {_name(one): one.get("value", "") for one in part.iterfind("attribute")},
        omitted_by="its assembly variant" if settings.get("populate") == "no" else None,
    )


class _Schematic:
    def __init__(self, schematic: Element) -> None:
        self.devices = {
            (_name(library), library.get("urn"), _name(kind), _name(device)): device
            for library in schematic.iterfind("libraries/library")
            for kind in library.iterfind("devicesets/deviceset")
            for device in kind.iterfind("devices/device")
        }
        self.modules = {_name(module): module for module in schematic.iterfind("modules/module")}
        self.uses = 0

    def components(self, scope: Element, prefix: str, ports: dict[str, str], depth: int) -> Iterator[Component]:
        """Those of the schematic or of one use of a module, whose `ports` lead to these outer nets."""
        self.uses += 1
        if depth > MAX_DEPTH or self.uses > MAX_MODULES:
            raise ValueError(f"a module includes itself, or they pass the limit of {MAX_MODULES}, {MAX_DEPTH} deep")
        nets = [(ports.get(_name(net), prefix + _name(net)), net) for net in scope.iterfind("sheets/sheet/nets/net")]
        on_pin = {
            (pin.get("part"), pin.get("gate"), pin.get("pin")): name for name, net in nets for pin in net.iter("pinref")
        }
        for part in scope.iterfind("parts/part"):
            kind, option = part.get("deviceset", ""), part.get("device", "")
            device = self.devices.get((part.get("library", ""), part.get("library_urn"), kind, option))
            # Supply symbols and frames have no package.
            if device is None or not device.get("package"):
                continue
            symbol = kind.replace("*", part.get("technology", "")) + option
            component = _component(part, prefix, symbol, device.get("package", ""), _variant(scope))
            for attribute in device.iterfind("technologies/technology/attribute"):
                component.fields.setdefault(_name(attribute), attribute.get("value", ""))
            for connect in device.iterfind("connects/connect"):
                if net := on_pin.get((_name(part), connect.get("gate"), connect.get("pin"))):
                    pin = Pin(net, connect.get("pin", "").split("@")[0])
                    component.pins |= dict.fromkeys(connect.get("pad", "").split(), pin)
            yield component
        for use in scope.iterfind("sheets/sheet/moduleinsts/moduleinst"):
            if use.get("module") not in self.modules:
                raise ValueError(f"the module {use.get('module')} is missing")
            outer = {
                port.get("port", ""): name
                for name, net in nets
                for port in net.iter("portref")
                if port.get("moduleinst") == _name(use)
            }
            yield from self.components(self.modules[use.get("module", "")], f"{prefix}{_name(use)}:", outer, depth + 1)
