"""What kind of part a component is, and which of its pins does what. Names are all that a board file offers."""

import re
from enum import Enum, auto

from .netlist import Component


class Kind(Enum):
    RESISTOR = auto()
    TRIMMER = auto()
    THERMISTOR = auto()
    CAPACITOR = auto()
    LINK = auto()
    """An inductor, a ferrite or a fuse: a wire, for a steady current."""
    JUMPER = auto()
    SWITCH = auto()
    LED = auto()
    DIODE = auto()
    TRANSISTOR = auto()
    CONNECTOR = auto()
    TEST_POINT = auto()
    OTHER = auto()


# The first that fits: the most pins, what its symbol, footprint or value says, and how its reference starts.
_KINDS = (
    (Kind.TEST_POINT, 2, r"test.?p(oint|ad)|mounting.?hole|fiducial", r"TP|MH|FID"),
    (Kind.THERMISTOR, 2, r"thermistor|(^|[^a-z])ntc|103AT|NC[PU]\d\d[A-Z]{2}\d{3}|ERT-?J|B57\d{3}", r"TH|RT|NTC"),
    (Kind.JUMPER, 4, r"jumper|net.?tie|solder.?bridge", r"SJ|SB|NT"),
    (Kind.TRIMMER, 3, r"potentiometer|trim(mer|pot)|R_Pot", r"RV|VR|POT|RP"),
    (
        Kind.CONNECTOR,
        999,
        r"conn[_e]|header|pinhd|receptacle|jack|\bjst|battery(_cell|:|$| )|batt.*holder",
        r"J|P|CN|CON|X|BT|BAT+|USB|JP|H",
    ),
    (Kind.LED, 6, r"(^|[^a-oq-z])led|LTST|^(red|green|yellow|blue|orange|amber|white)\b", r"LED|DL|LD|DS"),
    (Kind.RESISTOR, 2, r"resistor|:R(_Small|_US|_Small_US)?( |$)", r"R"),
    (Kind.CAPACITOR, 2, r"capacitor|:CP?(_Small|_Polarized)?( |$)", r"CP?"),
    (Kind.LINK, 2, r"inductor|ferrite|fuse", r"L|FB|FE|F|FU|PTC"),
    (Kind.SWITCH, 24, r"(^|[^a-z])(sw_|switch)", r"SW?"),
    (Kind.DIODE, 3, r"diode|schottky", r"D|CR|TVS|Z"),
    (Kind.TRANSISTOR, 9, r"mosfet|transistor|[np]mos", r"Q|T|M|TR"),
)
_ANODE, _CATHODE = r"A\d?|ANODE.*|\+", r"[KC]\d?|CATHODE.*|-|COM.*"
_FET = re.compile(
    r"(PMV\d|BSS\d|2N700|AO34|SI[12]\d{3}|DM[PNG]\d|IRLML|FD[NV]\d|CJ[23]\d{3}|NTR\d|SSM3)", re.IGNORECASE
)
_SILICON = re.compile(r"1N4\d{3}|1N914|LL4148|BA[SV]\d\d|\b(M[1-7]|S1[A-M]|[EU]S1[A-M])\b", re.IGNORECASE)
_P_TYPE = re.compile(
    r"pmos|p-?ch|pnp|AO34(01|07|13|15)|BSS84|DMP\d|IRLML[56][24]0|SI23(01|05|07|33)|SSM3J|PMV\d+.P|MMBT3906|BC8[05][67]",
    re.IGNORECASE,
)
_PROTECTOR = re.compile(
    r"\b(DW0[1-7]|FS312|XB\d{4}|S-?82[0-9A-F]\d|AP9[12]\d\d|BQ29[78]|R54\d\d|HY21\d\d|MM3\d{3}|MP6411)", re.IGNORECASE
)
_IDEAL_DIODE = re.compile(
    r"LM66[12]00|MAX4020\d|XC811\d|LTC441[1-5]|CH213|AP74700|TPS21[012]\d|ideal.?diode|power.?mux", re.IGNORECASE
)
_INPUT = re.compile(r"V?_?\{?(IN|I|DD|CC)[_\dAB]*\}?|A|ANODE", re.IGNORECASE)
_OUTPUT = re.compile(r"V?_?\{?(OUT|O)[_\d]*\}?|K|SENSE", re.IGNORECASE)


def names_of(component: Component) -> str:
    return f"{component.value} {component.symbol} {component.footprint} {component.fields.get('Description', '')}"


def kind_of(component: Component) -> Kind:
    if {"G", "S", "D"} <= {pin.name.upper() for pin in component.pins.values()}:
        return Kind.TRANSISTOR
    letters = re.match(r"[A-Za-z]*", component.ref.rsplit(":", 1)[-1])
    prefix = letters[0].upper() if letters else ""
    if prefix in ("U", "IC"):
        return Kind.TRANSISTOR if len(component.pins) == 3 and _FET.match(component.value) else Kind.OTHER
    fitting = [entry for entry in _KINDS if len(component.pins) <= entry[1]]
    # A value such as "Cut for NTC" describes the part's job, so the library's names go first.
    for text in (f"{component.symbol} {component.footprint}", None, component.value):
        for kind, _, words, prefixes in fitting:
            if re.fullmatch(prefixes, prefix) if text is None else re.search(words, text, re.IGNORECASE):
                return _refined(kind, component)
    return Kind.RESISTOR if prefix[:1] == "R" and len(component.pins) == 2 else Kind.OTHER


