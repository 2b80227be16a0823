"""Rules on what can harm the cell."""

from collections.abc import Iterator

import numpy as np

from ...components.cell_limits import CHARGE_TEMPERATURES, HOTTEST_AT_LOWER_VOLTAGE, PAST_ANY_RATING, overcharges
from ...studies.cliffs import STRONG
from ...variables import V_CELL_RUINED
from .. import remedies
from ..case import Case
from ..problem import Problem
from ..remedy import Remedy
from ..run import CHARGING, Run
from ..ts_sweep import has_thermistor
from ..words import amp_hours, amps, apart, percent, span

_NEARLY_EMPTY = 0.02
_TRICKLE = 2e-3
"""As a C-rate: less than this is no charge."""
_LOWERED_BY = 0.09
"""In V. The JEITA guideline charges a warm 4.2 V cell to 4.1 V at most."""


def cell_voltage(case: Case) -> Iterator[Problem]:
    """The part's highest regulation voltage is more than 51 mV above the cell's `v_max`.

    An overcharged lithium cell ages quickly, swells, and can catch fire. The usual cause is a 4.35 V part on a 4.2 V
    cell. A scenario that starts with the cell above that margin gets a warning.

    Datasheet: "Device Comparison", and the regulation voltage in "Electrical Characteristics".
    """
    design, typical, highest = case.design, case.typical.chip("v_reg"), case.at(STRONG).chip("v_reg")
    if overcharges(design, highest):
        cause = (
            f"The {design.part} charges to {typical:g} V, and to {highest:g} V at the datasheet's limit, but the cell "
            f"is rated for {design.cell.v_max:g} V. It would be overcharged."
        )
        advice = f"This part is for a cell that is rated for {typical:g} V."
        yield Problem("error", cause, lambda: [remedies.lower_voltage_part(case)], advice=lambda: advice)
    start = case.scenario.v_cell
    if case.typical.can_fill and start is not None and overcharges(design, start):
        cause = f"The cell starts at {start:g} V, and is rated for {design.cell.v_max:g} V. It has been overcharged."
        remark = "This chip did not do that, and cannot undo it. Make sure that the cell is of the kind that you gave."
        yield Problem("warning", cause, subject="start", advice=lambda: remark)


def cell_temperature(case: Case) -> Iterator[Problem]:
    """The cell is charged outside 0 to 45 °C, and nothing stops that.

    In the cold, lithium plates on the anode. In the heat, a full cell ages fast and can vent. The JEITA guideline
    allows up to 60 °C, but only at a lowered voltage, as in the warm zone of the parts that have one.

    Datasheet: "TS".
    """
    design, run = case.design, case.typical
    coldest, hottest = CHARGE_TEMPERATURES
    if coldest <= (run.summary.temp_cell_min or 0.0) and (run.summary.temp_cell_max or 0.0) <= hottest:
        return
    result, celsius = run.result, run.result["temp_cell"]
    is_sensed = has_thermistor(design) & (result["ts_zone"] != "ttdm") & (run.input_in_rows("ts_forced") == 0)
    is_lowered = (result["ts_zone"] == "warm") | (run.chip("v_reg") < design.cell.v_max - _LOWERED_BY)
    allowed = np.where(is_sensed & is_lowered, HOTTEST_AT_LOWER_VOLTAGE, hottest)
    beyond = np.maximum(coldest - celsius, celsius - allowed)
    beyond = np.where(result["i_battery"] > _TRICKLE * design.cell.capacity, beyond, 0.0)
    if beyond.max() <= 0:
        return
    row = int(np.where(beyond > 0.8 * beyond.max(), result["i_battery"], 0.0).argmax())

    def cures() -> list[Remedy]:
        return [
            remedies.proper_thermistor(case),
            remedies.away_from_the_heat(case),
            remedies.less_current(case, at_least=run.i_most / 2),
            remedies.milder_air(case),
        ]

    digits = 1 if beyond[row] < 1 else 0
    cause = (
        f"The cell takes {amps(result['i_battery'][row])} at {celsius[row]:.{digits}f} °C, and "
        f"{_why_nothing_stops_it(case, is_sensed[row], celsius[row] > hottest)}. A lithium cell may be charged from "
        f"{coldest:g} to {hottest:g} °C, and up to {HOTTEST_AT_LOWER_VOLTAGE:g} °C only at a lowered voltage."
    )
    if design.has("TS pin") and not has_thermistor(design):
        cause += " A thermistor in the pack would see to that."
    yield Problem("error", cause, cures)


def _why_nothing_stops_it(case: Case, is_sensed: bool, is_hot: bool) -> str:
    design = case.design
    if not design.has("TS pin"):
        return f"the {design.part} has no TS pin to stop it"
    if not has_thermistor(design):
        return "TS has no thermistor to stop it"
    if not is_sensed:
        return "the chip does not heed its thermistor then"
    if design.ts == "ntc_board" and is_hot:
        return "the thermistor on the board does not feel that"
    return "this TS network allows that"


