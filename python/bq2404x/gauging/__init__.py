"""The tables from voltage to percent that firmware needs, for one cell behind one charger."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from ..boards import Board
from ..calibration import Calibration
from ..calibration.followed import READ_WITH_A_GAIN, READ_WITH_AN_UNKNOWN_GAIN
from ..design import Design
from ..presentation.advice import argument
from ..presentation.display import engineering
from ..scenario import Scenario, check_scenario
from ..storage.files import FilePath
from ..variables import Floats, Quantity, quantity
from .cycle import Cycle, FullCharge
from .finding_a_discharge import Discharge, find_discharge
from .logged_discharge import distance_from_the_twin, ends_of, is_whole, levels_of, load_of, table_of
from .lookup import Gauge, points_of
from .unseen_load import over_likely_resistances

__all__ = ["Gauge", "gauge"]

_GAINS = (0.5, 2.0)
_EMPTY_ENOUGH = 0.03
"""Logs that come this near to empty or full, as a share of the capacity, count as having seen that end."""
_NEAR_AN_END = 0.15
_LIGHT_LOAD = 0.3
"""In C."""
_LARGE_DROP = 0.25
"""In V."""
_ROUNDS_FOR_THE_LOAD = 2
"""The load follows from the capacity, and that depends a little on the load."""
_SAME_LOAD = 1.3
_LIKE_THE_TWIN, _LIKE_IT_UNDER_A_HEAVY_LOAD = 10.0, 14.0
"""In points. The measured discharges of `docs/validation.md` are closer to their calibrated twins."""
_DOUBTFUL_CAPACITY = 1.2
"""A cell whose capacity may be higher by more than this factor is only roughly known."""


class _UnderLoad(NamedTuple):
    """The table for discharging."""

    cycle: Cycle
    amps: float
    percents: Floats
    volts: Floats
    lowest_seen: float | None
    """In percent. None if it is all in doubt."""
    doubts: list[str]


def gauge(
    design: Design | Board | Calibration,
    i_load: Quantity = 0.0,
    *,
    scenario: Scenario | None = None,
    voltage_gain: Quantity | None = None,
    discharge: FilePath | pd.DataFrame | Mapping[str, Iterable[float]] | None = None,
) -> Gauge:
    """The tables from the battery's voltage to its percent. 100 % is where the charger ends, and 0 % is `v_cutoff`.

    Args:
        design: The board with its cell, or what `bq.calibrate` returned. From a calibration, voltages are as that
            log's ADC reads them.
        i_load: What the device draws from the battery while it measures, in A. 0 by default.
        scenario: The source, the temperature and the load while charging. By default the calibration's, or else 5 V
            and 25 °C with no load.
        voltage_gain: What the ADC reads, over the true voltage. By default the calibration's, or else 1.
        discharge: The same ADC's log of one discharge under a steady load, from before the plug is pulled on a full
            cell until the device stops. The table for discharging is then read from it, and holds for that load. It
            is taken as `calibrate` takes a log, and may be the same one.
    """
    calibration = design if isinstance(design, Calibration) else None
    board = design.design if isinstance(design, (Board, Calibration)) else design
    if not isinstance(board, Design):
        raise TypeError(f"design = {design!r:.60} is not allowed: it must be a bq.Design, a Board or a Calibration")
    if board.cell.kind == "external":
        raise ValueError("an external cell has no charge to gauge; give the design a cell, such as a preset")
    if scenario is not None:
        check_scenario(scenario)
    elif calibration is not None:
        scenario = calibration.scenario
    amps = quantity("i_load", i_load, "A")
    if not 0 <= amps < math.inf:
        raise ValueError(f"i_load = {i_load!r} is not allowed: it must be a current of 0 A or more")
    gain = _voltage_gain(voltage_gain, calibration)
    cycle = Cycle(FullCharge(board, scenario), amps)
    seen, basis = _what_is_known(board, calibration)
    if discharge is None:
        loaded = _from_the_twin(board, cycle, amps)
    else:
        logged = find_discharge(discharge, levels_of(cycle, board.chip_value("v_reg")), gain)
        loaded = _from_a_log(logged, board, cycle, amps)
        basis += f" The table for discharging is read from {logged.name}."
    cycle = loaded.cycle
    texts = [*cycle.filling.warnings, *loaded.doubts, *_doubts_of_the_cell(board, has_both_tables=discharge is None)]
    if loaded.lowest_seen is None:
        seen = None
    if READ_WITH_AN_UNKNOWN_GAIN in board.cell.origin:
        seen = None
        texts.append("the log never reached constant voltage, so the ADC's gain is unknown; log a charge to its end")
    elif READ_WITH_A_GAIN in board.cell.origin and calibration is None and voltage_gain is None:
        texts.append(
            "the cell was calibrated with an ADC that does not read true, but this table is in true volts. For that "
            f"ADC, pass {argument('voltage_gain')} with the gain above, or save the calibration with its own save()"
        )
    return Gauge(
        discharging=points_of(loaded.percents, loaded.volts, gain),
        charging=points_of(*cycle.charge(), gain),
        seen=None if seen is None else _in_percent(seen, cycle, loaded.lowest_seen or 0.0),
        capacity=cycle.capacity,
        i_load=loaded.amps,
        v_cutoff=board.v_cutoff,
        voltage_gain=gain,
        basis=f"{board.part}. {basis}",
        warnings=texts,
    )


def _from_the_twin(design: Design, cycle: Cycle, amps: float) -> _UnderLoad:
    percents, volts = cycle.discharge()
    logged_rate = _rate_if_only_seen_charging(design)
    if logged_rate:
        percents = over_likely_resistances(percents, volts, cycle.at_rest, cycle.rate / logged_rate)
    lift, drop = cycle.lift_and_drop()
    doubts = []
    if cycle.rate > _LIGHT_LOAD or (logged_rate and lift + drop > _LARGE_DROP):
        doubts.append(
            f"at half charge the load lowers the voltage by {1000 * drop:.0f} mV, and charging lifts it by "
            f"{1000 * lift:.0f} mV. So the table leans on the cell's resistance, and can be 20 points off or more; "
            f"log one discharge too, and pass it as {argument('discharge')}"
        )
    return _UnderLoad(cycle, amps, percents, volts, 0.0, doubts)


def _from_a_log(logged: Discharge, design: Design, cycle: Cycle, given: float) -> _UnderLoad:
    """`given` is the load that the user has named, or 0."""
    for _ in range(_ROUNDS_FOR_THE_LOAD):
        amps = float(f"{load_of(logged, cycle):.3g}")
        if not amps > 0:
            raise ValueError(f"the current in {logged.name} charges a cell whose voltage falls; turn its sign round")
        cycle = Cycle(cycle.filling, amps)
    if not is_whole(logged, cycle):
        raise ValueError(
            f"the discharge in {logged.name} ends at a true {logged.volts[-1]:.2f} V, well above v_cutoff = "
            f"{design.v_cutoff:g} V. Let it run until the device stops, or raise v_cutoff if it stops there"
        )
    percents, volts = table_of(logged, cycle)
    left, doubts = ends_of(logged, cycle)[1], []
    if given and not 1 / _SAME_LOAD < amps / given < _SAME_LOAD:
        doubts.append(
            f"by {logged.name} the load is {engineering(amps, 'A', 2)}, not {engineering(given, 'A')}. The table holds "
            "for the load of that log, and only if its cell was full"
        )
    if left > 100 * _EMPTY_ENOUGH:
        doubts.append(
            f"{logged.name} ends above v_cutoff, with about {left:.0f} % left; raise v_cutoff if the device stops there"
        )
    distance = distance_from_the_twin(percents, volts, cycle)
    if distance <= (_LIKE_THE_TWIN if cycle.rate <= _LIGHT_LOAD else _LIKE_IT_UNDER_A_HEAVY_LOAD):
        return _UnderLoad(cycle, amps, percents, volts, left, doubts)
    doubts.append(
        f"the curve of {logged.name} is {distance:.0f} points from this cell's, whatever its resistance. Either the "
        "load was not steady, as when the device sleeps for long, or the cell and the ADC are not the calibrated ones"
    )
    return _UnderLoad(cycle, amps, percents, volts, None, doubts)


def _rate_if_only_seen_charging(design: Design) -> float:
    """In C. It is 0 for a preset, and for a cell whose logs have a discharge."""
    coverage = None if design.cell.trust is None else design.cell.trust.coverage
    return 0.0 if coverage is None or coverage.discharge_rate > 0 else coverage.c_rate[1]


def _voltage_gain(given: Quantity | None, calibration: Calibration | None) -> float:
    if given is None:
        return 1.0 if calibration is None else calibration.voltage_gain
    gain = quantity("voltage_gain", given, "1")
    if not _GAINS[0] <= gain <= _GAINS[1]:
        raise ValueError(
            f"voltage_gain = {given!r} is not allowed: it is the reading over the true voltage, from {_GAINS[0]:g} to "
            f"{_GAINS[1]:g}, such as 0.97"
        )
    return gain


def _what_is_known(design: Design, calibration: Calibration | None) -> tuple[tuple[float, float] | None, str]:
    """The states of charge in which the cell's curve is more than a guess, and what that rests on."""
    cell = design.cell
    if cell.trust is None:
        return (0.0, 1.0), f"The cell's curve is taken as it was given. {cell.origin}".strip()
    coverage = cell.trust.coverage
    if coverage is not None and coverage.soc[0] < coverage.soc[1]:
        return coverage.soc, cell.origin
    if calibration is not None and calibration.seen is not None:
        return calibration.seen, "The cell is a preset, and the log agrees with its curve."
    return None, "No log has shown this cell's curve; calibrate to a log of its voltage first."


