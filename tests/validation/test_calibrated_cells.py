"""Calibrating without a current, and the gauge, against measured charges and discharges.

Two cells that no preset was fitted to are always tried. BQ2404X_EVERY_CELL=1 tries them all.
"""

import os

import bq2404x as bq
import device_logs
import numpy as np
import pandas as pd
import pytest
from measured import needs_data

pytestmark = needs_data


def test_the_xiaos_own_log_works_as_it_is():
    result = bq.calibrate(device_logs.XIAO, device_logs.XIAO_LOG)
    log = pd.read_csv(device_logs.XIAO_LOG, parse_dates=["iso_time"])
    seconds = (log.iso_time - log.iso_time[0]).dt.total_seconds()
    run = bq.simulate(result.design, result.scenario)
    twin = result.voltage_gain * np.interp(seconds, run["time"][1:], run["v_cell"][1:])
    assert np.sqrt(np.mean((twin - log.vbat_mv / 1000) ** 2)) < 0.020
    assert run.summary.t_done == pytest.approx(208 * 60, rel=0.05)
    assert result.voltage_gain == pytest.approx(0.97, abs=0.005)
    assert abs(result.values["capacity"].value - 0.25) < result.values["capacity"].uncertainty
    gauge = bq.gauge(result)
    # Its own firmware showed 89 % when full.
    assert gauge.percent(log.vbat_mv[210:240].median() / 1000) >= 99
    assert gauge.is_guess(3.5)


@pytest.mark.parametrize("names", [["CALCE PL12"], ["Murata VTC6A"]] if not os.getenv("BQ2404X_EVERY_CELL") else [None])
def test_a_measured_charge_with_its_current_left_out(names):
    for name in names or device_logs.real_cells():
        cell = device_logs.real_cells()[name]
        for charge in cell.charges:
            found = device_logs.known_truth(cell, charge)
            assert abs(found.gain) < 0.005, (name, charge)
            assert abs(found.charge) < 0.05, (name, charge)
            for ratio, (low, high) in found.others:
                assert low <= ratio <= high, (name, charge)
            for ours, _ in found.gauge:
                assert abs(ours) <= 10, (name, charge)


def test_the_gauge_of_a_cell_that_the_textbook_gets_wrong():
    ((ours, textbook),) = device_logs.known_truth(device_logs.real_cells()["LG M50T"], "top-up").gauge
    assert abs(ours) < 10 < 30 < abs(textbook)


def test_one_days_discharge_gives_the_gauge_for_the_next():
    cell = device_logs.real_cells()["CALCE CS2"]
    result, scale = device_logs.known_truth(cell, "day 1").result, device_logs.AMPS / cell.charges["day 1"].i_fast
    log = device_logs.adc_log_of_a_discharge(cell.discharges[0], 0.97)
    assert abs(device_logs.gauge_errors(result, cell.discharges[1], scale, 0.97, log)[0]) < 4
