"""`modelDescription.xml`, from the core's table of variables."""

import math
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from .. import _core
from ..design import Design
from ..result import settling_time
from ..scenario import Scenario
from ..variables import VARIABLES, Variable

TOOL = f"bq2404x {_core.VERSION}"
INHERIT = -1.0
LOG_CATEGORIES = {
    "logEvents": "Each change of state, limit, ts_zone, a pin or the protector, with its exact time",
    "logStatusWarning": "An absolute maximum rating is exceeded; always logged",
    "logStatusError": "Why a call failed; always logged",
    "logAll": "All of the above",
}
_VOLT = {"kg": 1, "m": 2, "s": -3, "A": -1}
_OHM = _VOLT | {"A": -2}
_BASE_UNITS: dict[str, dict[str, int] | dict[str, float]] = {
    "V": _VOLT,
    "A": {"A": 1},
    "Ohm": _OHM,
    "F": {"kg": -1, "m": -2, "s": 4, "A": 2},
    "W": {"kg": 1, "m": 2, "s": -3},
    "s": {"s": 1},
    "Ah": {"s": 1, "A": 1, "factor": 3600},
    "degC": {"K": 1, "offset": 273.15},
    "K": {"K": 1},
    "K/W": {"kg": -1, "m": -2, "s": 3, "K": 1},
    "A.Ohm": _VOLT,
    "Ohm/%": _OHM | {"factor": 100},
    "%": {"factor": 0.01},
    "1": {},
}


def ordered_variables() -> list[Variable]:
    """Inputs and outputs first."""
    order = ("input", "output", "tunable", "fixed")
    return sorted(VARIABLES.values(), key=lambda variable: order.index(variable.role))


def start_value(design: Design, variable: Variable) -> float:
    return design.cell.capacity if variable.name == "capacity" else design._native.get(variable.name)


def description_of(variable: Variable) -> str:
    text = variable.description
    if variable.choices:
        text += ": " + ", ".join(f"{code} {name}" for code, name in enumerate(variable.choices))
    if variable.name.startswith("chip."):
        text += "; -1 is the part's typical value"
    elif variable.unit == "Ohm" and variable.role != "output" and math.isinf(variable.max):
        text += "; 1e9 or more is open"
    return text


def charge_duration(design: Design) -> float:
    """Whole hours that show a full charge with the default inputs."""
    hours = 1 if design.cell.kind == "external" else 1.1 * settling_time(design, Scenario("30h")) / 3600
    return 3600.0 * math.ceil(hours)


def model_description(design: Design, guid: str) -> bytes:
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName="bq2404x",
        guid=guid,
        description=f"Li-ion charger {design.part} with its source, board and battery ({design.cell})",
        version=_core.VERSION,
        license="MIT",
        generationTool=TOOL,
        variableNamingConvention="structured",
        numberOfEventIndicators="0",
    )
    capabilities = (
        "canHandleVariableCommunicationStepSize",
        "canNotUseMemoryManagementFunctions",
        "canGetAndSetFMUstate",
        "canSerializeFMUstate",
    )
    SubElement(root, "CoSimulation", {"modelIdentifier": "bq2404x", **dict.fromkeys(capabilities, "true")})
    units = SubElement(root, "UnitDefinitions")
    for name, powers in _BASE_UNITS.items():
        SubElement(SubElement(units, "Unit", name=name), "BaseUnit", {key: str(n) for key, n in powers.items()})
    categories = SubElement(root, "LogCategories")
    for name, description in LOG_CATEGORIES.items():
        SubElement(categories, "Category", name=name, description=description)
    SubElement(root, "DefaultExperiment", startTime="0", stopTime=f"{charge_duration(design):.0f}", stepSize="10")

    variables = ordered_variables()
    SubElement(root, "ModelVariables").extend(_scalar_variable(design, variable) for variable in variables)
    structure = SubElement(root, "ModelStructure")
    outputs, unknowns = SubElement(structure, "Outputs"), SubElement(structure, "InitialUnknowns")
    for index, variable in enumerate(variables, start=1):
        if variable.role == "output":
            # Outputs change only in a step, but their first values follow from every start value.
            SubElement(outputs, "Unknown", index=str(index), dependencies="")
            SubElement(unknowns, "Unknown", index=str(index))
    indent(root)
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True))


def _scalar_variable(design: Design, variable: Variable) -> Element:
    is_parameter = variable.role in ("tunable", "fixed")
    signal = "continuous" if variable.type == "Real" else "discrete"
    element = Element(
        "ScalarVariable",
        name=variable.name,
        valueReference=str(variable.reference),
        description=description_of(variable),
        causality="parameter" if is_parameter else variable.role,
        variability=variable.role if is_parameter else signal,
    )
    numbers = {}
    if variable.type != "Boolean":
        numbers = {"min": INHERIT if variable.default == INHERIT else variable.min, "max": variable.max}
    if variable.role != "output":
        numbers["start"] = start_value(design, variable)
    attributes = {"unit": variable.unit} if variable.type == "Real" else {}
    attributes |= {key: _number(variable, value) for key, value in numbers.items() if math.isfinite(value)}
    SubElement(element, variable.type, attributes)
    return element


def _number(variable: Variable, value: float) -> str:
    if variable.type == "Boolean":
        return "true" if value else "false"
    return str(int(value)) if value == int(value) else repr(value)
