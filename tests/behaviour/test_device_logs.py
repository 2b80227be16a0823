"""Logs with no current at the battery: a board's own ADC with its CHG pin, and a USB meter. The truth is made up."""

import json
import math
import pickle
from functools import cache

import bq2404x as bq
import numpy as np
import pandas as pd
import pytest
from bq2404x.calibration.cautions import safety_timer, what_the_log_lacks
from bq2404x.calibration.charges import find_charges
from bq2404x.calibration.intake import checked_data
from bq2404x.cli import run
from bq2404x.errors import AssumptionWarning
from device_logs import as_an_adc_reads, calibrated

DESIGN = bq.Design(r_iset="2k", ts="10k", cell=bq.Cell.preset("lipo", 0.5))
TRUE = DESIGN.replace(cell=bq.Cell.preset("nmc", 0.42))
GAIN = 0.975


def logged(run, seed=0):
    return pd.DataFrame({"time": run["time"], "voltage": as_an_adc_reads(run["v_cell"], GAIN, seed), "chg": run["chg"]})


@cache
def one_charge():
    return bq.simulate(TRUE, duration="3h", soc=0.02, dt=60, v_source=[(0, 0), (330, 5)])


@cache
def two_charges():
    """A whole charge, a discharge to about a third, and a top-up."""
    source, load = [(0, 0), (330, 5), (10_000, 0), (21_030, 5)], [(0, 0), (10_000, 0.1), (20_000, 0)]
    return bq.simulate(TRUE, duration=30_000, soc=0.02, dt=60, v_source=source, i_load=load)


LENGTH = one_charge().summary.t_done - 330


def charges_in(data):
    return find_charges(*checked_data(data), DESIGN)[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,voltage,chg", "{s:.0f},{v:.3f},{on:d}"),
        ("millis,vbat_mv,nCHG", "{ms:.0f},{mv:.0f},{off:d}"),
        ("uptime;Battery (V);Charging", "{ms:.0f};{v:.3f};{on}"),
        ("ts,pct,batt_mV,status,charger_state", "{unix:.0f},50,{mv:.0f},7,{word}"),
        ("Time (min)\tv_cell\tSTAT", "{min:.1f}\t{v:.3f}\t{level}"),
        ("uptime,vbat_mv,chg", "{us:.0f},{mv:.0f},{on:d}"),
        ("last_changed,battery,chg", "{unix:.0f},{v:.3f},{on:d}"),
        ("date,vbat,mode", "{days:.6f},{v:.3f},{word}"),
        ("t_s,vbat_mv,chg\n# time, battery voltage, and more", "{s:.0f},{mv:.0f},{on:d}"),
        ("t_s,vbat_mv,chg\n# board B, cell 2\n# indoors, no load", "{s:.0f},{mv:.0f},{on:d}"),
        ("# time,vbat,chg\ns,mV,", "{s:.0f},{mv:.0f},{on:d}"),
        (None, "{s:.0f},{mv:.0f},{on:d}"),
    ],
)
@pytest.mark.filterwarnings("ignore::bq2404x.errors.AssumptionWarning")
def test_firmware_writes_its_log_in_many_ways(tmp_path, header, row):
    lines = [] if header is None else [header]
    for time, volts, is_on in logged(one_charge()).itertuples(index=False):
        times = {"s": time, "ms": 1000 * time, "min": time / 60, "unix": 1.7e9 + time, "days": 46_000 + time / 86_400}
        times["us"] = 1e6 * time
        pin = {
            "on": is_on,
            "off": not is_on,
            "word": "charging" if is_on else "full",
            "level": "LOW" if is_on else "HIGH",
        }
        lines.append(row.format(v=volts, mv=1000 * volts, **times, **pin))
    (tmp_path / "log.csv").write_text("\n".join(lines))
    (charge,) = charges_in(tmp_path / "log.csv")
    assert charge.end.value == pytest.approx(LENGTH, abs=60)
    assert charge.plateau == pytest.approx(4.2 * GAIN, abs=0.004)
    assert charge.rest.value == pytest.approx(TRUE.cell.ocv(0.02) * GAIN, abs=0.007)