def c_rate(case: Case) -> Iterator[Problem]:
    """The current can exceed what the cell is rated for, its `c_rate_max`.

    Too fast a charge heats the cell, plates lithium and shortens its life. A preset's 1C is our assumption, so up to
    1.5C it is only a warning. The rating is in the cell's own datasheet.

    Datasheet: "ISET", and the current gain in "Electrical Characteristics".
    """
    cell = case.design.cell
    if cell.kind == "external" and cell == cell.external():
        return
    rated = cell.c_rate_max * cell.capacity
    run = next((run for run in case.runs(STRONG) if run.i_most > rated * (1 + 1e-9)), None)
    if run is None:
        return
    current, limit = apart(run.i_most, rated, "A")
    is_assumed = cell.trust is not None and cell.trust.is_rating_assumed
    cause = (
        f"With {run.who} the current can reach {current}, which is {run.i_most / cell.capacity:.3g}C for this "
        f"{amp_hours(cell.capacity)} cell. {'Most cells are' if is_assumed else 'It is'} rated for "
        f"{cell.c_rate_max:g}C, or {limit}."
    )
    if is_assumed:
        cause += " If yours allows more, give its c_rate_max."
    is_past_any_rating = run.is_typical and run.i_most > PAST_ANY_RATING * rated
    advice = f"This current suits a cell of {amp_hours(case.at(STRONG).i_most / cell.c_rate_max)} or more."
    severity = "error" if is_past_any_rating or not is_assumed else "warning"
    yield Problem(severity, cause, lambda: [remedies.less_current(case)], advice=lambda: advice)


def plating(case: Case) -> Iterator[Problem]:
    """The anode of an electrochemical cell falls below 0 V against lithium.

    Lithium then plates on the anode as metal. That costs capacity, and can short the cell from inside. It happens with
    a high current, in the cold, and near full charge. Where only a part at the limits gets there, it is a warning.

    The chip cannot see this, so its datasheet is silent. The figure comes from the cell's model.
    """
    if case.design.cell.kind != "spme":
        return
    for run in case.runs(STRONG):
        lowest = run.summary.v_anode_min
        if lowest is not None and lowest < 0:
            celsius = run.result["temp_cell"][run.result["v_anode"].argmin()]
            cause = (
                f"With {run.who}, at up to {amps(run.summary.i_battery_max)} and {celsius:.0f} °C, the anode falls to "
                f"{float(f'{lowest * 1000:.2g}'):g} mV against lithium. Below 0 V lithium plates on it."
            )
            severity = "error" if run.is_typical else "warning"
            yield Problem(severity, cause, lambda: [remedies.less_current(case), remedies.milder_air(case)])
            return


def drained(case: Case) -> Iterator[Problem]:
    """The load empties the cell while it is not being charged.

    That is a warning if the product only stops. It is an error if no protector cuts the load off, and the cell falls
    below 1.5 V: copper then dissolves inside it, and it may not be safe to charge again.

    The charger has no part in this. Its OUT pin cannot disconnect the load: see "OUT" in the datasheet.
    """
    run, design = case.typical, case.design
    if not run.can_fill:
        return
    result, t_empty = run.result, run.summary.t_empty or 0.0

    def cures() -> list[Remedy]:
        protector = case.fix("add a protector to the pack, such as a DW01", protector="dw01")
        return [Remedy.of() if design.protector else Remedy.of(protector), remedies.less_load(case)]

    row = max(int(np.searchsorted(result["time"], t_empty)) - 1, 0)
    is_failure = run.summary.outcome == "drained"
    if cause := _ruin(run):
        yield Problem("error", cause, cures, explains=is_failure and not _is_being_charged(run, row))
    elif t_empty > 0 and not _is_being_charged(run, row):
        fullest = percent(result["soc"][: row + 1].max())
        end = "to empty" if result["soc"][row] < _NEARLY_EMPTY else "until its voltage is too low"
        cause = f"While it is not being charged, the load runs the cell down from {fullest} {end}, at {span(t_empty)}."
        if not design.protector:
            cause += " No protector stops it from going further."
        yield Problem("error" if is_failure and run.charging.any() else "warning", cause, cures)


def _ruin(run: Run) -> str | None:
    """The core's warning also sees a brief dip, which the rows can miss."""
    if run.design.protector or not any("ruined" in text for text in run.summary.warnings):
        return None
    volts = run.result["v_cell"]
    if volts[0] < V_CELL_RUINED:
        return None
    if volts.min() < V_CELL_RUINED:
        when = span(run.result["time"][np.argmax(volts < V_CELL_RUINED)])
        fall = f"runs the cell down to {max(volts.min(), 0):.1f} V. After about {when} it is below"
    else:
        fall = "pulls the empty cell below"
    return f"The load {fall} {V_CELL_RUINED:g} V, where a lithium cell may be ruined, and no protector cuts it off."


def _is_being_charged(run: Run, row: int) -> bool:
    """A load that outruns the charger is for `no_termination` to name."""
    has_current = run.result["i_out"][row] + run.result["i_source"][row] > 0
    return bool(run.result["state"][row] in (*CHARGING, "timer_fault") and has_current)


def deep_discharge(case: Case) -> Iterator[Problem]:
    """The scenario starts with the cell below 1.5 V.

    The chip pre-charges such a cell like any other. But copper dissolves inside a cell that is left so low, and can
    short it during a later charge. Cell makers say to discard it.

    Datasheet: "PRE_TERM" describes the pre-charge. It sets no lower limit.
    """
    volts = case.scenario.v_cell
    if case.typical.can_fill and volts is not None and volts < V_CELL_RUINED:
        cause = (
            f"The cell starts at {volts:g} V. Below {V_CELL_RUINED:g} V a lithium cell may be ruined, and the chip "
            "does not refuse to charge it."
        )
        yield Problem("warning", cause, advice=lambda: "Replace such a cell, and give the pack a protector.")