def _in_percent(seen: tuple[float, float], cycle: Cycle, lowest: float) -> tuple[int, int] | None:
    low, high = (min(max(cycle.percent(soc), 0.0), 100.0) for soc in seen)
    low = max(0 if seen[0] < _EMPTY_ENOUGH else math.ceil(low), round(lowest))
    high = 100 if high > 100 * (1 - _EMPTY_ENOUGH) else math.floor(high)
    return (low, high) if low < high else None


def _doubts_of_the_cell(design: Design, has_both_tables: bool) -> list[str]:
    """Unless the cell `has_both_tables`, it gives only that for charging."""
    trust = design.cell.trust
    if trust is None or trust.coverage is None or trust.coverage.soc[0] == trust.coverage.soc[1]:
        return []
    low, high = trust.coverage.soc
    texts = []
    if high < 1 - _NEAR_AN_END:
        texts.append("the log stops well before full, so the top of the scale is a guess")
    if low > _NEAR_AN_END:
        texts.append(
            "the log starts well above empty, so every percent rests on a guess at how much charge lies below it; "
            "log a charge from empty"
        )
    elif trust.capacity[1] > _DOUBTFUL_CAPACITY:
        texts.append("the cell is only roughly known, and so is this table; log a whole charge, with a rest before it")
    if texts and not has_both_tables:
        return [
            "the cell was calibrated to only a part of a charge. So the capacity is rough, and what is marked as a "
            "guess is one in the table for charging; calibrate to a whole charge"
        ]
    return texts