@pytest.mark.parametrize(("row", "lost"), [(40, 0), (60, 8), (100, 1)])
def test_a_reboot_loses_no_time(tmp_path, row, lost):
    rows = logged(one_charge()).astype({"chg": int})
    before, after = rows[:row], rows[row + lost :].assign(time=lambda rows: rows.time - rows.time.iloc[0] + 2)
    after.iloc[0, 1:] = [0.0, 0]
    banner = "rst:0x1 (POWERON_RESET),boot:0x13\nclk_drv:0x00,q_drv:0x00,d_drv:0x00,cs0_drv:0x00,hd_drv:0x00\n"
    text = before.to_csv(index=False) + "5940,3.\n" + banner + after.to_csv(index=False)
    (tmp_path / "log.csv").write_text(text.replace("time,", "time_s,"))
    with pytest.warns(AssumptionWarning, match=f"line {row + 2} lacked a value"):
        (charge,) = charges_in(tmp_path / "log.csv")
    assert charge.end.value == pytest.approx(LENGTH, abs=130)


def test_a_gap_is_bridged_unless_the_voltage_fell_in_it():
    (charge,) = charges_in(logged(one_charge()).query("not 2000 < time < 4000"))
    assert charge.end.value == pytest.approx(LENGTH, abs=60)
    first, second = charges_in(logged(two_charges()).query("not 4500 < time < 21_500"))
    assert (first.end, first.plateau, second.rest) == (None, None, None)
    assert second.start + second.end.value == pytest.approx(two_charges().events.of("chg")[-1].time, abs=60)


@pytest.mark.parametrize("minutes", [30, 50, 70, 85])
def test_a_pulled_plug_is_not_the_end_of_a_charge(minutes):
    rows = bq.simulate(TRUE, duration="2h", soc=0.02, dt=60, v_source=[(0, 0), (330, 5), (60 * minutes, 0)])
    (charge,) = charges_in(logged(rows))
    assert charge.end is None


@pytest.mark.parametrize("preset", ["lipo", "nmc", "power", "lihv"])
def test_a_level_part_of_a_cells_curve_is_not_the_plateau(preset):
    rows = bq.simulate(DESIGN.replace(cell=bq.Cell.preset(preset, 0.5)), duration="3h", soc=0.02, dt=60)
    log = logged(rows)[1:]
    for end in np.arange(1500, rows.summary.t_cv, 120):
        assert charges_in(log[log.time < end])[0].plateau is None, end


@pytest.mark.parametrize("cap", [3.95, 4.05])
def test_an_adc_that_reads_no_higher_is_not_the_plateau(cap):
    log = logged(one_charge())
    (charge,) = charges_in(log.assign(voltage=log.voltage.clip(upper=cap)))
    assert (charge.plateau, charge.end, charge.clipped_at) == (None, None, cap)
    assert "the ADC likely reads no higher" in next(what_the_log_lacks([charge], 0))


@pytest.mark.parametrize("step", [0, 0.001, 0.01])
def test_a_plateau_with_no_noise_is_not_taken_for_that(step):
    log = logged(one_charge()).assign(voltage=one_charge()["v_cell"])
    (charge,) = charges_in(log.assign(voltage=(log.voltage / step).round() * step) if step else log)
    assert charge.plateau == pytest.approx(4.2, abs=0.002)


def test_an_adc_that_reads_higher_while_charging_is_named():
    log = logged(one_charge())
    charges = charges_in(log.assign(voltage=log.voltage + 0.09 * log.chg))
    assert "the ADC reads higher while the board charges" in next(what_the_log_lacks(charges, 0))


def test_a_gap_over_the_plugging_in_is_warned_of():
    log = logged(one_charge())
    assert "began during a gap" in next(what_the_log_lacks(charges_in(log.drop(range(3, 35))), 0))


@pytest.mark.parametrize(("ts", "words"), [("10k", "has likely run out"), ("open", "would have stopped it")])
def test_a_charge_as_long_as_the_safety_timer_says_so(ts, words):
    run = bq.simulate(TRUE.replace(ts=ts, cell=TRUE.cell.scaled(5.0)), duration="16h", soc=0.1, dt=120)
    assert words in safety_timer(charges_in(logged(run))[0], DESIGN)[0]
    assert not safety_timer(charges_in(logged(one_charge()))[0], DESIGN)


