"""What a component's value says: ohms, farads, a capacity, a voltage, or that it is not fitted."""

import re
import unicodedata

from .netlist import Component

_NOT_FITTED = re.compile(
    r"(?<![a-z0-9])(dn[pfimsl]|n/?c|n/?f|n/?p|n\.[cmf]\.?|nm|nopop|no[ _-]?(?:pop|stuff|fit|load|mount)"
    r"|(?:not|un)[ _-]?(?:fitted|populated|mounted|placed|installed|used)"
    r"|(?:do[ _]not|don'?t)[ _](?:populate|place|fit|install|mount|stuff|load))(?![a-z0-9])",
    re.IGNORECASE,
)
_OHMS = {"": 1.0, "r": 1.0, "R": 1.0, "E": 1.0, "e": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "meg": 1e6, "m": 1e-3}
_FARADS = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3}
_RESISTANCE = re.compile(r"(\d*\.?\d*)\s?(meg|[rReEkKMm]?)(\d*)\s?(?:[Rr]|Ω|(?i:ohms?))?")
_CAPACITANCE = re.compile(r"(\d*\.?\d*)\s?([pnum])(\d*)f?", re.IGNORECASE)
_PACKAGE = r"(?:01005|0201|0402|0603|0805|1206|1210|1812|2010|2512)"
_TOLERANCE = "[BDFGJ]"
# The makers' numbering: each has the value in a group, as digits and a power of ten, or with a letter for the point.
_RESISTOR_NUMBERS = (
    rf"(?:RC|RT|AC|AF|RE){_PACKAGE}{_TOLERANCE}[RK][A-Z-]?\d\d(?P<marked>\d+[RKM]\d*)L?",
    rf"(?:CRCW|TNPW){_PACKAGE}(?P<marked>(?=.{{4}}[A-Z])\d+[RKM]\d*).*",
    rf"(?:RMCF|RNCP|RNCF){_PACKAGE}[A-Z]{{2,3}}(?P<marked>\d+[RKM]\d*)",
    rf"CRG[A-Z]*{_PACKAGE}{_TOLERANCE}(?P<marked>\d+[RKM]\d*)",
    rf"{_PACKAGE}W[A-Z0-9]J0(?P<coded>\d{{3}})T.*",
    rf"{_PACKAGE}W[A-Z0-9][BDF](?P<coded>\d{{4}})T.*",
    r"ER[JA]-?(?:\d|U0\d|PA\d|P0\d)[A-Z]*(?P<coded>\d{3,4})[A-Z]",
    r"(?:FRC|RC|RK73[A-Z]\d[A-Z]+|CR|MCR\d\d[A-Z]+|WR\d\d|ESR\d\d[A-Z]+)"
    r"\d{0,4}-?[A-Z]{1,2}-?(?P<coded>\d{3,4}) ?[A-Z]*",
)
_CAPACITOR_NUMBER = re.compile(r"[A-Z0-9-]{4,}[A-Z0-9](\d\d[0-7])[JKMZ][A-Z0-9/-]*")
_VALUE_FIELD = re.compile(r"value|resistance|capacitance|wert", re.IGNORECASE)
_NUMBER_FIELD = re.compile(r"mpn|part|p/n|manufacturer.*(?:no|number|#)|mfr", re.IGNORECASE)


def says_not_fitted(text: str) -> bool:
    # "10 nF" is a capacitance.
    return _NOT_FITTED.search(re.sub(r"(?i)(?<=\d) ?nf", "", text)) is not None


def _words(text: str) -> list[str]:
    """The text's words, with a unit joined to its number."""
    text = unicodedata.normalize("NFKC", text).replace("μ", "u")
    text = re.sub(r"(?<=\d),(?=\d{1,2}(?!\d|%))", ".", text)
    text = re.sub(r"(?<=[\dkKM]) (?=(?:[kKMmRpnu]?(?:Ω|F|(?i:ohms?))?)(?:$|[\s,;/]))", "", text)
    return [word for word in re.split(r"[\s,;/_|()@±]+|(?<=\w)-(?=\w)", text) if word]


def _number(whole: str, fraction: str, scale: float) -> float | None:
    if not re.search(r"\d", whole + fraction) or (fraction and "." in whole):
        return None
    return float(f"{float(f'{whole}.{fraction}' if fraction else whole) * scale:.6g}")


