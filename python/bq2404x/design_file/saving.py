"""Writes design files that read like typed ones."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..cell import PRESETS, Cell
from ..design import FIELDS, Design, Protector, check_design
from ..presentation.display import engineering, unit_of
from ..scenario import Scenario, check_scenario
from ..storage.files import FilePath, write_text
from ..variables import INPUTS, Variable, parsed, quantity
from ..waveform import Waveform
from .loading import FORMAT, RATINGS, Project, cell_of, checked_gain
from .toml_text import assignments, comment

if TYPE_CHECKING:
    from ..boards import Board


def save(
    path: FilePath,
    design: Design,
    scenario: Scenario | None = None,
    *,
    ignore: Iterable[str] = (),
    keep: Iterable[str] = (),
    voltage_gain: float | None = None,
) -> None:
    """Write a TOML file that `load` reads back as equal values. A profile is named, not copied.

    Args:
        path: The file to write. It is written whole or not at all.
        design: The design, with its cell.
        scenario: None by default, and then the file has none.
        ignore: The codes of findings that `bq2404x check` is to leave out. None by default.
        keep: What the fixes of `bq2404x check` must not change, as in `["r_iset"]`. None by default.
        voltage_gain: What the board's own ADC reads, over the true voltage, for `bq2404x gauge`. None by default.
    """
    project = Project(design, scenario, ignore=as_names(ignore), keep=as_names(keep), voltage_gain=voltage_gain)
    write_text(path, design_text(project, Path(path).expanduser().resolve().parent))


def as_names(names: Iterable[str] | str) -> tuple[str, ...]:
    """One name may be given without a list around it."""
    return (names,) if isinstance(names, str) else tuple(names)


def design_text(project: Project, folder: Path) -> str:
    """For a file in `folder`. It holds the design itself, and names no board."""
    design, scenario = project.design, project.scenario
    check_design(design)
    fields = {name: _written(name, value) for name, value in design.notable_fields().items() if name != "cell"}
    tables = {"design": fields, "cell": _cell_table(design.cell)}
    if scenario is not None:
        check_scenario(scenario)
        tables["scenario"] = _scenario_table(scenario.fields(), folder)
    choices = {"ignore": sorted(set(project.ignore)) or None, "keep": sorted(set(project.keep)) or None}
    lines = assignments({"format": FORMAT, **choices, "voltage_gain": checked_gain(project.voltage_gain)})
    for name, table in tables.items():
        lines += ["", f"[{name}]", *assignments(table)]
    return "\n".join([*lines, ""])


def import_text(board: Board, path: FilePath, folder: Path, given: Mapping[str, Any], scenario: Scenario) -> str:
    """A file that names the board at `path`, and so follows its changes. `given` names what wins over the board."""
    fields = {
        name: _written(name, value) for name, value in board.design.fields().items() if name in given and name in FIELDS
    }
    fields.pop("cell", None)
    cell = _cell_table(board.design.cell)
    if board.capacity_note:
        cell.pop("capacity")
    inputs = {name: value for name, value in scenario.fields().items() if name in given or name not in board.inputs}
    lines = [
        *assignments({"format": FORMAT, "board": _relative(path, folder), "ref": board.ref}),
        '# ignore = ["c_rate"]  # findings that are a deliberate choice',
        '# keep = ["r_iset"]  # what no fix may change',
        "",
        "[design]",
        "# A value that you give here wins over the board's. The board was read so:",
        *(comment(note) for note in board.values + board.assumptions),
        *assignments(
            {name: "none" if name == "protector" and value is None else value for name, value in fields.items()}
        ),
        "",
        "[cell]",
        *assignments(cell),
        *([comment(board.capacity_note), '# capacity = "500mAh"'] if board.capacity_note else []),
        "",
        "[scenario]",
        *assignments(_scenario_table(inputs, folder)),
        *([] if "i_load" in inputs else ['# i_load = "10mA"  # what the system draws while it charges']),
    ]
    return "\n".join([*lines, ""])


def _relative(path: FilePath, folder: Path) -> str:
    """On Windows there is no relative path from one drive to another."""
    whole = Path(path).expanduser().resolve()
    return (Path(os.path.relpath(whole, folder)) if whole.drive == folder.drive else whole).as_posix()


def _scenario_table(fields: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    return {
        name: _waveform_table(INPUTS[name], value, folder) if isinstance(value, Waveform) else _written(name, value)
        for name, value in fields.items()
    }


def _written(name: str, value: object) -> object:
    """In engineering notation where that loses nothing."""
    if isinstance(value, Protector):
        return "dw01" if value == Protector() else _written(name, value.fields())
    if isinstance(value, dict):
        return {key: _written(key, item) for key, item in value.items()}
    unit = "Ohm" if name == "ts" else unit_of(name)
    if isinstance(value, float) and unit in ("Ohm", "F", "A", "W", "s", "Ah"):
        text = engineering(value, unit, 6).removesuffix(" 00 min").removesuffix(" 00 s")
        if math.isinf(value) or quantity(name, text, unit) == value:
            return text
    return value


def _cell_table(cell: Cell) -> dict[str, Any]:
    """As a preset and what was done to it, where that gives the very same cell; otherwise every number."""
    data, ratings = cell.to_dict(), _ratings(cell)
    for name in PRESETS:
        for table in _guesses(cell, name) if Cell.preset(name).origin == cell.origin else ():
            with suppress(ValueError):
                plain = _ratings(cell_of(table, Path()))
                table |= {key: value for key, value in ratings.items() if value != plain.get(key) and key != "trust"}
                table |= {"c_rate_max": cell.c_rate_max} if cell.trust and not cell.trust.is_rating_assumed else {}
                if cell_of(table, Path()) == cell:
                    return table
    table = {"capacity": _written("capacity", cell.capacity), **ratings}
    if cell.kind == "spme":
        return table | {"spme": {key: value for key, value in data["chemistry"]["spme"].items() if value is not None}}
    if cell.kind == "external":
        return table | {"external": True}
    circuit: dict[str, Any] = data["chemistry"]["ecm"]
    if scale := circuit.pop("r0_scale", None):
        circuit["r0"] = [[soc, circuit["r0"] * factor] for soc, factor in scale]
    return table | circuit


def _ratings(cell: Cell) -> dict[str, Any]:
    data = cell.to_dict()
    return {name: data[name] for name in RATINGS if data.get(name)} | (data["heat"] or {})


def _guesses(cell: Cell, name: str) -> Iterator[dict[str, Any]]:
    """What a user may have typed to get `cell` from a preset. Ageing leaves the thermal mass, which shows the size."""

    def typed(value: float) -> float:
        return float(f"{value:.9g}")

    heat, own = cell.to_dict()["heat"], Cell.preset(name).to_dict()["heat"]
    sizes = [cell.capacity, *([typed(heat["heat_capacity"] / own["heat_capacity"])] if heat else [])]
    for size in sizes:
        table = {"preset": name, "capacity": _written("capacity", size)}
        gain = _resistance_ratio(cell, Cell.preset(name, size)) - 1
        ageing = {"capacity_loss": round(1 - cell.capacity / size, 9), "resistance_gain": round(gain, 9)}
        yield table | {key: value for key, value in ageing.items() if value}
        yield table | {"resistance": _written("r_wire", float(f"{cell.resistance:.5g}"))}


def _resistance_ratio(cell: Cell, other: Cell) -> float:
    def scale(one: Cell) -> float:
        ((kind, model),) = one.to_dict()["chemistry"].items()
        return float(model["r0"] if kind == "ecm" else model["overpotential_factor"] / model["area"])

    return scale(cell) / scale(other) if cell.kind == other.kind else 1.0


def _waveform_table(variable: Variable, waveform: Waveform, folder: Path) -> object:
    if waveform.source is not None and Path(waveform.source["profile"]).is_file():
        return waveform.source | {"profile": _relative(waveform.source["profile"], folder)}
    points = [
        [
            _written("duration", time) if time >= 120 and time % 60 == 0 else time,
            _written(variable.name, parsed(variable.name, value)),
        ]
        for time, value in zip(waveform.times.tolist(), waveform.values.tolist(), strict=True)
    ]
    if waveform.period is None:
        return {"ramp": points} if waveform.is_ramp else points
    return {"ramp" if waveform.is_ramp else "steps": points, "period": waveform.period}