def test_the_fall_at_the_end_shows_a_high_resistance():
    design = DESIGN.replace(r_iset="1k2", r_preterm="4k")
    true = design.replace(cell=bq.Cell.preset("nmc", 0.5).aged(0, 1.0))
    result = calibrated(design, logged(bq.simulate(true, duration="3h", soc=0.02, dt=60, v_source=[(0, 0), (330, 5)])))
    gauge = bq.gauge(result)
    assert [gauge.percent(GAIN * true.cell.ocv(soc)) for soc in (0.3, 0.5, 0.7)] == pytest.approx([33, 55, 77], abs=10)
    assert "leans on the cell's resistance" in gauge.warnings[0]


def test_the_voltage_alone_shows_the_charges():
    first, second = charges_in(logged(two_charges()).drop(columns="chg"))
    assert (first.start, second.start) == pytest.approx((330, 21_030), abs=60)
    assert first.end.value == pytest.approx(LENGTH, rel=0.05)


def test_two_charges_with_a_discharge_between_give_the_cell_and_the_gain(tmp_path, capsys):
    result = bq.calibrate(DESIGN, logged(two_charges()))
    assert result.voltage_gain == pytest.approx(GAIN, abs=0.001)
    assert result.values["capacity"].value == pytest.approx(0.42, rel=0.03)
    assert "2 charges" in result.notes[0]
    # The datasheet's limits: 4.16 V for 4.2 V, and 510 for 540.
    assert 0.04 / 4.2 < result.values["voltage_gain"].uncertainty / GAIN < 0.015
    assert 30 / 540 < result.values["capacity"].uncertainty / 0.42 < 0.2
    for soc in (0.1, 0.3, 0.5, 0.7, 0.9):
        assert result.design.cell.ocv(soc) == pytest.approx(TRUE.cell.ocv(soc), abs=0.02)
    assert bq.simulate(result.design, result.scenario).summary.t_done == pytest.approx(LENGTH, rel=0.01)
    assert result.seen == pytest.approx((0.02, 0.97), abs=0.03)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert len(result.plot().axes) == 2
    assert abs(result.charge - one_charge().summary.charge) < result.charge_uncertainty < 0.15 * result.charge
    result.save(tmp_path / "mine.toml")
    assert run(["gauge", str(tmp_path / "mine.toml"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["voltage_gain"] == result.voltage_gain
    assert bq.gauge(result).warnings == []
    assert "this table is in true volts" in bq.gauge(result.design).warnings[0]


def test_a_log_that_never_reaches_constant_voltage_says_what_it_cannot_tell():
    result = calibrated(DESIGN, logged(one_charge()).query("time < 3600"))
    assert result.values["voltage_gain"] == (1, math.inf)
    assert "never reaches constant voltage" in result.warnings[0]
    assert abs(result.values["capacity"].value - 0.42) < result.values["capacity"].uncertainty
    assert result.seen[1] < 0.75
    assert bq.gauge(result).seen is None


def test_a_plateau_far_from_the_chips_voltage_points_to_raw_counts():
    log = logged(one_charge())
    (text,) = what_the_log_lacks(charges_in(log.assign(voltage=0.9 * log.voltage)), held_back=0)
    assert "voltage_scale" in text


def test_a_pin_that_never_changes_is_no_pin():
    (text,) = what_the_log_lacks(charges_in(logged(two_charges()).assign(chg=1)), held_back=0)
    assert "no CHG pin that changes" in text


def test_a_board_that_charges_with_less_than_its_design_is_warned_of():
    rows = bq.simulate(TRUE.replace(iset2="float"), duration="5h", soc=0.02, dt=180)
    assert "ISET2" in calibrated(DESIGN, logged(rows)).warnings[-1]


def test_a_usb_meter_is_known_by_its_5_volts(tmp_path, capsys):
    board = DESIGN.replace(power_path="shared")
    true = board.replace(chip={"k_iset": 515}, cell=TRUE.cell)
    rows = bq.simulate(true, duration="3h", soc=0.02, dt=10, v_source=5.15, i_load=0.04)
    columns = {"Time (s)": rows["time"], "Voltage (V)": rows["v_in"].round(2), "Current (A)": rows["i_source"].round(3)}
    pd.DataFrame(columns)[1:].to_csv(tmp_path / "meter.csv", index=False)
    bq.save(tmp_path / "board.toml", board)
    files = [str(tmp_path / name) for name in ("board.toml", "meter.csv", "mine.toml")]
    assert run(["calibrate", *files[:2], "-o", files[2], "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    values = {name: estimate["value"] for name, estimate in found["values"].items()}
    assert (values["k_iset"], values["v_source"]) == pytest.approx((515, 5.15), rel=0.01)
    assert values["i_load"] == pytest.approx(0.04, abs=0.002)
    assert abs(values["capacity"] - 0.42) < found["values"]["capacity"]["uncertainty"]
    assert found["charge"] == pytest.approx(rows.summary.charge, rel=0.02)
    assert bq.simulate(*bq.load(files[2])).summary.t_done == pytest.approx(rows.summary.t_done, rel=0.01)
    assert "how full it was" in found["warnings"][0]
    assert bq.gauge(bq.load(files[2])[0]).seen is None


@pytest.mark.parametrize(("spacing", "load"), [(60, 0), (60, 0.05), (2, 0), (2, 0.05), (2, 0.4)])
def test_the_end_of_a_charge_shows_at_the_input_above_any_shared_load(spacing, load):
    rows = bq.simulate(TRUE.replace(power_path="shared"), duration="3h", soc=0.02, dt=spacing, i_load=load)
    amps = rows["i_source"] + np.random.default_rng(0).normal(0, 0.0005, len(rows["time"]))
    (charge,) = charges_in({"time": rows["time"], "voltage": rows["v_in"], "current": amps})
    assert charge.end.value == pytest.approx(rows.summary.t_done, abs=2 * spacing)


def test_raw_counts_are_refused_until_their_scale_is_given(tmp_path):
    rows = logged(one_charge())
    rows.assign(voltage=np.round(rows.voltage / 0.002)).set_axis(["t (s)", "ch0", "d7"], axis=1).to_csv(
        tmp_path / "log.csv", index=False
    )
    with pytest.raises(ValueError, match="voltage_scale"):
        bq.calibrate(DESIGN, bq.read_device_log(tmp_path / "log.csv", voltage="ch0", chg="d7"))
    read = bq.read_device_log(tmp_path / "log.csv", voltage="ch0", chg=2, voltage_scale="2mV")
    assert list(read.voltage) == pytest.approx(list(rows.voltage), abs=0.0011)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda log: log.assign(voltage=log.voltage[::-1].to_numpy()).query("time > 4000"), "shows no charge"),
        (lambda log: log.drop(columns="voltage"), "neither a current nor the battery's voltage"),
        (lambda log: log.assign(voltage=5.05), "USB meter's log needs its current"),
        (lambda log: log.assign(time=0), "time that rises"),
        (lambda log: log[:0], "at least 20 rows"),
    ],
)
def test_a_log_that_tells_nothing_is_refused_with_its_cause(change, words):
    with pytest.raises(ValueError, match=words):
        bq.calibrate(DESIGN, change(logged(one_charge())))


def test_an_external_cell_needs_a_current():
    with pytest.raises(ValueError, match="external cell"):
        bq.calibrate(DESIGN.replace(cell=bq.Cell.external()), logged(one_charge()))


def test_a_voltage_with_neither_a_current_nor_a_time_is_told_both_ways_out(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("voltage,other\n" + "".join(f"{3 + row / 100},{row}\n" for row in range(50)))
    with pytest.raises(ValueError, match=r"no column is current.*A log of the voltage alone needs a time"):
        bq.calibrate(bq.Design(), path)


def test_the_arduino_monitors_prefix_is_left_out(tmp_path):
    rows = [f"{time:.0f},{volts:.3f},{is_on:d}" for time, volts, is_on in logged(one_charge()).itertuples(index=False)]
    (tmp_path / "log.txt").write_text("".join(f"22:30:12.123 -> {row}\r\n" for row in ["t_s,vbat,chg", *rows]))
    (charge,) = charges_in(tmp_path / "log.txt")
    assert charge.end.value == pytest.approx(LENGTH, abs=60)


@pytest.mark.parametrize("columns", [["time", "voltage", "chg"], ["time", "voltage"]])
def test_a_current_that_never_changes_is_a_setting(columns):
    log = logged(one_charge())[columns].assign(current=0.05)
    with pytest.warns(AssumptionWarning, match="50 mA in every row"):
        assert "current" not in checked_data(log).columns
    # During a constant current, it may be a measurement.
    assert "current" in checked_data(log[10:60]).columns