def ohms_in(text: str, is_prose: bool = False) -> float | None:
    """In prose, only a number with a unit or a prefix counts."""
    if re.fullmatch(r"\s*R\d+\s*|\s*R[_ ].*" + _PACKAGE + ".*Metric.*", text):
        return None
    found = [match for word in _words(text) if (match := _RESISTANCE.fullmatch(word)) and match[1] not in ("", ".")]
    found = [match for match in found if not re.fullmatch(_PACKAGE, match[0]) and (match[2] or not match[3])]
    with_unit = [match for match in found if not re.fullmatch(r"[\d.]+", match[0])]
    match = next(iter(with_unit or ([] if is_prose else found)), None)
    return _number(match[1], match[3], _OHMS[match[2]]) if match else None


def farads_in(text: str) -> float | None:
    for word in _words(text):
        if (match := _CAPACITANCE.fullmatch(word)) and (
            value := _number(match[1], match[3], _FARADS[match[2].lower()])
        ):
            return value
    return _coded(text.strip(), 1e-12) if re.fullmatch(r"\s*(10|22|33|47)[2-7]\s*", text) else None


def _coded(digits: str, scale: float) -> float | None:
    return _number(digits[:-1], "", 10.0 ** int(digits[-1]) * scale)


def _ohms_of_number(text: str) -> float | None:
    for pattern in _RESISTOR_NUMBERS:
        if match := re.fullmatch(pattern, text.strip().upper()):
            return _coded(match["coded"], 1.0) if "coded" in match.groupdict() else ohms_in(match["marked"])
    return None


def _farads_of_number(text: str) -> float | None:
    match = _CAPACITOR_NUMBER.fullmatch(text.strip().upper())
    return _coded(match[1], 1e-12) if match else None


def of_part_number(component: Component, unit: str) -> tuple[float, str] | None:
    """The value, in "Ohm" or "F", that a part number on the component stands for, and that number."""
    texts = [component.value, *(text for name, text in component.fields.items() if _NUMBER_FIELD.search(name))]
    read = _ohms_of_number if unit == "Ohm" else _farads_of_number
    candidates = (*texts, component.symbol.split(":")[-1])
    return next(((value, text) for text in candidates if (value := read(text)) is not None), None)


def value_of(component: Component, unit: str) -> tuple[float, str | None] | None:
    """In "Ohm" or "F", with the text that it was worked out from if that is not simply the value."""
    read = ohms_in if unit == "Ohm" else farads_in
    is_number = (_ohms_of_number if unit == "Ohm" else _farads_of_number)(component.value) is not None
    stated = [text for name, text in component.fields.items() if _VALUE_FIELD.fullmatch(name)]
    for text in stated if is_number else [component.value, *stated]:
        if (value := read(text)) is not None:
            return value, None
    description = component.fields.get("Description", "")
    described = ohms_in(description, is_prose=True) if unit == "Ohm" else farads_in(description)
    return of_part_number(component, unit) or (None if described is None else (described, description))


def capacities_in(text: str) -> set[float]:
    """In Ah."""
    found = re.findall(r"(?<![\d.,])(\d+(?:\.\d+)?) ?(m?)Ah(?![a-z])", text, re.IGNORECASE)
    return {float(number) * (1e-3 if milli else 1.0) for number, milli in found if float(number) > 0}


def volts_in(net: str) -> float | None:
    """Of a supply that is named for its voltage, such as +12V, 3V3 or VIN_5V."""
    match = re.search(r"(?<![\d.-])(\d{1,2})(?:V(\d)|([.,]\d{1,2})?V)(?!\d)", net.rsplit("/", 1)[-1], re.IGNORECASE)
    return (
        None
        if match is None
        else float(match[1] + (f".{match[2]}" if match[2] else (match[3] or "").replace(",", ".")))
    )


def thermistor_values(component: Component) -> tuple[float | None, float | None]:
    """Its resistance at 25 °C and its B constant, as far as its names state them."""
    text = " ".join([component.value, *component.fields.values(), component.symbol])
    beta = re.search(
        r"(?<![\dA-Za-z.])(?:[Bβ]\w{0,4}\s?[=:]?\s?)?([2-4]\d{3})K?(?![\dA-Za-z.])",
        " ".join([component.value, component.fields.get("Description", "")]),
    )
    coded = re.search(
        r"(?:NC[PU]\d\d[A-Z]{2}|NTC[GS]\w*?|ERT-?J\w*?|\b)((?:10|22|33|47|68)[2-4])(?:AT|JT|[FGHJKE])", text
    )
    stated = ohms_in(component.value.replace(beta[0], "") if beta else component.value, is_prose=True)
    return stated or (_coded(coded[1], 1.0) if coded else None), float(beta[1]) if beta else None
