"""The tables from voltage to percent that firmware needs, for one cell behind one charger."""

import math
import warnings
from collections.abc import Iterable, Mapping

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
from .cycle import Cycle
from .logged_discharge import LoggedDischarge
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
_DOUBTFUL_CAPACITY = 1.2
"""A cell whose capacity may be higher by more than this factor is only roughly known."""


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
    cycle = _cycle(board, scenario, amps)
    seen, basis = _what_is_known(board, calibration)
    lowest_seen = 0.0
    if discharge is None:
        percents, volts = _discharge(board, cycle)
        texts = _doubts_of_the_load(board, cycle)
    else:
        logged, given = LoggedDischarge(discharge, cycle, gain), amps
        for _ in range(_ROUNDS_FOR_THE_LOAD):
            amps = float(f"{logged.load(cycle):.3g}")
            cycle = _cycle(board, scenario, amps)
        percents, volts, lowest_seen = logged.table(cycle)
        basis += f" The table for discharging is read from {logged.name}."
        texts = _doubts_of_the_log(logged.name, given, amps, lowest_seen)
    texts = [*cycle.warnings, *texts, *_doubts_of_the_cell(board)]
    if READ_WITH_AN_UNKNOWN_GAIN in board.cell.origin:
        seen = None
        texts.append("the log never reached constant voltage, so the ADC's gain is unknown; log a charge to its end")
    elif READ_WITH_A_GAIN in board.cell.origin and calibration is None and voltage_gain is None:
        texts.append(
            "the cell was calibrated with an ADC that does not read true, but this table is in true volts. For that "
            f"ADC, pass {argument('voltage_gain')} with the gain above, or save the calibration with its own save()"
        )
    return Gauge(
        discharging=points_of(percents, volts, gain),
        charging=points_of(*cycle.charge(), gain),
        seen=None if seen is None else _in_percent(seen, cycle, lowest_seen),
        capacity=cycle.capacity,
        i_load=amps,
        v_cutoff=board.v_cutoff,
        voltage_gain=gain,
        basis=f"{board.part}. {basis}",
        warnings=texts,
    )


def _cycle(design: Design, scenario: Scenario | None, amps: float) -> Cycle:
    with warnings.catch_warnings():
        # The scenario may hold inputs that have no effect, and those were warned of when it was first used.
        warnings.simplefilter("ignore")
        return Cycle(design, scenario, amps)


def _discharge(design: Design, cycle: Cycle) -> tuple[Floats, Floats]:
    """The percent and the voltage."""
    percents, volts = cycle.discharge()
    logged_rate = _rate_if_only_seen_charging(design)
    if not logged_rate:
        return percents, volts
    return over_likely_resistances(percents, volts, cycle.at_rest, cycle.rate / logged_rate), volts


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


def _doubts_of_the_load(design: Design, cycle: Cycle) -> list[str]:
    lift, drop = cycle.lift_and_drop()
    if cycle.rate <= _LIGHT_LOAD and not (_rate_if_only_seen_charging(design) and lift + drop > _LARGE_DROP):
        return []
    return [
        f"at half charge the load lowers the voltage by {1000 * drop:.0f} mV, and charging lifts it by "
        f"{1000 * lift:.0f} mV. So the table leans on the cell's resistance, and can be 20 points off or more; "
        f"log one discharge too, and pass it as {argument('discharge')}"
    ]


def _doubts_of_the_log(name: str, given: float, found: float, lowest_seen: float) -> list[str]:
    texts = []
    if given and not 1 / _SAME_LOAD < found / given < _SAME_LOAD:
        texts.append(
            f"by {name} the load is {engineering(found, 'A', 2)}, not {engineering(given, 'A')}. The table holds for "
            "the load of that log, and only if its cell was full"
        )
    if lowest_seen > 100 * _EMPTY_ENOUGH:
        texts.append(
            f"{name} ends above v_cutoff, with about {lowest_seen:.0f} % left; raise v_cutoff if the device stops there"
        )
    return texts


def _doubts_of_the_cell(design: Design) -> list[str]:
    texts: list[str] = []
    trust = design.cell.trust
    if trust is None or trust.coverage is None or trust.coverage.soc[0] == trust.coverage.soc[1]:
        return texts
    low, high = trust.coverage.soc
    if high < 1 - _NEAR_AN_END:
        texts.append("the log stops well before full, so the top of the scale is a guess")
    if low > _NEAR_AN_END:
        texts.append(
            "the log starts well above empty, so every percent rests on a guess at how much charge lies below it; "
            "log a charge from empty"
        )
    elif trust.capacity[1] > _DOUBTFUL_CAPACITY:
        texts.append("the cell is only roughly known, and so is this table; log a whole charge, with a rest before it")
    return texts
