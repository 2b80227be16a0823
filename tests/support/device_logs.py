"""Measured charges as a board's own ADC would log them, and what calibrating and gauging make of those logs."""

import warnings
from dataclasses import dataclass
from functools import cache

import bq2404x as bq
import measured
import numpy as np
import pandas as pd
from measured import CELLS, SHARED, charge_in, log, quietly

XIAO_LOG = SHARED / "data" / "devices" / "xiao-charge.csv"
XIAO = bq.Design("BQ25101", r_iset="2.7k", ts="10k", power_path="shared", cell=bq.Cell.preset("lipo", "250mAh"))
AMPS = 0.5
"""Each cell is scaled so that this is its measured C-rate."""


def calibrated(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bq.errors.CalibrationWarning)
        return bq.calibrate(*arguments, **options)


def as_an_adc_reads(volts, gain, seed=0):
    """With 3 mV of noise, and the steps of 12 bits behind a divider, as on the XIAO."""
    noisy = gain * np.asarray(volts) + np.random.default_rng(seed).normal(0, 0.003, len(volts))
    return np.round(noisy / 0.003) * 0.003


def adc_log(charge, gain, seed=0, rest_before=False):
    """A row each minute, up to the first with CHG off. That row's voltage is made up: it is the one before's."""
    time = np.arange(30 - 180 * rest_before, charge.t_done + 60, 60.0)
    volts = np.where(time < 0, charge.v_rest, np.interp(time, charge.time, charge.voltage))
    is_on = (time > 0) & (time <= charge.t_done)
    return pd.DataFrame({"time": time - time[0], "voltage": as_an_adc_reads(volts, gain, seed), "chg": is_on})


def adc_log_of_a_discharge(discharge, gain, seed=0):
    """A row each minute. The half hour on the charger before it is made up."""
    time = np.arange(-1770, np.ptp(discharge.time), 60.0)
    volts = np.interp(time, discharge.time - discharge.time.iloc[0], discharge.voltage, left=4.18)
    return pd.DataFrame({"time": time - time[0], "voltage": as_an_adc_reads(volts, gain, seed)})


@dataclass
class RealCell:
    capacity: float
    """As rated."""
    charges: dict
    discharges: list
    """Each is from full to its cut-off, at a steady current."""
    temperature: float = 25.0


def discharge_in(frame):
    """The longest one."""
    is_on = frame.current < 0.5 * frame.current.min()
    runs = is_on.ne(is_on.shift()).cumsum()[is_on]
    return frame.loc[runs.index[runs == runs.mode()[0]]]


@cache
def real_cells():
    coin, power = quietly("cells/coin-10mah.txt"), quietly("logs/powerlab8.txt")
    discharges = {
        "CALCE CS2": [log("calce-1"), log("calce-2")],
        "CALCE PL12": [measured.pl12("discharge")],
        "LG M50": [log("m50-25", 9, 12)],
        "LG M50T": [log("m50t", 3, 6)],
        "Panasonic 18650PF": [quietly("cells/panasonic-18650pf-discharge.csv")],
        "Coin cell": [coin[691:]],
        "Molicel P42A": [power],
        "Melasta 4.35 V": [log("melasta", 3, 5), log("melasta", 7, 9)],
    }
    cells = {
        name: RealCell(one.capacity, dict(one.charges), [discharge_in(frame) for frame in discharges.get(name, [])])
        for name, one in measured.specimens().items()
    }
    cells["CALCE CS2"].charges["day 1"] = charge_in(log("calce-1", 1, 4)).to_a_tenth()
    cells["Melasta 4.35 V"].charges["later"] = charge_in(log("melasta", 17, 19)).to_a_tenth()
    for name, temperature in measured.COLD_CHARGES.items():
        charges = {"first": charge_in(log(name, 1, 4)), "second": charge_in(log(name, 7, 9))}
        cells[f"LG M50 at {round(temperature, -1):.0f} °C".replace("-", "")] = RealCell(5.0, charges, [], temperature)
    return cells


