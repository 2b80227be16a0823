"""Reads design files, and board files in their place."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..cell import Cell
from ..design import FIELDS, Design, Protector
from ..errors import AssumptionWarning, UnknownFormatError, check_names
from ..scenario import Scenario
from ..storage.files import FilePath, naming, read_document
from ..variables import INPUTS, quantity
from ..waveform import Waveform, pulse, ramp, steps

if TYPE_CHECKING:
    from ..boards import Board

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

FORMAT = 1

_KEYS, _TABLES = ("board", "ref", "ignore", "keep", "voltage_gain"), ("design", "cell", "scenario")
_VOLTAGE_GAINS = (0.5, 2.0)
_CELL_SOURCES = ("preset", "file", "bpx", "external", "ocv", "spme")
_CIRCUIT = ("r0", "rc", "rc_scale", "diffusion", "activation_energy", "temp_reference")
RATINGS = ("v_max", "c_rate_max", "origin", "self_discharge", "heat_capacity", "r_thermal", "trust")
_AGEING = ("capacity_loss", "resistance_gain")
_PULSE = ("low", "high", "period", "width", "delay")
_PROFILE = ("column", "repeat", "scale", "unit", "time", "time_unit", "decimal", "sheet", "shunt")


class Project(NamedTuple):
    """All that a design file or a board file holds."""

    design: Design
    scenario: Scenario | None
    """The file's own, without the board's inputs."""
    board: Board | None = None
    ignore: tuple[str, ...] = ()
    capacity_note: str | None = None
    """Says that the capacity is an assumption, if it is one."""
    keep: tuple[str, ...] = ()
    """What no fix may change."""
    voltage_gain: float | None = None
    """What the board's own ADC reads, over the true voltage."""

    def whole_scenario(self) -> Scenario | None:
        if self.board is None:
            return self.scenario
        return self.board.scenario if self.scenario is None else self.board.under(self.scenario)


def load(path: FilePath) -> tuple[Design, Scenario | None]:
    """The design and the scenario in a file; the scenario is None if the file has none.

    It warns if the file gives no capacity, and so one is assumed. For a board it also warns of wrong wiring, and of
    each part that was not understood.

    Args:
        path: A TOML design file, or a board file as `read_board` takes it.
    """
    project = open_project(path)
    doubts: list[object] = [project.capacity_note] if project.capacity_note else []
    if board := project.board:
        doubts += [*board.wiring, *(role for role in board.roles if role.status == "unread"), *board.unknown]
    for doubt in doubts:
        warnings.warn(f"{path}: {doubt}", AssumptionWarning, stacklevel=2)
    return project.design, project.whole_scenario()


def open_project(path: FilePath, given: Mapping[str, Any] | None = None) -> Project:
    """`given` has arguments of `read_board`, and matters only where there is a board."""
    # The readers of board files take a while to load, and a design from flags needs none.
    from ..boards import is_board_file, read_board

    if is_board_file(path):
        board = read_board(path, **given or {})
        return Project(board.design, None, board, (), board.capacity_note)
    with naming(path):
        document, folder = _document(path), Path(path).expanduser().parent
        fields, cell, inputs = (_lower_keys(document.get(name, {}), f"[{name}]") for name in _TABLES)
        fields, scenario = _fields(fields), _scenario(inputs, folder) if inputs else None
        has_capacity = "capacity" in cell or any(cell.get(name, False) is not False for name in _CELL_SOURCES[1:])
        if "board" in document:
            arguments = {"ref": document.get("ref"), **fields, **(given or {})}
            board = _board(_beside(folder, "board", document["board"]), arguments, cell, has_capacity, folder)
            project = Project(board.design, scenario, board, capacity_note=board.capacity_note)
        else:
            note = None if has_capacity else "The capacity is assumed to be 1 Ah, since [cell] gives none; add yours"
            project = Project(Design(**fields, cell=cell_of(cell, folder)), scenario, capacity_note=note)
        return project._replace(
            ignore=_names(document, "ignore", 'codes, as in ["c_rate"]'),
            keep=_names(document, "keep", 'names, as in ["r_iset"]'),
            voltage_gain=checked_gain(document.get("voltage_gain")),
        )


def _board(path: Path, arguments: dict[str, Any], cell: dict[str, Any], has_capacity: bool, folder: Path) -> Board:
    """What [cell] leaves unsaid stays as the board's reader took it."""
    from ..boards import read_board

    names_a_kind = any(cell.get(name, False) is not False for name in _CELL_SOURCES)
    if names_a_kind and has_capacity:
        return read_board(path, **dict[str, Any](cell=cell_of(cell, folder)) | arguments)
    board = read_board(path, **dict[str, Any](capacity=cell.get("capacity")) | arguments)
    read = board.design.cell
    sized = cell_of(cell | {"capacity": read.capacity}, folder, read)
    return replace(board, design=board.design.replace(cell=sized))


def _names(document: dict[str, Any], key: str, example: str) -> tuple[str, ...]:
    names = document.get(key, [])
    if isinstance(names, str):
        return (names,)
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise ValueError(f"{key} = {names!r:.60} is not allowed: it must be a list of {example}")
    return tuple(names)


def checked_gain(given: Any) -> float | None:
    if given is None:
        return None
    gain, (lowest, highest) = quantity("voltage_gain", given, "1"), _VOLTAGE_GAINS
    if not lowest <= gain <= highest:
        raise ValueError(f"voltage_gain = {given!r} is not allowed: it must be from {lowest:g} to {highest:g}")
    return gain


