"""The Battery Parameter eXchange format, read into an electrochemical cell."""

import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from .._files import FilePath, naming, read_document
from ..cell import Cell
from ..waveform import Floats
from .expression import evaluate

_KELVIN = 273.15
_SIDES = ("Negative electrode", "Positive electrode")
_STOICHIOMETRY = np.linspace(0.0, 1.0, 1001)
_FUNCTIONS = (
    "OCP [V]",
    "Entropic change coefficient [V.K-1]",
    "Diffusivity [m2.s-1]",
    "Conductivity [S.m-1]",
)


def read_bpx(path: FilePath) -> Cell:
    with naming(path):
        try:
            document = json.loads(read_document(path))
        except json.JSONDecodeError as error:
            raise ValueError(f"it is not JSON: {error}") from None
        return cell_from_bpx(document, f"BPX file {Path(path).name}")


def cell_from_bpx(document: Any, name: str) -> Cell:
    sections = document.get("Parameterisation") if isinstance(document, dict) else None
    if not isinstance(sections, dict) or not all(isinstance(section, dict) for section in sections.values()):
        raise ValueError("it is not a BPX file: it has no 'Parameterisation' made of sections")
    _refuse_unmodelled(document, sections)
    model = _validated(document, sections)
    cell, electrolyte = model.parameterisation.cell, getattr(model.parameterisation, "electrolyte", None)
    temperature = cell.reference_temperature or 25 + _KELVIN
    spme = {
        "area": cell.electrode_area * cell.number_of_electrodes,
        "temp_reference": temperature - _KELVIN,
        "overpotential_factor": 1.0,
        "negative": _electrode(model.parameterisation.negative_electrode, sections, _SIDES[0]),
        "positive": _electrode(model.parameterisation.positive_electrode, sections, _SIDES[1]),
        "electrolyte": None if electrolyte is None else _electrolyte(model, sections),
    }
    origin = f"{name}: {model.header.title}" if model.header.title else name
    return Cell._build(cell.nominal_cell_capacity, {"spme": spme}, v_max=cell.upper_voltage_cutoff, origin=origin)


def _refuse_unmodelled(document: dict[str, Any], sections: dict[str, Any]) -> None:
    for side in _SIDES:
        if "Particle" in sections.get(side, {}):
            raise ValueError(
                f"the {side.lower()} is blended from several materials, and blended electrodes are not modelled"
            )
    for section in (*_SIDES, "User-defined"):
        for key in sections.get(section, {}):
            if "lithiation" in key.lower() and "ocp" in key.lower():
                raise ValueError(f"{key!r} describes OCP hysteresis, which is not modelled; give one 'OCP [V]' instead")
    state = document.get("State")
    degradation = state.get("Degradation") if isinstance(state, dict) else None
    if isinstance(degradation, dict) and any(degradation.values()):
        raise ValueError("'Degradation' is not modelled; remove it, and use cell.aged(...)")
    header = document.get("Header")
    if isinstance(header, dict) and header.get("Model") == "Partial":
        raise ValueError("it is a partial parameter set, and a cell needs a whole one")