def _refined(kind: Kind, component: Component) -> Kind:
    """A thermistor is often drawn as a resistor, and an LED as a diode."""
    special = {Kind.RESISTOR: Kind.THERMISTOR, Kind.DIODE: Kind.LED}.get(kind)
    words = next((words for other, _, words, _ in _KINDS if other == special), None)
    if special and words and re.search(words, names_of(component), re.IGNORECASE):
        return special
    is_jumper = (
        kind == Kind.CONNECTOR
        and len(component.pins) <= 3
        and re.search("jumper|bridge", component.value, re.IGNORECASE)
    )
    return Kind.JUMPER if is_jumper else kind


def _nets_named(component: Component, pattern: str) -> list[str]:
    pins = component.pins.items()
    return [
        pin.net
        for number, pin in pins
        if any(re.fullmatch(pattern, text, re.IGNORECASE) for text in (pin.name, number))
    ]


def _nets_numbered(component: Component, *numbers: str) -> list[str]:
    return [component.pins[number].net for number in numbers if number in component.pins]


def has_polarity(diode: Component) -> bool:
    """Whether its pins say which is the anode. Libraries number them either way."""
    return bool(_nets_named(diode, _ANODE) and _nets_named(diode, _CATHODE))


def diode_ends(component: Component) -> list[tuple[str, str]]:
    """The anode's and the cathode's net of each diode. One with no polarity points the way that it is used."""
    if has_polarity(component):
        anodes, cathodes = _nets_named(component, _ANODE), _nets_named(component, _CATHODE)
        return [(anode, cathode) for anode in dict.fromkeys(anodes) for cathode in dict.fromkeys(cathodes)]
    # In a package with three pins, pin 3 is the common one.
    numbers = [(number, "3") for number in ("1", "2")] if "3" in component.pins else [tuple(component.pins)]
    pairs = [nets for pair in numbers if len(nets := _nets_numbered(component, *pair)) == 2]
    return [ends for a, b in pairs for ends in ((a, b), (b, a))]


def diode_drop(component: Component) -> float:
    """A diode in a supply is a Schottky, unless its name says otherwise."""
    return 0.7 if _SILICON.search(component.value) else 0.3


def transistors(component: Component) -> list[tuple[str, str, str]]:
    """The gate's, source's and drain's net of each. Without names, those are pins 1, 2 and 3."""
    found = []
    for suffix in ("", "1", "2"):
        ends = [_nets_named(component, f"(?:{names}){suffix}") for names in ("G|B|GATE", "S|E|SOURCE", "D|C|DRAIN")]
        found += [(ends[0][0], ends[1][0], ends[2][0])] if all(ends) else []
    numbered = _nets_numbered(component, "1", "2", "3")
    return found or ([(numbered[0], numbered[1], numbered[2])] if len(numbered) == len(component.pins) == 3 else [])


def is_p_type(component: Component) -> bool:
    return _P_TYPE.search(names_of(component)) is not None


def is_protector(component: Component) -> bool:
    return _PROTECTOR.search(f"{component.value} {component.symbol}") is not None


def is_ideal_diode(component: Component) -> bool:
    """Or a multiplexer of supplies."""
    return _IDEAL_DIODE.search(names_of(component)) is not None


def supply_paths(component: Component) -> list[tuple[str, str]]:
    """From each of an IC's inputs to each of its outputs, by the pins' names."""
    inputs, outputs = (
        [pin.net for pin in component.pins.values() if names.fullmatch(pin.name)] for names in (_INPUT, _OUTPUT)
    )
    return [(source, output) for source in dict.fromkeys(inputs) for output in dict.fromkeys(outputs)]


def bridged_pins(jumper: Component) -> list[str] | None:
    """The pins that a jumper joins as it is made; None if its names do not say."""
    names = f"{jumper.footprint} {jumper.symbol} {jumper.value}"
    if match := re.search(r"bridged_?(\d{2,3})(?!\d)", names, re.IGNORECASE):
        return list(match[1])
    if re.search(r"3_1-NC", names):
        return ["1", "2"]
    if re.search(r"bridged|closed|net.?tie|shorted|(?<![a-z])NC(?![a-z])", names, re.IGNORECASE):
        return list(jumper.pins)
    return [] if re.search(r"open|(?<![a-z])NO(?![a-z])", names, re.IGNORECASE) else None


def contacts(switch: Component) -> list[list[tuple[str, str]]]:
    """For each pole of a switch or a jumper, the pairs of pins that it can join, one at a time."""
    numbers = sorted(switch.pins, key=lambda number: (len(number), number))
    if len(numbers) == 3:
        common = next(
            (n for n in numbers if re.fullmatch("COM.*|C", n) or "COM" in switch.pins[n].name.upper()), numbers[1]
        )
        return [[(common, other) for other in numbers if other != common]]
    # The poles of a DIP switch join the pins that face each other.
    return [[(numbers[k], numbers[-1 - k])] for k in range(len(numbers) // 2)]
