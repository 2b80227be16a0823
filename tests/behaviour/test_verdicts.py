"""`simulate`, and not `check`, judges each verdict and each fix. `CASES=first..end` runs other seeds."""

import os

import bq2404x as bq
import numpy as np
import pytest
from plausible import plausible

FIRST, END = map(int, os.environ.get("CASES", "0..60").split(".."))


def harms(design, result):
    """What the rows show to be wrong with the chip's ratings or the cell's."""
    cell, found = design.cell, []
    celsius = result["temp_cell"][result["i_battery"] > 0.01 * cell.capacity]
    is_sensed = design.ts in ("ntc", "ntc_board") and "TS pin" in bq.part(design.part).features
    found += ["temperature"] * bool(((celsius < -0.2) | (celsius > (60.2 if is_sensed else 45.2))).any())
    found += ["overcharge"] * (result.summary.v_cell_max > cell.v_max + 0.06)
    found += ["current"] * (result.summary.i_battery_max > 1.5 * cell.capacity)
    return found + ["rating"] * bool(result["v_in"].max() > 30 or result.summary.temp_junction_max > 150)


def faults(design, scenario):
    """Of the scenario, or where that is too short for a charge, of one that is 30 h longer up to the charge's end."""
    end = "t_done" if "termination" in bq.part(design.part).features else "t_chg_off"
    result = bq.simulate(design, scenario, dt=30)
    if getattr(result.summary, end) is None and result.summary.t_fault is None:
        longer = bq.simulate(design, scenario, duration=scenario.duration + 30 * 3600)
        result = bq.simulate(
            design, scenario, duration=1 + (getattr(longer.summary, end) or longer.scenario.duration), dt=30
        )
    summary, found = result.summary, harms(design, result)
    found += ["unfinished"] * (getattr(summary, end) is None) + ["fault"] * (summary.t_fault is not None)
    found += ["trips"] * ("overvoltage" in [event.value for event in result.events.of("protector_state")])
    is_flat = result["soc"][-1] <= 0 or result["protector_state"][-1] == "undervoltage"
    return found + ["flat"] * bool(is_flat and result["v_in"][-1] > 3.5)


def is_latent(finding, design, scenario):
    """An error that this run need not show: `simulate` must then show it from the start or the load that it names."""
    if finding.code == "lockout":
        flat = bq.simulate(design, scenario, duration="3h", v_cell=2.39, v_source=5, battery_present=True)
        return flat["protector_state"][-1] == "undervoltage"
    if finding.code == "cell_voltage":
        return bq.part(design.part).figures["v_reg"].max > design.cell.v_max + 0.051
    return False


@pytest.mark.parametrize("seed", range(FIRST, END))
def test_the_verdict_and_the_fixes_hold_in_simulation(seed):
    design, scenario = plausible(seed)
    findings, wrong = bq.check(design, scenario), faults(design, scenario)
    if wrong:
        assert findings.errors, (wrong, findings)
    else:
        assert all(is_latent(finding, design, scenario) for finding in findings.errors), findings

    harmed = harms(design, bq.simulate(design, scenario, dt=30))
    for fix in (finding.fix for finding in findings if finding.fix):
        new, its_scenario = fix.apply(design, scenario)
        assert set(harms(new, bq.simulate(new, its_scenario, dt=30))) <= set(harmed), fix.text
        assert new.protector is not None or design.protector is None
        assert new.ts in ("ntc", "ntc_board") or design.ts not in ("ntc", "ntc_board")
        for name in fix.design.keys() & {"r_iset", "r_preterm"}:
            assert np.clip(fix.design[name], *bq.part(new.part).ranges[name]) == fix.design[name]
        assert new.i_fast <= max(design.i_fast, new.cell.capacity)
    if findings.errors:
        assert faults(*findings.fixed()) == [], findings