def _document(path: FilePath) -> dict[str, Any]:
    try:
        document = _lower_keys(tomllib.loads(read_document(path)), "the file")
    except tomllib.TOMLDecodeError as error:
        hint = 'a value with a unit or a decimal comma needs quotes, as in r_iset = "1k2"'
        raise ValueError(f"it is not valid TOML: {error}; {hint}") from None
    if "format" not in document:
        raise ValueError(f"it does not say its format; start it with the line format = {FORMAT}")
    if isinstance(document["format"], (str, bool, list, dict)):
        raise ValueError(
            f"format = {document['format']!r:.40} is not allowed: it must be a number with no quotes, "
            f"as in format = {FORMAT}"
        )
    if document["format"] != FORMAT:
        raise UnknownFormatError(
            f"it has format = {document['format']!r}, and this version of bq2404x reads format {FORMAT}"
        )
    # These belong above the first table, but a line that is added to a file easily lands in [design].
    if isinstance(document.get("design"), dict):
        design = document["design"] = _lower_keys(document["design"], "[design]")
        document = {name: design.pop(name) for name in _KEYS if name in design} | document
    check_names("section", document, ["format", *_KEYS, *_TABLES])
    if "ref" in document and "board" not in document:
        raise ValueError("ref picks a board's charger, and this file names no board")
    return document


def _lower_keys(table: object, where: str) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise ValueError(f"{where} must be a table of names and values, not {table!r:.40}")
    lowered = {key.strip().lower(): value for key, value in table.items()}
    if len(lowered) < len(table):
        raise ValueError(f"{where} gives a name twice, in different letter case")
    return lowered


def _fields(fields: dict[str, Any]) -> dict[str, Any]:
    check_names("key in [design]", fields, [name for name in FIELDS if name != "cell"])
    if "chip" in fields:
        fields["chip"] = _lower_keys(fields["chip"], "chip")
    if isinstance(fields.get("protector"), dict):
        fields["protector"] = Protector(**_lower_keys(fields["protector"], "protector"))
    return fields


def _beside(folder: Path, key: str, name: object) -> Path:
    if not isinstance(name, str):
        raise ValueError(f"{key} = {name!r} is not allowed: it must be a file's name")
    path = folder / Path(name.replace("\\", "/")).expanduser()
    if not path.is_file():
        raise ValueError(f"{key} = {name!r} names no file: there is none at {path}")
    return path


def cell_of(table: dict[str, Any], folder: Path, default: Cell | None = None) -> Cell:
    """A table that names no kind of cell changes `default`, or else the default preset."""
    check_names("key in [cell]", table, ["capacity", "resistance", *_CELL_SOURCES, *_CIRCUIT, *RATINGS, *_AGEING])

    def given(names: tuple[str, ...]) -> dict[str, Any]:
        return {name: table[name] for name in names if name in table}

    sources = [name for name in _CELL_SOURCES if table.get(name, False) is not False]
    if len(sources) > 1:
        raise ValueError(f"[cell] has both {sources[0]} and {sources[1]}; give one")
    source = sources[0] if sources else "preset"
    if source != "ocv" and given(_CIRCUIT):
        raise ValueError(
            f"{next(iter(given(_CIRCUIT)))} in [cell] belongs to an equivalent circuit, which needs ocv too"
        )
    needed = {"ocv": ("capacity", "r0"), "spme": ("capacity",)}.get(source, ())
    if missing := [name for name in needed if name not in table]:
        raise ValueError(f"[cell] needs {' and '.join(missing)} beside {source}")
    makers: dict[str, Callable[[], Cell]] = {
        "preset": lambda: Cell.preset(table["preset"]) if "preset" in table else default or Cell.preset(),
        "file": lambda: Cell.load(_beside(folder, "file", table["file"])),
        "bpx": lambda: Cell.from_bpx(_beside(folder, "bpx", table["bpx"])),
        "external": Cell.external,
        "ocv": lambda: Cell.ecm(table["capacity"], table["ocv"], **given(_CIRCUIT)),
        "spme": lambda: Cell._build(table["capacity"], {"spme": table["spme"]}),
    }
    cell = makers[source]()
    if "capacity" in table and not needed and table["capacity"] != cell.capacity:
        cell = cell.scaled(table["capacity"])
    if "resistance" in table:
        cell = cell.with_resistance(table["resistance"])
    cell = cell.replace(**given(RATINGS))
    return cell.aged(**given(_AGEING)) if given(_AGEING) else cell


def _scenario(table: dict[str, Any], folder: Path) -> Scenario:
    check_names("key in [scenario]", table, ["duration", "soc", "v_cell", *INPUTS])
    if "duration" not in table:
        raise ValueError('[scenario] needs a duration, as in duration = "4h"')
    table |= {name: _waveform(name, value, folder) for name, value in table.items() if isinstance(value, dict)}
    return Scenario(**table)


def _waveform(name: str, table: dict[str, Any], folder: Path) -> Waveform:
    table = _lower_keys(table, name)
    if "profile" in table:
        from ..reading.profile import read_profile

        check_names(f"key of {name}", table, ["profile", *_PROFILE])
        return read_profile(_beside(folder, "profile", table.pop("profile")), **table)
    if "pulse" in table:
        check_names(f"key of {name}", table, ["pulse"])
        shape = _lower_keys(table["pulse"], "pulse")
        check_names("key of a pulse", shape, _PULSE)
        if missing := [key for key in _PULSE[:4] if key not in shape]:
            raise ValueError(f"the pulse of {name} needs {' and '.join(missing)}")
        return pulse(**shape)
    check_names(f"key of {name}", table, ["ramp", "steps", "period", "pulse", "profile"])
    if ("ramp" in table) == ("steps" in table):
        raise ValueError(f"{name} needs one of ramp, steps, pulse and profile")
    return ramp(table["ramp"], table.get("period")) if "ramp" in table else steps(table["steps"], table.get("period"))