@dataclass
class Finding:
    """Errors are shares of the truth."""

    result: bq.Calibration
    gain: float
    charge: float
    others: list
    """For each other charge of the cell: its real time over the predicted one, and the range that the cell states."""
    gauge: list
    """For each discharge: the worst error in points over the seen part, of the gauge and of the textbook's table."""


def known_truth(cell, name, gain=0.97, seed=0, rest_before=False):
    """The design has the default cell at the rated capacity, whatever the real one's chemistry."""
    charge = cell.charges[name]
    scale = AMPS / charge.i_fast
    design, scenario = measured.bench(
        bq.Cell.preset("lipo", cell.capacity, v_max=charge.v_reg), charge, cell.temperature
    )
    result = calibrated(design, adc_log(charge, gain, seed, rest_before), scenario)
    taken = np.trapezoid(np.append(charge.current[0], charge.current), np.append(0, charge.time)) / 3600
    own = result.design.cell
    others = []
    for other in (each for each in cell.charges.values() if each is not charge):
        real = own.scaled(own.capacity / scale)
        run = measured.predict(real.replace(heat_capacity=None), other, cell.temperature)
        trust = real.trust
        stated = (
            trust.top_up_time
            if real.soc_at(np.clip(other.v_rest, real.ocv(0), real.ocv(1))) > 0.25
            else trust.charge_time
        )
        others.append((1 / (1 + run.t_done), stated))
    errors = [gauge_errors(result, frame, scale, gain) for frame in cell.discharges]
    return Finding(result, result.voltage_gain / gain - 1, result.charge / scale / taken - 1, others, errors)


def gauge_errors(result, discharge, scale, gain, log=None):
    """The truth is the charge counted down to 3.0 V. The textbook's table gets the true voltage."""
    discharge = discharge[discharge.voltage >= 3.0]
    time, current, voltage = discharge[["time", "current", "voltage"]].to_numpy().T
    counted = np.append(0, np.cumsum(-current[1:] * np.diff(time)))
    truth = np.linspace(0, 100, 201)
    volts = np.interp((1 - truth / 100) * counted[-1], counted, voltage)
    table = bq.gauge(result, -np.median(current) * scale, discharge=log)
    ours = np.array([table.percent(gain * each) for each in volts])
    textbook = pd.read_csv(CELLS / "lipo-ocv.csv")
    theirs = np.interp(1000 * volts, textbook.ocv_mV, textbook.soc_percent)
    is_seen = np.array([not table.is_guess(gain * each) for each in volts])
    return tuple(float(each[np.abs(each).argmax()]) for each in ((ours - truth)[is_seen], (theirs - truth)[is_seen]))


PORTIONS = {"whole": (0.0, 1.0), "top-up": (0.45, 1.0), "cut short": (0.15, 0.6)}
"""The first state of charge of a made-up log, and the share of its charge's time that it holds."""


def preset_against_preset(true, assumed, portion, has_current, seed=0):
    """The true capacity, and what a design with the other preset makes of a made-up log."""
    random = np.random.default_rng(seed)
    capacity, (soc, share) = random.uniform(0.6, 1.2), PORTIONS[portion]
    board = bq.Design("BQ24045" if true == "lihv" else "BQ24040", ts="10k")
    # With no current in the log, the chip's own tolerance counts.
    chip = (
        {}
        if has_current
        else {
            "k_iset": board.chip_value("k_iset") * random.uniform(0.955, 1.045),
            "v_reg": board.chip_value("v_reg") + random.uniform(-0.03, 0.025),
        }
    )
    cell = bq.Cell.preset(true, capacity).aged(0, random.uniform(0, 0.6))
    run = bq.simulate(board.replace(cell=cell, chip=chip), duration="6h", soc=soc, dt=20 if has_current else 60)
    rows = run.to_pandas()[1:].query(f"time < {1.1 * share * run.summary.t_done}")
    if has_current:
        noises = random.normal(0, 0.002, (2, len(rows)))
        log = {"time": rows.time, "voltage": rows.v_cell + noises[0], "current": rows.i_battery + noises[1]}
    else:
        log = {"time": rows.time, "voltage": as_an_adc_reads(rows.v_cell, 0.98, seed), "chg": rows.chg}
    return capacity, calibrated(board.replace(cell=bq.Cell.preset(assumed)), log)
