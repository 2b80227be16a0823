"""Rules on the battery, its wires and its protector."""

import math
from collections.abc import Iterator

import numpy as np

from .. import remedies
from ..case import Case
from ..problem import Ladder, Problem, amps, ohms, percent, span
from ..run import Run
from .ratings import lower_voltage_parts
from .thermistor import milder_air

_MUCH_LONGER = 1.2
_SHORTER_WIRES = [1.0, 0.5, 0.3, 0.2, 0.15, 0.1, 0.05, 0.02]
_DETECT_TIME = 0.2
_TIME_TO_WAKE = 3 * 3600.0
_PROTECTOR_MARGIN = 0.075
"""Usual protectors trip this far above their cell's rated voltage."""


def protector(case: Case) -> Iterator[Problem]:
    design, guard = case.design, case.design.protector
    for run in case.runs("strong") if guard else ():
        if guard is None or run.chip("v_reg") <= guard.v_over:
            continue

        def ladders() -> list[Ladder]:
            v_over = round(design.cell.v_max + _PROTECTOR_MARGIN, 3)
            suited = (
                guard
                and v_over > guard.v_over
                and guard.replace(v_over=v_over, v_over_release=guard.v_over_release + v_over - guard.v_over)
            )
            text = f"use a protector for {design.cell.v_max:g} V cells, which trips at {v_over:g} V"
            return [lower_voltage_parts(case), [case.fix(text, protector=suited)] * bool(suited)]

        yield Problem(
            f"The pack's protector{case.parts_of('protector')} trips at {guard.v_over:g} V, below the "
            f"{run.chip('v_reg'):g} V that {run.who} "
            "charges to. Near that voltage it cuts the cell off, over and over.",
            ladders,
            "error" if run.is_typical and run.fails else "warning",
            explains=run.is_typical and run.summary.outcome == "oscillating",
        )
        return


def _stays_cut_off(run: Run, v_under: float) -> bool:
    """Plugged in for good, with a pack that has just tripped."""
    best = {name: run.levels(name)[-1] for name in ("v_source", "i_source_max")}
    probe = run.probe(_TIME_TO_WAKE, v_cell=v_under - 0.01, battery_present=True, **best)
    return probe.summary.outcome == "locked_out"


def lockout(case: Case) -> Iterator[Problem]:
    guard = case.design.protector
    for run in case.runs("slow") if guard and case.run().can_fill else ():
        has_happened = run.summary.outcome == "locked_out"
        if not has_happened and not (guard and run.peak_load > 1e-3 and _stays_cut_off(run, guard.v_under)):
            continue
        when = (
            "The pack's protector has tripped, and it never wakes"
            if has_happened
            else "If the pack ever runs flat and its protector trips, it never wakes"
        )
        yield Problem(
            f"{when}: {run.who} feeds only {amps(run.chip('i_out_short'))} into a collapsed OUT, and "
            f"{amps(run.currents.precharge)} "
            "in pre-charge. The system's load takes that, so OUT never rises to the cell's voltage.",
            lambda: [remedies.load_sharing(case), remedies.preterm(case, 1), remedies.less_load(case)],
            "error" if run.is_typical else "warning",
            explains=run.is_typical and has_happened,
        )
        return


def plating(case: Case) -> Iterator[Problem]:
    for run in case.runs("strong") if case.design.cell.kind == "spme" else ():
        lowest = run.summary.v_anode_min
        if lowest is not None and lowest < 0:
            row = int(run.result["v_anode"].argmin())
            yield Problem(
                f"With {run.who}, at up to {amps(run.summary.i_battery_max)} and {run.result['temp_cell'][row]:.0f} "
                "°C, "
                f"the anode falls to {lowest * 1000:.2g} mV against lithium; below 0 V lithium plates on it.",
                lambda: [remedies.less_current(case), milder_air(case)],
                "error",
            )
            return


def _mistakes_the_battery(run: Run) -> bool:
    """It calls a battery absent that has been there for the whole of the test."""
    if run.changes("protector_state"):
        return False
    times = np.array([time for time, state in run.changes("state") if state == "no_battery"])
    return bool(
        np.all(
            [
                run.input_at("battery_present", np.maximum(times - ago, 0))
                for ago in (0, _DETECT_TIME / 2, _DETECT_TIME)
            ],
            axis=0,
        ).any()
    )


def wire_resistance(case: Case) -> Iterator[Problem]:
    design = case.design

    def ladders() -> list[Ladder]:
        return [remedies.lower(case, "r_wire", _SHORTER_WIRES, "bring r_wire down to {}"), remedies.less_current(case)]

    symptom = "takes the battery for absent: OUT is a square wave, CHG is off, and current flows half of the time."
    path = f"{ohms(design.r_wire)} of wire and " * bool(design.r_wire) + "the cell's own resistance"
    for run in case.runs("strong"):
        if _mistakes_the_battery(run):
            is_cause = run.is_typical and run.summary.outcome == "oscillating"
            yield Problem(
                f"At {amps(run.i_most)} through {path}, {run.who} {symptom}",
                ladders,
                "error" if is_cause else None,
                explains=is_cause,
            )
            return
    if design.r_wire == 0:
        return
    for run in case.runs("strong") if case.has("termination") else ():
        # The likeliest moment is a plug-in with the cell just under battery detect's low threshold.
        v_cell = run.chip("v_reg") - run.chip("v_bd_drop") + run.chip("v_bd_lo_rise") - 0.005
        start = {"v_battery_ext" if design.cell.kind == "external" else "v_cell": v_cell, "battery_present": True}
        if run.probe(0.3, **start, v_source=run.levels("v_source")[-1]).summary.state == "no_battery":
            cause = f"Plugged in with the cell just under {v_cell:.1f} V, at {amps(run.i_most)} through {path}, "
            yield Problem(f"{cause}{run.who} {symptom}", ladders, "warning")
            return
    slow, quick = case.quick.run(), case.quick.after(case.fix("", r_wire=0.0)).run()
    if quick.t_finished is not None and (slow.t_finished or math.inf) > _MUCH_LONGER * quick.t_finished:
        taken = "never ends" if slow.t_finished is None else f"ends after {span(slow.t_finished)}"
        yield Problem(
            f"The {ohms(design.r_wire)} of wire makes OUT reach its voltage early: a typical charge {taken}, "
            f"against {span(quick.t_finished)} without it.",
            lambda: ladders()[:1],
        )


def drained(case: Case) -> Iterator[Problem]:
    """While the source is away. A load that outruns the charger is for `no_termination` to name."""
    run = case.run()
    t_empty = run.summary.t_empty
    if not t_empty or not run.can_fill:
        return
    row = max(int(np.searchsorted(run.result["time"], t_empty)) - 1, 0)
    if (
        run.result["state"][row] in ("precharge", "fast_charge", "out_short", "timer_fault")
        and run.result["i_out"][row] + run.result["i_source"][row] > 0
    ):
        return
    effect = (
        "its protector cuts the load off" if case.design.protector else "nothing stops it from being discharged too far"
    )
    is_cause = run.summary.outcome == "drained" and run.charging.any()
    share = percent(run.result["soc"][: row + 1].max())
    yield Problem(
        f"While it is not being charged, the load runs the cell down from {share} to empty, at {span(t_empty)}, and "
        f"{effect}.",
        lambda: [remedies.less_load(case), remedies.larger_cell(case)],
        "error" if is_cause else "warning",
    )