def _validated(document: dict[str, Any], sections: dict[str, Any]) -> Any:
    """The library's model of the file, with a number in place of each expression: it would run them as code."""
    from pydantic import ValidationError

    def defused(key: str, value: object) -> object:
        return 1.0 if isinstance(value, str) and key in _FUNCTIONS else value

    for title, section in sections.items():
        for key, value in section.items():
            if title != "User-defined" and isinstance(value, str) and key not in _FUNCTIONS:
                raise ValueError(f"{title}, {key}: {value[:40]!r} is not a number")
    safe = {
        title: {key: defused(key, value) for key, value in section.items()}
        for title, section in sections.items()
        if title != "User-defined"
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import bpx

            return bpx.parse_bpx_obj(document | {"Parameterisation": safe})
    except ValidationError as error:
        first = error.errors()[0]
        raise ValueError(f"it is not valid BPX: {', '.join(map(str, first['loc']))}: {first['msg']}") from None
    except (KeyError, AttributeError) as error:
        raise ValueError(f"it is not valid BPX: {error} is missing or of the wrong kind") from None


def _table(sections: dict[str, Any], title: str, key: str, x: Floats, is_positive: bool = False) -> dict[str, Any]:
    """A number, an expression or points, sampled at `x`."""
    given = sections[title].get(key) or 0.0
    with naming(f"{title}, {key}"):
        if isinstance(given, str):
            values = evaluate(given, x)
        elif isinstance(given, dict):
            known_x, known_y = (np.asarray(given[axis], dtype=float) for axis in "xy")
            order = np.argsort(known_x)
            if key == "OCP [V]":
                # The core carries a potential on beyond its table; a level stretch would stop that.
                x = np.linspace(known_x.min(), known_x.max(), len(x))
            values = np.interp(x, known_x[order], known_y[order])
        else:
            values = np.full_like(x, given)
        # A fitted expression often has a pole, or turns negative, towards the ends of the range.
        usable = np.flatnonzero(np.isfinite(values) & ((values > 0) if is_positive else (np.abs(values) < 100)))
        if len(usable) < len(x) / 3 or np.diff(usable).max() > 1:
            raise ValueError(f"it has no usable value over much of {x[0]:g} to {x[-1]:g}")
    values = values[usable]
    samples = values[:1] if np.ptp(values) == 0 else values
    return {
        "from": x[usable[0]],
        "to": x[usable[-1]],
        "values": [float(f"{value:.10g}") for value in samples],
    }


def _electrode(electrode: Any, sections: dict[str, Any], side: str) -> dict[str, Any]:
    limits = electrode.minimum_stoichiometry, electrode.maximum_stoichiometry
    empty, full = limits if side == _SIDES[0] else reversed(limits)
    return {
        "thickness": electrode.thickness,
        "particle_radius": electrode.particle_radius,
        "area_per_volume": electrode.surface_area_per_unit_volume,
        "max_concentration": electrode.maximum_concentration,
        "stoichiometry_empty": empty,
        "stoichiometry_full": full,
        "potential": _table(sections, side, "OCP [V]", _STOICHIOMETRY),
        "entropic_coefficient": _table(sections, side, "Entropic change coefficient [V.K-1]", _STOICHIOMETRY[::5]),
        "diffusivity": _table(sections, side, "Diffusivity [m2.s-1]", _STOICHIOMETRY[::5], is_positive=True),
        "diffusivity_activation": electrode.diffusivity_activation_energy or 0.0,
        "rate_constant": electrode.reaction_rate_constant,
        "rate_activation": electrode.reaction_rate_constant_activation_energy or 0.0,
    }


def _electrolyte(model: Any, sections: dict[str, Any]) -> dict[str, Any]:
    parameters = model.parameterisation
    electrolyte = parameters.electrolyte
    layers = parameters.negative_electrode, parameters.separator, parameters.positive_electrode
    initial = getattr(model.state, "initial_conditions", None)
    concentration = getattr(initial, "initial_electrolyte_concentration", None)
    if concentration is None:
        raise ValueError("it does not state the electrolyte's initial concentration")
    x = concentration * np.linspace(0.02, 4.0, 200)
    return {
        "concentration": concentration,
        "transference": electrolyte.cation_transference_number,
        "conductivity": _table(sections, "Electrolyte", "Conductivity [S.m-1]", x, is_positive=True),
        "conductivity_activation": electrolyte.conductivity_activation_energy or 0.0,
        "diffusivity": _table(sections, "Electrolyte", "Diffusivity [m2.s-1]", x, is_positive=True),
        "diffusivity_activation": electrolyte.diffusivity_activation_energy or 0.0,
        "separator_thickness": parameters.separator.thickness,
        "porosity": [layer.porosity for layer in layers],
        "transport_efficiency": [layer.transport_efficiency for layer in layers],
        "solid_conductivity": [layers[0].conductivity, layers[2].conductivity],
    }
